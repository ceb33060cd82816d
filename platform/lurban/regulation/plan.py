"""A sampling plan: how the tests of one type at one plant decide whether its production conforms."""

from dataclasses import dataclass
from typing import NamedTuple


class StatedRisk(NamedTuple):
    """A point of the operating characteristic that the text promises."""

    defective: float
    passes: float
    name: str


@dataclass(frozen=True, kw_only=True, eq=False)
class SamplingPlan:
    summary: str
    """The plan in a sentence or two."""
    membership: str
    """Which tests a sample takes."""
    opens_on_failure: bool
    """A sample stays open only after a vehicle has failed, so an open one is bad news."""
    stated_risks: tuple[StatedRisk, ...] = ()
    caution: str = ""
    """What an auditor must know before relying on a sample that conforms."""


ONE_THEN_TWO = SamplingPlan(
    summary="A sample conforms when its first vehicle passes; after one that fails, the next two decide.",
    membership="current production and audit tests that pass or fail, each vehicle once",
    opens_on_failure=True,
)
