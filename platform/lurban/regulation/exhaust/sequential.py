"""The sequential sampling of Regulation (EU) No 44/2014, Annex IV §4.1.1.3."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from statistics import fmean, median_high
from typing import Any

from lurban.regulation.exhaust import decisions
from lurban.regulation.exhaust.limits import half_even
from lurban.regulation.exhaust.procedure import UNPROVEN
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Evaluation, Finding
from lurban.regulation.plan import Measure, Measures, SampleStep, SamplingPlan, Sequential, StatedRisk
from lurban.regulation.records.exhaust import QUANTITIES
from lurban.regulation.rounding import settled
from lurban.regulation.wording import code_of

_REFUTED = ("finding.distance.impossible", "finding.distance.r47", "finding.durability.short")
"""Cases of a finding with which a test joins no sample, though its other cases only warn."""
_FAR_BELOW = 0.1
"""A result below this share of its sample's median counts as near zero. The figure is ours."""


def measures(evaluation: Evaluation) -> Measures:
    """Only a test that has all its results, of a vehicle that was new enough, joins a sample."""
    result = evaluation.parts.get("exhaust")
    if not result or any(finding.code in ("odometer", *UNPROVEN) for finding in evaluation.findings):
        return {}
    if any(code_of(finding.message) in _REFUTED for finding in evaluation.findings):
        return {}
    if not result["final_exact"].keys() >= result["limits"].keys():
        return {}
    return {
        each.key: Measure(each.value, each.limit, result["deviations"].get(each.key))
        for each in evaluation.characteristics
        if each.limit is not None
    }


def known_measures(result: Mapping[str, Any] | None, codes: Collection[str]) -> Measures:
    """Give the pollutants that an evaluation's `exhaust` part has, whole or not, if the vehicle was new enough."""
    if not result or "odometer" in codes:
        return {}
    known = (key for key in result["limits"] if key in result["final_exact"])
    return {
        key: Measure(result["final_exact"][key], result["limits"][key], result["deviations"].get(key)) for key in known
    }


def advance(vehicles: Sequence[Measures], before: SampleStep) -> SampleStep:
    """Decide as measured. A quantity passes only if it also does without the help of a result near zero."""
    step = _advance(vehicles, before)
    other = _advance(_without_zeros(vehicles), before)
    by_zero = [key for key in QUANTITIES if _passes(step, key) and not _passes(other, key)]
    if not by_zero or step["state"] == "non_conform":
        return step
    if len(vehicles) == decisions.LARGEST:
        return other
    held = {"decisions": step["decisions"] | dict.fromkeys(by_zero, "open")} if "decisions" in step else {}
    return {**step, **held, "state": "awaiting", "by_zero": by_zero}


def _passes(step: SampleStep, key: str) -> bool:
    return key not in step["over"] if "over" in step else step.get("decisions", {}).get(key) == "pass"


def _without_zeros(vehicles: Sequence[Measures]) -> list[Measures]:
    """Put the lowest other result in place of each that is near zero, beside its limit or beside the sample."""

    def raised(key: str, own: Measure) -> Measure:
        values = [each[key].value for each in vehicles if key in each]
        floor = max(decisions.LEAST_SHARE * own.limit, _FAR_BELOW * median_high(values))
        others = [value for value in values if value >= floor]
        return own._replace(value=min(others)) if own.value < floor and others else own

    return [{key: raised(key, own) for key, own in each.items()} for each in vehicles]


def _remarks(step: SampleStep, last: Measures) -> Iterator[Finding]:
    if by_zero := step.get("by_zero"):
        yield finding_of("zero_decides", gases=[QUANTITIES[key] for key in by_zero])
    if step["state"] == "conform" and "co2" not in last:
        yield finding_of("co2_not_judged")


def _advance(vehicles: Sequence[Measures], before: SampleStep) -> SampleStep:
    series = {key: found for key in QUANTITIES if (found := [each[key] for each in vehicles if key in each])}
    if len(vehicles) == 1:
        return {"state": "awaiting"}
    if len(vehicles) == 2:
        return _first_two(series)
    statistics, deviations, outcomes = {}, {}, {}
    for key, found in series.items():
        # A quantity that has passed stays passed, as the stated risks assume.
        if before.get("decisions", {}).get(key) == "pass":
            outcomes[key] = "pass"
        elif len(found) < decisions.SMALLEST:  # its limit came with a later version of the type
            outcomes[key] = "open" if key in vehicles[-1] else "pass"
        else:
            distances = [decisions.distance(each.value, each.limit) for each in found]
            deviations[key] = found[-1].deviation
            statistics[key], outcomes[key] = decisions.decide(distances, deviations[key])
    reached = set(outcomes.values())
    state = "non_conform" if "fail" in reached else "awaiting" if "open" in reached else "conform"
    return {"state": state, "statistics": statistics, "deviations": deviations, "decisions": outcomes}


def _first_two(series: dict[str, list[Measure]]) -> SampleStep:
    """§4.1.1.3.1.1.1.1.1, .4 and .5: pollutants must be below their limits; CO2 may equal the declared value."""
    means = {key: fmean(each.value for each in found) for key, found in series.items()}
    limits = {key: min(each.limit for each in found) for key, found in series.items()}
    over = [
        key
        for key, mean in means.items()
        if (half_even(mean) > limits[key] if key == "co2" else settled(mean) >= limits[key])
    ]
    return {"state": "awaiting" if over else "conform", "means": means, "limits": limits, "over": over}


def awaits(step: SampleStep) -> str:
    undecided = step.get("over") or [key for key, outcome in step.get("decisions", {}).items() if outcome == "open"]
    names = ", ".join(QUANTITIES[key] for key in undecided)
    return f"one more vehicle of this type{f', to decide {names}' if names else ''}"


PLAN = SamplingPlan(
    summary="A sample conforms if the means of its first two vehicles are below the limits. "
    "If not, each quantity is tested again after each further vehicle, up to 32.",
    membership="current production and audit tests that have all their results, up to 1,000 km, each vehicle once",
    opens_on_failure=False,
    stated_risks=(StatedRisk(0.40, 0.95, "producer's risk"), StatedRisk(0.65, 0.10, "consumer's risk")),
    caution="The rule for the first two vehicles passes about 30 % of lots that are 65 % defective, not the 10 % "
    "that the text states. A sample that conformed with two vehicles is weak evidence: read the charts too.",
    sequential=Sequential(measures, advance, awaits, decisions.lines, _remarks),
)
