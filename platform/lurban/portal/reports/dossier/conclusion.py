"""What a dossier comes to, for its first lines: conformity, and then all that speaks against resting on it."""

from collections.abc import Iterator, Sequence

from lurban.portal import pdf
from lurban.portal.drift.reading import Seen
from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.reports.dossier.control import Control, uncertified_sentence
from lurban.portal.results.models import Sample, SampleState
from lurban.portal.ui.hooks import TONES, Tone
from lurban.regulation.outcome import Verdict

Point = tuple[Tone, str]
MOST_SIGNALS = 5


def conclusion(contents: Contents, control: Control, signals: Sequence[Seen]) -> pdf.Callout:
    conformity = list(_conformity(contents))
    points = [*conformity, *_drift(control, signals), *_doubts(contents, control)]
    points.sort(key=lambda point: TONES.index(point[0]))
    tone = points[0][0]
    if tone == "bad":
        headline = "Production did not conform for some or all of this period."
    elif conformity[0][0] != "good":
        headline = "Conformity is not established for this period."
    elif any(_is_worsening(each) for each in signals):
        headline = "The samples conform, but this type is drifting."
    else:
        headline = "The samples conform" + ("." if tone == "good" else ", with reservations.")
    lines = [f"\n• {sentence}" for _, sentence in points]
    return pdf.Callout(tone, [pdf.Strong(f"Conclusion: {headline}"), *lines])


def _counted(count: int, one: str, many: str) -> str:
    return f"1 {one}" if count == 1 else f"{count:,} {many}"


def _where(contents: Contents, samples: Sequence[Sample]) -> str:
    return ", ".join(dict.fromkeys(contents.plants[sample.plant_id].code for sample in samples))


def _conformity(contents: Contents) -> Iterator[Point]:
    failed, awaiting = (
        [sample for sample in contents.samples if sample.state == state]
        for state in (SampleState.NON_CONFORM, SampleState.AWAITING)
    )
    if failed:
        yield "bad", f"{_counted(len(failed), 'sample', 'samples')} did not conform, at {_where(contents, failed)}."
    if awaiting:
        count = _counted(len(awaiting), "sample awaits", "samples await")
        yield "warn", f"{count} further vehicles, at {_where(contents, awaiting)}."
    if not contents.samples:
        yield "warn", "No sample was tested."
    elif not failed and not awaiting:
        yield "good", f"Every sample conforms ({len(contents.samples):,})."


def _is_worsening(signal: Seen) -> bool:
    return signal.row.is_worse and (signal.needs_work or signal.unconfirmed)


def _drift(control: Control, signals: Sequence[Seen]) -> Iterator[Point]:
    worsening = [each for each in signals if _is_worsening(each)]
    for each in worsening[:MOST_SIGNALS]:
        yield "warn", f"{each.sentence} State: {each.status.lower()}."
    if (more := len(worsening) - MOST_SIGNALS) > 0:
        yield "warn", f"{_counted(more, 'more signal remains', 'more signals remain')} under Signals of drift."
    for watch in control.watches:
        for remark in filter(None, (watch.above_approved, watch.step_at_change)):
            yield "warn", f"{watch.plant}: {remark}"


def _doubts(contents: Contents, control: Control) -> Iterator[Point]:
    if failed := sum(test.verdict == Verdict.FAIL for test in contents.counted):
        yield "warn", f"{_counted(failed, 'test', 'tests')} failed."
    if unfinished := sum(test.verdict == Verdict.INCOMPLETE for test in contents.counted):
        yield "info", f"{_counted(unfinished, 'test is', 'tests are')} incomplete."
    if doubted := [sample for sample in contents.samples if sample.has_warning]:
        count = _counted(len(doubted), "sample has", "samples have")
        yield "warn", f"{count} a warning, at {_where(contents, doubted)}."
    if late := [contents.plants[pk].code for pk, (_, kept) in control.plans.items() if kept.lapses]:
        yield "warn", f"The sampling plan was not kept at {', '.join(sorted(late))}."
    if control.uncertified:
        yield "warn", uncertified_sentence(control)
    if older := sum(contents.judgements[test.pk].by_older_rules for test in contents.counted):
        yield (
            "warn",
            f"{older:,} of these tests, and their samples, were judged by older rules than this release has. "
            "The section Files names each result that today's rules do not reproduce.",
        )
