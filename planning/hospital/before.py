"""What a what-if has changed, as it was before. A what-if does not edit the past, or how the office books."""

from typing import Annotated, Any

from pydantic import Field

from planning.hospital.capacities import Minutes
from planning.hospital.fields import Amount, Amounts, Chance, Frozen, FrozenDict, Name, Sealed


class BeforeWhatIf(Frozen):
    """What is left out has not changed."""

    electives_per_cycle: Annotated[dict[Name, Amount], Sealed] = Field(
        FrozenDict(), description="per category, the demand from which the starting list has built up"
    )
    emergencies_per_day: Annotated[dict[Name, Amounts], Sealed] = Field(
        FrozenDict(), description="per category, the emergencies who came before the start"
    )
    dropped_share: Annotated[dict[Name, Chance], Sealed] = Field(
        FrozenDict(), description="per team, the share of sessions that were dropped when today's dates were given"
    )
    turnover_minutes: Minutes | None = Field(None, description="the turnover that the booking office allows for")
    late_start_minutes: Minutes | None = Field(None, description="the late start that the booking office allows for")

    def of_part(self, name: str, *keys: str) -> dict[str, Any]:
        """Return the earlier values of these keys for one category or team."""
        return {key: getattr(self, key)[name] for key in keys if name in getattr(self, key)}

    def of_theatre(self) -> dict[str, float]:
        return self.model_dump(include={"turnover_minutes", "late_start_minutes"}, exclude_none=True)
