"""What a period comes to, the worst first."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lurban.portal.additional_sound.wording import is_compliant
from lurban.portal.cases.models import UNRESOLVED
from lurban.portal.summary.review import Review
from lurban.portal.ui.hooks import TONES, Tone

MOST_NAMED = 3


class Statement(NamedTuple):
    tone: Tone
    label: str
    text: str
    part: str
    """The key of the part that has the details."""


def counted(number: int, one: str, several: str = "") -> str:
    return f"{number:,} {one if number == 1 else several or f'{one}s'}"


def _named(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    return ", ".join(found[:MOST_NAMED]) + (f" and {len(found) - MOST_NAMED} more" if len(found) > MOST_NAMED else "")


def _conformity(review: Review) -> Iterator[Statement]:
    samples, verdicts, total = review.samples, review.verdicts, review.samples.total()
    if count := samples["non_conform"]:
        yield Statement("bad", "Samples", f"{count:,} of {counted(total, 'sample')} did not conform.", "samples")
    elif samples["conform"]:
        yield Statement(
            "good", "Samples", f"{samples['conform']:,} of {counted(total, 'sample')} conformed.", "samples"
        )
    else:
        yield Statement(
            "info", "Samples", "No sample of this period is decided, so it proves no conformity.", "samples"
        )
    if count := samples["awaiting"]:
        yield Statement(
            "info", "Samples", f"{counted(count, 'sample awaits', 'samples await')} more vehicles.", "samples"
        )
    if cases := [case for case in review.cases_in_view if case.state in UNRESOLVED]:
        where = _named(f"{case.vehicle_type} at {case.plant}" for case in cases)
        yield Statement("bad", "Cases", f"{counted(len(cases), 'case is', 'cases are')} not closed: {where}.", "cases")
    tests = counted(verdicts.total(), "test")
    if count := verdicts["fail"]:
        where = _named(f"{each.vehicle_type} at {each.plant}" for each in review.testing if each.verdicts["fail"])
        earlier = review.before
        against = (
            f" In {earlier.chosen.period}: {earlier.verdicts['fail']:,} of {earlier.verdicts.total():,}."
            if earlier
            else ""
        )
        yield Statement("warn", "Tests", f"{count:,} of {tests} failed: {where}.{against}", "testing")
    if count := verdicts["incomplete"] + verdicts["invalid"]:
        yield Statement("info", "Tests", f"{count:,} of {tests} ended incomplete or invalid.", "samples")


def _control(review: Review) -> Iterator[Statement]:
    plans = [each for each in review.testing if each.is_kept is not None]
    if missed := [f"{each.vehicle_type} at {each.plant}" for each in plans if not each.is_kept]:
        text = f"{len(missed):,} of {counted(len(plans), 'plan')} had a late or missing test: {_named(missed)}."
        yield Statement("warn", "Plans", text, "testing")
    elif plans:
        yield Statement(
            "good", "Plans", f"{counted(len(plans), 'sampling plan was', 'sampling plans were')} kept.", "testing"
        )
    if unplanned := [f"{each.vehicle_type} at {each.plant}" for each in review.testing if each.plan is None]:
        yield Statement("info", "Plans", f"Tested without a plan: {_named(unplanned)}.", "testing")
    if worse := [each for each in review.signals if each.seen.needs_work and each.seen.row.is_worse]:
        oldest = counted(max(each.days_open or 0 for each in worse), "day")
        text = f"{counted(len(worse), 'signal')} for the worse still need{'s' * (len(worse) == 1)} work"
        yield Statement("warn", "Drift", f"{text}, {'the oldest ' * (len(worse) > 1)}for {oldest}.", "signals")
    if count := sum(each.seen.unconfirmed and each.seen.row.is_worse for each in review.signals):
        text = f"{counted(count, 'signal is', 'signals are')} closed, but not yet confirmed by later tests."
        yield Statement("info", "Drift", text, "signals")
    loud = {
        each: sum(n for case, n in counts.items() if case and not is_compliant(case))
        for each, counts in review.rd_asep_by_type
    }
    if count := sum(loud.values()):
        where = _named(each.code for each, own in loud.items() if own)
        text = f"{counted(count, 'RD-ASEP test')} did not comply: {where}. This does not decide conformity."
        yield Statement("warn", "RD-ASEP", text, "rd-asep")


def conclusion_of(review: Review) -> list[Statement]:
    return sorted([*_conformity(review), *_control(review)], key=lambda each: TONES.index(each.tone))
