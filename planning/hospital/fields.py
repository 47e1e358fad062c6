"""The value types that a hospital's description is built from."""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from planning.basics.limits import MAX_CAPACITY
from planning.basics.names import choose, fold

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
THEATRE = "theatre"  # its name among the resources
OVERPLANNING = ("none", "intermediate", "large")
CURRENT = "current"  # in place of a level: the plan that the hospital follows now

K = TypeVar("K")
V = TypeVar("V")


class Frozen(BaseModel):
    """An immutable part of a description, which refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True)

    # mesa.batch_run sweeps whatever it can iterate.
    __iter__ = None  # type: ignore[assignment]

    def __str__(self) -> str:
        return repr(self)  # pydantic would print every field


class FrozenDict(dict[K, V]):
    """A dict that cannot change, and so can be hashed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("This mapping is part of an immutable description.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def weekday_index(name: str) -> int:
    """Return the number of a weekday, from 0 for Monday, given its English name or its first letters."""
    for index, weekday in enumerate(WEEKDAYS):
        if len(fold(name)) >= 2 and fold(weekday).startswith(fold(name)):
            return index
    raise ValueError(f'"{name}" is not a weekday; write Mon, Tue, Wed, Thu, Fri, Sat or Sun')


def on_day(values: tuple[V, ...], position: int) -> V:
    """Return the value of a daily, weekly or whole-cycle pattern, `position` days into the cycle."""
    return values[position % len(values)]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _words(value: Any) -> Any:
    """Let "Mon, Tue" stand for a list."""
    return [word for item in _listed(value) for word in str(item).replace(",", " ").split()]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _text(value: Any) -> Any:
    return " ".join(str(value).split()) if type(value) in (str, int) else value


def _printable(value: str) -> str:
    if any(ord(character) < 32 or ord(character) == 127 for character in value):
        raise ValueError("must not hold control characters")
    return value


def _frozen(value: Mapping[K, V]) -> Mapping[K, V]:
    return FrozenDict(value)


Listed = BeforeValidator(_listed)
Sealed = AfterValidator(_frozen)
Numeric = BeforeValidator(_not_boolean)

Name = Annotated[
    str, StringConstraints(min_length=1, max_length=200), BeforeValidator(_text), AfterValidator(_printable)
]
Names = Annotated[tuple[Name, ...], Listed]
Text = Annotated[str, StringConstraints(max_length=5000), BeforeValidator(_text), AfterValidator(_printable)]
Setting = Annotated[Name, BeforeValidator(lambda value: str(value) if isinstance(value, float) else value)]
Level = Annotated[str, AfterValidator(lambda text: choose("overplanning", text, OVERPLANNING))]
Weekday = Annotated[str, AfterValidator(lambda name: WEEKDAYS[weekday_index(name)][:3])]
Weekdays = Annotated[tuple[Weekday, ...], BeforeValidator(_words)]
Amount = Annotated[float, Field(ge=0, le=MAX_CAPACITY), Numeric]
Count = Annotated[int, Field(ge=0, le=MAX_CAPACITY), Numeric]
Difference = Annotated[float, Field(ge=-MAX_CAPACITY, le=MAX_CAPACITY), Numeric]
Chance = Annotated[float, Field(ge=0, le=1), Numeric]
Amounts = Annotated[tuple[Amount, ...], Field(min_length=1), Listed]
Counts = Annotated[tuple[Count, ...], Field(min_length=1), Listed]
Chances = Annotated[tuple[Chance, ...], Field(min_length=1), Listed]
Targets = Annotated[dict[Level, Amounts], Sealed]
