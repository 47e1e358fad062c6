"""Steps that cost no capital, and that a hospital has shown to be within its reach."""

from typing import Annotated

from pydantic import Field

from planning.hospital.fields import Frozen, Name, Sealed, Setting, Text


class Lever(Frozen):
    """A step for `advise` to weigh. It changes nothing until then."""

    step: Text = Field(min_length=1, description="what people would do")
    what_if: Annotated[dict[Name, Setting], Sealed] = Field(
        min_length=1, description='the what-ifs that it amounts to, such as backfill = "40%"'
    )
    reached: Text = Field("", description="where the hospital has already done as well")
