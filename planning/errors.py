"""How bad input is reported."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from unicodedata import normalize


class InputError(ValueError):
    """Input that cannot be used. Each problem names its place, its cause and, where known, the fix."""

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.args)


class InputWarning(UserWarning):
    """Input that was used, under an assumption that the user should know of."""


def hint(word: object, known: Iterable[str]) -> str:
    """The likeliest intended word, or else the choices."""
    choices = {name.casefold(): name for name in known}
    close = get_close_matches(str(word).casefold(), choices, n=1)
    if close:
        return f'Did you mean "{choices[close[0]]}"?'
    names = list(choices.values())
    more = ", ..." if len(names) > 20 else ""
    return "Choose from: " + ", ".join(f'"{name}"' for name in names[:20]) + more + "."


def choose(what: str, word: object, known: Iterable[str]) -> str:
    """The known name that `word` spells, whatever its case and spacing."""
    names = list(known)
    for name in names:
        if fold(name) == fold(str(word)):
            return name
    raise InputError(f'Unknown {what} "{word}". {hint(word, names)}')


def fold(text: str) -> str:
    """The form in which names are compared."""
    return " ".join(normalize("NFKC", text).casefold().split())


def whole_number(what: str, value: object, least: int = 0) -> int:
    """`value` as a plain int, if it is a whole number of at least `least`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and number >= least:
            return int(value) if isinstance(value, Integral) else int(number)
    raise InputError(f"{what} must be a whole number, {least} or more; got {value!r}.")
