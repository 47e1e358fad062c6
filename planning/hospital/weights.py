"""How single indicators add up to the paper's indices (Table 3)."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from planning.basics.errors import InputError
from planning.basics.names import choose
from planning.hospital.fields import Amount, Frozen

# Section 4.3 prints 1 and 5, which do not give the paper's own Tables 5 and 6. The defaults do.
_SCALES: dict[str, dict[str, float]] = {
    "tables": {},
    "printed": {"weighted_late_cancellations": 1, "diverted_emergencies": 5},
}


class Weights(Frozen):
    """Points per unit of each indicator. The names "tables" and "printed" stand for the paper's two sets."""

    waiting_time: Amount = 100
    weighted_late_cancellations: Amount = 213.8
    diverted_emergencies: Amount = 179.3
    additional_operations: Amount = 5
    unplanned_patients: Amount = 10
    early_cancelled_operations: Amount = 1
    early_cancelled_categories: Amount = 2
    late_cancelled_categories: Amount = 3
    capacity_excess: Amount = 100
    schedule_changes: Amount = 50
    cancellation_by_weekday: Annotated[tuple[Amount, ...], Field(min_length=7, max_length=7)] = Field(
        (3, 1, 1, 1, 1, 1, 1), description="what a late cancellation counts for, Monday to Sunday"
    )

    @model_validator(mode="before")
    @classmethod
    def _named(cls, value: Any) -> Any:
        return _SCALES[choose("set of weights", value, _SCALES)] if isinstance(value, str) else value

    @classmethod
    def read(cls, setting: Any) -> Self:
        """Return the weights that a name or a mapping stands for."""
        try:
            return cls.model_validate(setting)
        except ValidationError as failure:
            causes = []
            for error in failure.errors():
                keys = " ".join(map(str, ("weights", *error["loc"])))
                causes.append(f"{keys}: {error['msg'].removeprefix('Value error, ')}")
            raise InputError(*causes) from None
