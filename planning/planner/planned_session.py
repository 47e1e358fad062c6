"""One session of a plan."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from planning.hospital.fields import FrozenDict
from planning.hospital.sessions import Block


class Holder(NamedTuple):
    """Who has a session."""

    team: str | None
    surgeon: str | None = None

    def __str__(self) -> str:
        return f"{self.team} ({self.surgeon})" if self.surgeon else str(self.team)


class _SixValues(NamedTuple):
    day: int
    room: str
    start: float
    hours: float
    team: str | None
    slots: Mapping[str, int]  # only the categories that have any


class PlannedSession(_SixValues):
    """One session on one day of the cycle, counted from 1. `start` is the time of day in hours.

    Programs unpack a session as six values, so its `surgeon` is a field that can be reached by name only.
    """

    _surgeon: str | None = None

    def __new__(
        cls,
        day: int,
        room: str,
        start: float,
        hours: float,
        team: str | None,
        slots: Mapping[str, int],
        surgeon: str | None = None,
    ) -> Self:
        session = super().__new__(cls, day, room, start, hours, team, slots)
        session._surgeon = surgeon
        return session

    @classmethod
    def of(cls, block: Block, team: str | None, slots: Mapping[str, int]) -> Self:
        """Return the session that takes place in a block. It has the block's surgeon if it has the block's team."""
        booked = FrozenDict({name: count for name, count in slots.items() if count})
        surgeon = block.surgeon if team == block.team else None
        return cls(block.day, block.room, block.start, block.hours, team, booked, surgeon)

    @property
    def surgeon(self) -> str | None:
        return self._surgeon

    @property
    def holder(self) -> Holder:
        return Holder(self.team, self.surgeon)

    def as_block(self) -> Block:
        """Return the session in the form in which the limits of teams and surgeons are checked."""
        return Block(*self[:5], emergency=False, pinned=False, source=0, surgeon=self.surgeon)

    def taken_over_by(self, other: "PlannedSession") -> Self:
        """Return this room and time with the other session's team, surgeon and list."""
        return self._replace(team=other.team, surgeon=other.surgeon, slots=other.slots)

    def _asdict(self) -> dict[str, Any]:  # type: ignore[misc]
        return {**super()._asdict(), "surgeon": self.surgeon}

    def _replace(self, **changes: Any) -> Self:  # type: ignore[misc]
        return type(self)(**self._asdict() | changes)

    def __eq__(self, other: object) -> bool:
        same_surgeon = self.surgeon == getattr(other, "surgeon", None)
        return same_surgeon and super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        six = super().__repr__()
        return f"{six[:-1]}, surgeon={self.surgeon!r})" if self.surgeon else six
