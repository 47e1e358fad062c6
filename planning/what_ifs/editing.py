"""What all what-ifs share: reading what the user typed, and checking the hospital that they edited."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from planning.basics.errors import InputError
from planning.basics.figures import as_given
from planning.basics.names import choose, fold
from planning.hospital.description import Hospital
from planning.hospital.validation import validated

# Text such as "IC=11, theatre=+4", a list of such texts, or a mapping. Some what-ifs also take a bare value.
Typed = str | float | Sequence[str] | Mapping[str, float | str]
Editable = dict[str, Any]

EVERYWHERE = ""  # in place of a name, for a bare value
_SHARES_IN_WORDS = {"all": 1, "yes": 1, "true": 1, "none": 0, "no": 0, "false": 0}
_PAIR = r"([^=]+)=([^=,]+),?\s*"


def editable(hospital: Hospital) -> Editable:
    """Return the hospital as plain data, in the form of its file."""
    return hospital.model_dump(mode="json", exclude_none=True)


def checked(data: Editable) -> Hospital:
    """Return the hospital of edited data, or say what the edit has broken."""
    return validated(data, lambda keys: "After the what-if, " + ".".join(map(str, keys)))


def forget_targets(data: Editable) -> None:
    """Drop all given targets, so that they are derived from the new demand."""
    data["theatre"]["targets"] = {}
    for ward in data["wards"]:
        ward["targets"] = {}
        if "nursing" in ward:
            ward["nursing"]["targets"] = {}


def named_values(what: str, typed: Typed, example: str) -> list[tuple[str, str]]:
    """Return each name with its value. A bare value has the name EVERYWHERE."""
    if isinstance(typed, Mapping):
        return [(name, str(value)) for name, value in typed.items()]
    pairs = []
    for text in map(str, typed if isinstance(typed, list | tuple) else [typed]):
        if "=" not in text:
            pairs.append((EVERYWHERE, text.strip()))
        elif re.fullmatch(f"({_PAIR})+", text):
            pairs += [(name.strip(), value.strip()) for name, value in re.findall(_PAIR, text)]
        else:
            raise InputError(f'{what} must look like {example}; got "{text}".')
    return pairs


def read_factor(what: str, given: object) -> float:
    """Return the factor that "1.1" or "+10%" stands for. "10%" and "+10" could each mean two things, so are refused."""
    text = str(given).strip()
    signed, per_cent = text.startswith(("+", "-")), text.endswith("%")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    factor = 1 + number / 100 if per_cent else number
    unmistakable = signed == per_cent or (per_cent and number == 0)
    if not (unmistakable and 0 <= factor <= 100):
        raise InputError(
            f'{what} must be a factor such as 1.1, or a signed change such as "+10%"; got {as_given(given)}.'
        )
    return factor


def read_share(what: str, given: str) -> float:
    """Return the share that "50%" or "0.5" stands for."""
    text = given.strip().lower()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = _SHARES_IN_WORDS.get(text, math.nan)
    if not 0 <= share <= 1:
        raise InputError(f'{what} must be a share from 0% to 100%, such as "50%"; got "{given}".')
    return share


def named_shares(what: str, typed: Typed, known: Sequence[str], kind: str) -> dict[str, float]:
    """Return a share for each of the `known` names that is meant. A bare name is 100%, and a bare share is for all."""
    shares: dict[str, float] = {}
    for name, value in named_values(what, typed, '"all", a name, or "NAME=50%"'):
        is_a_share = fold(value) in _SHARES_IN_WORDS or re.fullmatch(r"[-+]?[\d.]+ ?%?", value)
        if name == EVERYWHERE and (fold(value) in map(fold, known) or not is_a_share):
            name, value = value, "all"
        shares |= dict.fromkeys(meant_by(name, known, f"{kind} for {what}"), read_share(what, value))
    return {name: share for name, share in shares.items() if share}


def meant_by(name: str, known: Sequence[str], what: str) -> Sequence[str]:
    """Return the one that is named, or all of them for EVERYWHERE and "all"."""
    if name == EVERYWHERE or (fold(name) == "all" and "all" not in map(fold, known)):
        return known
    return [choose(what, name, known)]


def team_in(data: Editable, name: str) -> Editable:
    """Return a team's section, after adding it if the hospital had none."""
    if not any(team["name"] == name for team in data["teams"]):
        data["teams"].append({"name": name})
    return next(team for team in data["teams"] if team["name"] == name)
