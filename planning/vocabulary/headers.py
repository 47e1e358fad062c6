"""What a header says by its words, whether they are joined, abbreviated or in another language."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

from planning.basics.names import unaccented
from planning.vocabulary import vocabulary

Meanings = frozenset[str]
Rule = tuple[Meanings, ...]  # a header needs a word of its own for each, with one of those meanings

UNIT_NAMES = ("seconds", "minutes", "hours", "days", "weeks")
_SAYS_NOTHING = frozenset({"filler", "link"})
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")  # parts "DurationOfORTime" too
_MOST_LETTERS = 80


@dataclass(frozen=True)
class HeaderWords:
    words: tuple[str, ...]
    meanings: tuple[Meanings, ...]  # of each word; empty if it is unknown

    @classmethod
    def of(cls, header: str) -> Self:
        words: list[str] = []
        for written in _WORD.findall(unaccented(header[:_MOST_LETTERS])):
            word = written.casefold()
            words += _parts(word) or [word]
        return cls(tuple(words), tuple(_dictionary().get(word, frozenset()) for word in words))

    def has(self, *meanings: str) -> bool:
        """Return whether some word has one of these meanings."""
        return any(own.intersection(meanings) for own in self.meanings)

    def without(self, *meanings: str) -> list[str]:
        """Return the words that say something other than these meanings."""
        idle = _SAYS_NOTHING.union(meanings)
        return [word for word, own in zip(self.words, self.meanings, strict=True) if not own & idle]

    @property
    def unit(self) -> str | None:
        """The unit of time that the header names. The d of "Durée d'opération" is none."""
        for position, own in reversed(list(enumerate(self.meanings, 1))):
            units = own.intersection(UNIT_NAMES)
            if units and ("link" not in own or position == len(self.words)):
                return min(units)
        return None

    def fit(self, rules: Sequence[Rule], beside: Meanings) -> float:
        """Return the share of the words that the best of a field's rules explains.

        It is 0 if no rule is met, or if a word is about something else than the rule and the meanings `beside` it.
        """
        known = [own for own in self.meanings if own]
        for rule in rules:
            allowed = _SAYS_NOTHING.union(beside, *rule)
            if all(own & allowed for own in known) and _meets(rule, known):
                return len(known) / len(self.meanings)
        return 0.0


def _meets(rule: Rule, words: list[Meanings]) -> bool:
    if not rule:
        return True
    fitting = [position for position, own in enumerate(words) if own & rule[0]]
    return any(_meets(rule[1:], words[:position] + words[position + 1 :]) for position in fitting)


def _parts(word: str) -> list[str] | None:
    """Return the fewest known words that make up a word, or None. German and Dutch may join them with an s."""
    if word in _dictionary():
        return [word]
    best: dict[int, list[str]] = {0: []}  # by the number of letters that they cover
    for end in range(2, len(word) + 1):
        options = [[*parts, word[start:end]] for start, parts in best.items() if _can_be_joined(word, start, end)]
        before = best.get(end - 1, [""])
        if word[end - 1] == "s" and len(before[-1]) > 3:
            options.append(before)
        if options:
            best[end] = min(options, key=_unlikeliness)
    return best.get(len(word))


def _unlikeliness(parts: list[str]) -> tuple[int, int]:
    """Return what speaks against a way to part a word: many parts, and abbreviations that chance may have made."""
    short = [part for part in parts if len(part) < 3]
    abbreviations = [part for part in short if "link" not in _dictionary()[part]]
    return len(parts), len(abbreviations)


def _can_be_joined(word: str, start: int, end: int) -> bool:
    """Return whether some of a word's letters can be a part of it. A link such as "de" must stand between others."""
    meanings = _dictionary().get(word[start:end], frozenset())
    if "link" in meanings and start > 2 and end < len(word) - 2:
        return True
    return end - start > 1 and bool(meanings - {"link"})


@cache
def _dictionary() -> dict[str, Meanings]:
    meanings = defaultdict(set)
    for meaning, languages in vocabulary("header_words").items():
        for word in " ".join(languages.values()).split():
            meanings[word].add(meaning)
    return {word: frozenset(own) for word, own in meanings.items()}
