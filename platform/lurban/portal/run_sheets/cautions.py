"""What the readers of a stored test must know of its run sheets, so that picking quiet runs cannot go unseen."""

from collections.abc import Iterator, Sequence

from django.db.models import Q

from lurban.intake.problems import listed
from lurban.portal.accounts.models import User
from lurban.portal.results.models import StoredTest
from lurban.portal.run_sheets.models import Sheet, SheetRun, SheetState
from lurban.portal.ui.tags import exact
from lurban.regulation.facts import finding_of, restored_finding
from lurban.regulation.outcome import Evaluation, Finding, Verdict
from lurban.regulation.records import Run
from lurban.regulation.wording import say


def _level(evaluation: Evaluation) -> float | None:
    level: float | None = evaluation.parts.get("pass_by", {}).get("level_exact")
    return level


def _is_louder(run: Run, kept: list[Run]) -> bool:
    """Than every run of its series that counts, on either side; or no run of that series counts."""
    series = [each for each in kept if (each.run, each.gear, each.point) == (run.run, run.gear, run.point)]
    return any(
        (getattr(run, side) or 0) > max((getattr(each, side) or 0 for each in series), default=0)
        for side in ("l_left", "l_right")
    )


def caution_for(sheet: Sheet, runs: list[SheetRun], final: Evaluation) -> Finding | None:
    """A warning where discards or changes may have made the result kinder, and a note where they cannot have."""
    discarded = {number: run for number, run in enumerate(runs, 1) if run.why_discarded}
    said, is_kinder = [], sheet.has_shown_fail and final.verdict is not Verdict.FAIL
    if is_kinder:
        said.append(say("was_fail"))
    if discarded:
        first = sheet.evaluate(sheet.test_of([run.as_entered for run in runs if not run.is_correction]))
        before, after = _level(first), _level(final)
        said.append(say("runs_discarded", numbers=listed(discarded), count=len(discarded)))
        kept = [run for run, use in zip(final.test.runs, final.run_uses, strict=True) if use.left or use.right]
        if before is not None and after is not None and before > after:
            said.append(say("first_level", before=exact(before), after=exact(after)))
            is_kinder = True
        elif first.verdict is Verdict.FAIL and final.verdict is not Verdict.FAIL:
            said.append(say("first_fail"))
            is_kinder = True
        elif first.verdict is not final.verdict and any(_is_louder(run.as_entered, kept) for run in discarded.values()):
            said.append(say("louder_discard"))
            is_kinder = True
    if not said:
        return None
    return finding_of("sheet_discards.kinder" if is_kinder else "sheet_discards", sheet=sheet.pk, events=said)


def sheets_of(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[StoredTest, Sheet]]:
    """The finished sheets of each test, and the sheets of its vehicle that hold runs and were never finished."""
    named = Q(vin__in={test.vin.upper() for test in tests}) | Q(test_id__in={test.test_id for test in tests})
    for sheet in Sheet.objects.visible_to(user).filter(named).defer("facts"):
        for test in tests:
            same_test = (sheet.plant_id, sheet.test_id) == (test.plant_id, test.test_id)
            same_vehicle = (sheet.vin, sheet.vehicle_type_id) == (test.vin.upper(), test.vehicle_type_id)
            is_finished = sheet.state == SheetState.FINISHED
            if same_test if is_finished else sheet.runs_entered and (same_test or same_vehicle):
                yield test, sheet


def findings(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    for test, sheet in sheets_of(user, tests):
        if sheet.state != SheetState.FINISHED:
            key = "sheet_not_finished.open" if sheet.is_open else "sheet_not_finished.abandoned"
            yield test.pk, finding_of(key, sheet=sheet.pk, remarks=[say("showed_fail")] * sheet.has_shown_fail)
        # A later correction says nothing about the form of the test that it replaced.
        elif sheet.caution and (sheet.batch_id or 0) <= test.batch_id:
            yield test.pk, restored_finding(sheet.caution)
