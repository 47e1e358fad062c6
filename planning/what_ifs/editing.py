"""What all what-ifs share: reading what the user typed, and checking the hospital that they edited.

Every value counts, on top of the others, and their order does not matter. Factors multiply and changes add up. A share
acts on what the other shares have left. A new amount comes before any change, so one thing can have only one.
"""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from planning.basics.errors import InputError
from planning.basics.figures import as_given
from planning.basics.names import choose, fold
from planning.hospital.description import Hospital
from planning.hospital.validation import validated

# Text such as "IC=11, theatre=+4", a mapping, or a list of either. Some what-ifs also take a bare value.
Value = str | float | Mapping[str, float | str]
Typed = Value | Sequence[Value]
Editable = dict[str, Any]
Key = TypeVar("Key")

EVERYWHERE = ""  # in place of a name, for a bare value
_SHARES_IN_WORDS = {"all": 1, "yes": 1, "true": 1, "none": 0, "no": 0, "false": 0}
_PAIR = re.compile(r"(.+?)=([^=,]+)(?:,\s*|$)")  # a name may itself hold "=" or ","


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


def remember(data: Editable, key: str, earlier: object, name: str | None = None) -> None:
    """Note in `before_what_if` what a key held, unless an earlier what-if has done so."""
    before = data["before_what_if"]
    if name is None:
        before.setdefault(key, earlier)
    else:
        before[key].setdefault(name, earlier)


def values_of(typed: Typed) -> list[Any]:
    """Return the values of a what-if that may have been repeated."""
    return list(typed) if isinstance(typed, list | tuple) else [typed]


def named_values(what: str, typed: Typed, example: str, known: Collection[str] = ()) -> list[tuple[str, str]]:
    """Return each name with its value. A bare value, which may be one of the `known` names, is named EVERYWHERE."""
    pairs = []
    for given in values_of(typed):
        if isinstance(given, Mapping):
            pairs += [(name, str(value)) for name, value in given.items()]
            continue
        text = str(given).strip()
        if "=" not in text or fold(text) in map(fold, known):
            pairs.append((EVERYWHERE, text))
        elif not _PAIR.sub("", text):
            pairs += [(name.strip(), value.strip()) for name, value in _PAIR.findall(text)]
        else:
            raise InputError(f'{what} must look like {example}; got "{text}".')
    return pairs


def grouped(pairs: Iterable[tuple[Key, Any]]) -> dict[Key, list[Any]]:
    """Return the values of each key."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return dict(groups)


def product(factors: Iterable[float]) -> float:
    """Multiply in one order, so that not even the rounding depends on how they were typed."""
    return math.prod(sorted(factors))


def together(shares: Iterable[float]) -> float:
    """Return the share that is reached when each acts on what the others have left."""
    given = [share for share in shares if share]
    return given[0] if len(given) == 1 else 1 - product(1 - share for share in given)


def only_amount(what: str, amounts: Iterable[float]) -> float | None:
    """Return the new amount that was given for one thing, if any."""
    different = sorted(set(amounts))
    if len(different) > 1:
        raise InputError(f"{what} is set to both {different[0]:g} and {different[1]:g}. Give only one of them.")
    return different[0] if different else None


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
    given = []
    for name, value in named_values(what, typed, '"all", a name, or "NAME=50%"', known):
        is_a_share = fold(value) in _SHARES_IN_WORDS or re.fullmatch(r"[-+]?[\d.]+ ?%?", value)
        if name == EVERYWHERE and (fold(value) in map(fold, known) or not is_a_share):
            name, value = value, "all"
        given += [(meant, read_share(what, value)) for meant in meant_by(name, known, f"{kind} for {what}")]
    return {name: together(shares) for name, shares in grouped(given).items() if any(shares)}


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
