"""A sampling plan: how the tests of one type at one plant decide whether its production conforms."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lurban.regulation.outcome import Evaluation, Finding


class Measure(NamedTuple):
    """What one test brings to a sample, of one characteristic."""

    value: float
    limit: float
    deviation: float | None = None
    """That of production, where the authority has accepted one."""


Measures = Mapping[str, Measure]
SampleStep = dict[str, Any]
"""Where a sample stands after one more vehicle: its `state`, and the figures behind it as plain JSON values."""


class Sequential(NamedTuple):
    """The rules of a plan that decides by measured values, vehicle by vehicle."""

    measures: Callable[[Evaluation], Measures]
    """Empty for a test that joins no sample."""
    advance: Callable[[Sequence[Measures], SampleStep], SampleStep]
    """From the vehicles so far, and the step before the last of them."""
    awaits: Callable[[SampleStep], str]
    """What an open sample needs next."""
    lines: Callable[[float | None], Mapping[int, tuple[float, float]]]
    """For a deviation, the pass and the fail number at each size of sample."""
    remarks: Callable[[SampleStep, Measures], Iterable[Finding]] = lambda step, last: ()
    """What the latest step, and the last vehicle's measures, leave in doubt."""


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
    sequential: Sequential | None = None
    """None for the plan that goes by the vehicles' verdicts alone."""


ONE_THEN_TWO = SamplingPlan(
    summary="A sample conforms when its first vehicle passes; after one that fails, the next two decide.",
    membership="current production and audit tests that pass or fail, each vehicle once",
    opens_on_failure=True,
)
