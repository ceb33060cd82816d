"""The parts of a review, in their order. Each count leads to the list that holds what it counts."""

from collections.abc import Callable, Iterator, Sequence

from lurban.portal.additional_sound.fleet import CASES
from lurban.portal.additional_sound.wording import MONITORED_ONLY
from lurban.portal.cases.models import CaseState
from lurban.portal.summary.level_parts import filters_of, maker_head, margins_part, name_of, offsets_part
from lurban.portal.summary.review import Followed, Review, Testing
from lurban.portal.summary.tables import Entry, Head, Part

Counted = tuple[str, int, str]
"""A label, the count and the address of its list."""
_VERDICTS = {
    "pass": "Tests passed",
    "fail": "Tests failed",
    "incomplete": "Tests incomplete",
    "invalid": "Tests invalid",
}
_SAMPLES = {
    "conform": "Samples that conform",
    "awaiting": "Samples that await vehicles",
    "non_conform": "Samples that do not conform",
}


def _counts(review: Review) -> Iterator[Counted]:
    url = review.chosen.url
    yield "Tests", review.verdicts.total(), url("results:tests")
    for verdict, label in _VERDICTS.items():
        yield label, review.verdicts[verdict], url("results:tests", verdict=verdict)
    yield "Samples", review.samples.total(), url("results:samples")
    for state, label in _SAMPLES.items():
        yield label, review.samples[state], url("results:samples", state=state)
    yield "Cases", review.cases.total(), url("cases:list")
    yield "Cases that are closed", review.cases[CaseState.CLOSED], url("cases:list", state=CaseState.CLOSED.value)
    yield "Signals raised", review.signals_raised, url("drift:signals")


def counts_part(review: Review) -> Part:
    reviews = [review, *filter(None, [review.before])]
    rows = [
        [Entry(same[0][0]), *(Entry(count, url) for _, count, url in same)]
        for same in zip(*map(_counts, reviews), strict=True)
    ]
    heads = [Head("Count of"), *(Head(str(each.chosen.period), True) for each in reviews)]
    note = "Current tests count by their date. Samples and cases count by the day they opened, in their state today."
    return Part("samples", "Tests, samples and cases", note, heads, rows)


def _kept(testing: Testing) -> Entry:
    if testing.keeping is None:
        return Entry(None)
    if late := len(testing.keeping.lapses):
        return Entry(testing.keeping.sentence, shown=f"{late} late", tone="warn")
    if testing.is_kept is None:
        return Entry("Too new", tone="neutral")
    return Entry("Kept", tone="good") if testing.is_kept else Entry("Overdue", tone="warn")


def _plan(testing: Testing) -> Entry:
    if (plan := testing.plan) is None:
        return Entry("No plan")
    return Entry(f"{plan.rule}, from {plan.started}" if testing.is_new else plan.rule, plan.get_absolute_url())


def testing_part(review: Review) -> Part:
    def row(each: Testing) -> list[Entry]:
        line = filters_of(each.plant) | filters_of(each.vehicle_type)
        return [
            name_of(each.vehicle_type),
            name_of(each.plant),
            Entry(each.plant.manufacturer.name),
            _plan(each),
            Entry(each.planned),
            Entry(each.verdicts.total(), review.chosen.url("results:tests", **line)),
            Entry(each.verdicts["fail"], review.chosen.url("results:tests", verdict="fail", **line)),
            _kept(each),
        ]

    heads = [Head("Type"), Head("Plant"), maker_head(review), Head("Plan", wide=True, minor=True)]
    heads += [*(Head(label, True) for label in ("Planned", "Tests", "Failed")), Head("On time")]
    note = (
        "A plan is judged by its present terms, from the day it was set. Planned: its whole intervals of days up to "
        "today. It is kept if no test came after its due day."
    )
    rows = list(map(row, review.testing))
    return Part("testing", "Tests against plan", note, heads, rows, "No test and no plan lies in this period.")


def cases_part(review: Review) -> Part:
    rows = [
        [
            Entry(str(case), case.get_absolute_url()),
            name_of(case.vehicle_type),
            name_of(case.plant),
            Entry(case.opened),
            Entry(case.closed),
            Entry(case.cause or None),
            Entry(case.action or None),
            Entry(case.get_state_display(), tone=case.tone),
        ]
        for case in review.cases_in_view
    ]
    heads = [*map(Head, ("Case", "Type", "Plant")), *(Head(label, minor=True) for label in ("Opened", "Closed"))]
    heads += [Head("Cause", exported_only=True), Head("Corrective action", wide=True, minor=True), Head("State")]
    note = "Each sample that did not conform. An earlier case is listed if it was still open in the period."
    return Part("cases", "Cases", note, heads, rows, "No case was open in this period.")


def signals_part(signals: Sequence[Followed], title: str, note: str, empty: str) -> Part:
    rows = [
        [
            Entry(seen.headline, seen.row.get_absolute_url()),
            Entry(seen.source),
            Entry(seen.component or None),
            Entry(seen.row.raised),
            Entry(closed),
            Entry(days),
            Entry(seen.status, tone=seen.tone),
        ]
        for seen, closed, days in signals
    ]
    heads = [
        Head("Signal", wide=True),
        Head("Source", exported_only=True),
        Head("Component", minor=True),
        Head("Raised", minor=True),
    ]
    heads += [Head("Closed", exported_only=True), Head("Days open", True), Head("State")]
    return Part("signals", title, note, heads, rows, empty)


def _signals_part(review: Review) -> Part:
    note = (
        "Raised in the period, or earlier and still open in it. Days count from the result that raised the signal to "
        "its closing, or to today. A component is named where the runs tell."
    )
    return signals_part(
        review.signals, "Signals", note, "No signal was open in this period. Few tests can miss a shift."
    )


def rd_asep_part(review: Review) -> Part:
    def counts(of: Review, found: dict[int | None, int], **filters: object) -> list[Entry]:
        urls = (of.chosen.url("results:tests", rd_asep_case=case or "incomplete", **filters) for case in CASES)
        return [Entry(found[case], url) for case, url in zip(CASES, urls, strict=True)]

    rows = [
        [Entry(f"All, {each.chosen.period}"), Entry(None), *counts(each, each.rd_asep)]
        for each in filter(None, [review, review.before])
    ]
    rows += [
        [name_of(each), Entry(each.manufacturer.name), *counts(review, found, **filters_of(each))]
        for each, found in review.rd_asep_by_type
    ]
    heads = [
        Head("Type"),
        maker_head(review),
        *(Head(f"Case {case}" if case else "Incomplete", True) for case in CASES),
    ]
    return Part("rd-asep", "RD-ASEP cases by type", f"Cases 1 and 2 comply. {MONITORED_ONLY}", heads, rows)


def parts_of(review: Review) -> list[Part]:
    makers: list[Callable[[Review], Part]] = [
        counts_part,
        testing_part,
        cases_part,
        _signals_part,
        margins_part,
        offsets_part,
    ]
    if review.rd_asep_by_type or (review.before and review.before.rd_asep_by_type):
        makers.append(rd_asep_part)
    return [make(review) for make in makers]
