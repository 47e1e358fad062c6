"""Steps that cost no capital, and that a hospital has shown to be within its reach."""

from typing import Annotated, Self

from pydantic import Field

from planning.hospital.fields import Frozen, FrozenDict, Name, Sealed, Setting, Text

SHORTER_ELECTIVE_STAYS = "In one month of four, its electives stay that much less than is usual for their kind."


class Lever(Frozen):
    """A step for `advise` to weigh. It changes nothing until then."""

    step: Text = Field(min_length=1, description="what people would do")
    what_if: Annotated[dict[Name, Setting], Sealed] = Field(
        min_length=1, description='the what-ifs that it amounts to, such as backfill = "40%"'
    )
    reached: Text = Field("", description="where the hospital has already done as well")

    def acting_on_its_evidence(self) -> Self:
        """Return the lever as it was meant. Up to format version 3, `fit` let that on stays shorten emergencies too."""
        team, _, change = self.what_if.get("stays", "").rpartition("=")
        if self.reached != SHORTER_ELECTIVE_STAYS or not team or team.endswith(" electives"):
            return self
        return self.model_copy(update={"what_if": FrozenDict({**self.what_if, "stays": f"{team} electives={change}"})})
