"""Comparing names as people spell them."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from unicodedata import combining, normalize

from planning.basics.errors import InputError


def fold(text: str) -> str:
    """Return the form in which names are compared."""
    return " ".join(normalize("NFKC", text).casefold().split())


def unaccented(text: str) -> str:
    return "".join(letter for letter in normalize("NFKD", text) if not combining(letter))


def header_key(header: str) -> str:
    """Return a header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", fold(header))


def hint(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the likeliest intended word, or else the choices."""
    choices = {name.casefold(): name for name in known}
    close = get_close_matches(str(word).casefold(), choices, n=1)
    if close:
        return f'Did you mean "{choices[close[0]]}"?'
    names = list(choices.values())
    more = ", ..." if len(names) > 20 else ""
    return "Choose from: " + ", ".join(f'"{name}"' for name in names[:20]) + more + "."


def choose(what: str, word: object, known: Iterable[str]) -> str:
    """Return the known name that `word` spells, whatever its case and spacing."""
    names = list(known)
    for name in names:
        if fold(name) == fold(str(word)):
            return name
    raise InputError(f'Unknown {what} "{word}". {hint(word, names)}')
