"""The margin of a type at a plant. Every page and route that gives one takes it from here."""

from collections.abc import Sequence

from lurban.regulation.outcome import CharacteristicKind
from lurban.regulation.plan import ONE_THEN_TWO, SamplingPlan
from lurban.regulation.sampling import SampleState

MEAN_OF = 5


def has_failed(sample_state: str, plan: SamplingPlan = ONE_THEN_TWO) -> bool:
    """Whether the latest sample is bad news."""
    return sample_state == SampleState.NON_CONFORM or (sample_state == SampleState.AWAITING and plan.opens_on_failure)


def margin_of(recent: Sequence[float], limit: float | None, failed: bool, kind: CharacteristicKind) -> float | None:
    """The limit less the mean of the latest results. After a failure a mean would flatter, so the worst counts.

    On a logarithmic scale it is in per cent of the limit.
    """
    if not recent or limit is None or (kind.logarithmic and limit <= 0):
        return None
    margins = [limit - value if kind.higher_is_worse else value - limit for value in recent[-MEAN_OF:]]
    margin = min(margins) if failed else sum(margins) / len(margins)
    return 100 * margin / limit if kind.logarithmic else margin
