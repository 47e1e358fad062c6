"""How bad input is reported."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real

from planning.basics.figures import as_given


class InputError(ValueError):
    """Input that cannot be used. Each problem names its location, its cause and, where known, the fix."""

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.args)


class InputWarning(UserWarning):
    """Input that was used, under an assumption that the user should know of."""


def whole_number(what: str, value: object, least: int = 0, most: float = math.inf) -> int:
    """Return `value` as a plain int, if it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0 or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more; got {as_given(value)}.")
    if not value <= most:
        raise InputError(f"{what} is {as_given(value)}, and the limit is {most:,}.")
    return int(value) if isinstance(value, Integral) else int(float(value))


class Question(InputError):
    """What a file leaves open. `answers` are the options, with their likeliest values, that would settle it."""

    def __init__(self, *problems: str, answers: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(*problems)
        self.answers = list(answers)


class Questions:
    """Gathers questions, so that a user gets them all in one message."""

    def __init__(self) -> None:
        self._open: list[Question] = []

    def add(self, problem: str, *answers: tuple[str, str]) -> None:
        self._open.append(Question(problem, answers=answers))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep a question that the block raises, and go on after the block."""
        try:
            yield
        except Question as question:
            self._open.append(question)

    def ask(self) -> None:
        """Raise all open questions as one, if there are any."""
        if self._open:
            problems = dict.fromkeys(problem for question in self._open for problem in question.problems)
            answers = dict.fromkeys(answer for question in self._open for answer in question.answers)
            raise Question(*problems, answers=list(answers))
