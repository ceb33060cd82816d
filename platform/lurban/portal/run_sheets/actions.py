"""What can be done with a run sheet. Runs are only ever added, and each change goes into the change log."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from lurban.intake import content_digest, record_to_json
from lurban.intake.details import completed
from lurban.portal.access import UPLOADERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.batches import rights, uploads
from lurban.portal.batches.amending import spelled_out
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.run_sheets import cells
from lurban.portal.run_sheets.cautions import caution_for
from lurban.portal.run_sheets.models import Sheet, SheetRun, SheetState
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import records
from lurban.regulation.facts import stored_finding
from lurban.regulation.outcome import Evaluation, Verdict

MOST_RUNS = 500


class SheetExists(Refusal):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__(f"{sheet} is open for this vehicle. Go on with it, or abandon it first.")
        self.sheet = sheet


def may_write(user: User, sheet: Sheet) -> bool:
    """An administrator works only on sheets of their own."""
    return sheet.started_by_id == user.pk if user.is_admin else user.can_upload


def require_writer(user: User, sheet: Sheet) -> None:
    if not may_write(user, sheet):
        raise PermissionDenied("A run sheet is filled in by its plant's team, its manager, or whoever started it.")


def _locked(user: User, sheet: Sheet) -> Sheet:
    require_writer(user, sheet)
    return Sheet.objects.select_for_update(no_key=True).get(pk=sheet.pk)


def _require_open(sheet: Sheet) -> None:
    if not sheet.is_open:
        raise Refusal(f"This sheet was {sheet.state}, and takes no more changes.")


def _set_facts(sheet: Sheet, test: records.VehicleTest) -> None:
    sheet.facts = {name: value for name, value in record_to_json(test).items() if name != "runs"}
    sheet.test_id, sheet.vin = test.test_id, test.vin.upper()
    for derived in ("choice", "vehicle"):
        sheet.__dict__.pop(derived, None)
    same = {"plant": sheet.plant, "vehicle_type": sheet.vehicle_type, "vin": sheet.vin}
    if other := Sheet.objects.filter(state=SheetState.OPEN, **same).exclude(pk=sheet.pk).first():
        raise SheetExists(other)


def _require_free_id(sheet: Sheet) -> None:
    stored = StoredTest.objects.filter(plant=sheet.plant, test_id=sheet.test_id, status=Status.CURRENT)
    if not sheet.amends_id and stored.exists():
        raise cells.BadCells({"test_id": f"an id of its own: {sheet.test_id} is stored. Its page lets you add runs"})


def _judge(sheet: Sheet) -> Evaluation:
    evaluation = sheet.evaluate(sheet.test())
    sheet.verdict = evaluation.verdict.value
    sheet.has_shown_fail |= evaluation.verdict is Verdict.FAIL
    sheet.save()
    return evaluation


def _begin(user: User, sheet: Sheet, test: records.VehicleTest) -> Sheet:
    # Two taps on the button wait for each other here, and the second finds the sheet of the first.
    Plant.objects.select_for_update(no_key=True).get(pk=sheet.plant_id)
    _set_facts(sheet, test)
    sheet.save()
    if not test.test_id:
        _set_facts(sheet, replace(test, test_id=f"RS-{sheet.pk}"))
    _require_free_id(sheet)
    SheetRun.objects.bulk_create(
        SheetRun(sheet=sheet, place=place, values=record_to_json(replace(run, row=0)))
        for place, run in enumerate(spelled_out(test))
    )
    _judge(sheet)
    record(user, "run_sheet.started", sheet, after=sheet.facts)
    return sheet


@transaction.atomic
def start(user: User, plant: Plant, vehicle_type: VehicleType, facts: Mapping[str, Any]) -> Sheet:
    require(user, *UPLOADERS)
    if plant.manufacturer_id != vehicle_type.manufacturer_id:
        raise Refusal("The plant and the type belong to different manufacturers.")
    test = records.VehicleTest(**{"test_id": "", **facts}, plant=plant.code, type=vehicle_type.code)
    sheet = _begin(user, Sheet(plant=plant, vehicle_type=vehicle_type, started_by=user), test)
    _require_variant(sheet)
    return sheet


def _require_variant(sheet: Sheet) -> None:
    if sheet.choice.lacks_variant:
        codes = ", ".join(sheet.choice.approved.variants)
        raise cells.BadCells({"variant": f"one of the variants of {sheet.vehicle_type}: {codes}"})


@transaction.atomic
def amend(user: User, test: StoredTest) -> Sheet:
    """A sheet that begins with a stored test's runs."""
    require(user, *UPLOADERS)
    if not rights.may_change(user, test.batch):
        raise PermissionDenied(rights.ONLY_THEIR_OWN)
    if test.status != Status.CURRENT:
        raise Refusal(f"This test is {test.status}. Only one that counts can be completed or corrected.")
    sheet = Sheet(plant=test.plant, vehicle_type=test.vehicle_type, amends=test, started_by=user)
    return _begin(user, sheet, replace(test.stated, plant=test.plant.code, type=test.vehicle_type.code))


def _require_readable(before: records.VehicleTest, after: records.VehicleTest) -> None:
    """A fault that the amended test had already must not keep anyone from mending it run by run."""
    if len(after.runs) > MOST_RUNS:
        raise Refusal(f"A sheet holds at most {MOST_RUNS} runs.")
    find = cells.fault_among if after.runs[:-1] == before.runs else cells.fault_of
    if (fault := find(after)) and not (before.runs and find(before)):
        raise Refusal(fault)


def _is_repeated(runs: list[records.Run], new: Sequence[records.Run]) -> bool:
    """Several different runs do not come again by chance, in the same order."""
    varied = any(run != new[0] for run in new)
    return varied and any(runs[start : start + len(new)] == list(new) for start in range(len(runs)))


@transaction.atomic
def add_runs(
    user: User, sheet: Sheet, runs: Sequence[records.Run], key: str, facts: Mapping[str, Any] | None = None
) -> Evaluation | None:
    """Does nothing for a `key` that the sheet has seen. `facts` fill in what the sheet leaves empty."""
    sheet = _locked(user, sheet)
    saved = list(sheet.runs.all())
    if any(run.key == key for run in saved):
        return None
    _require_open(sheet)
    before = sheet.test_of([run.record for run in saved])
    if _is_repeated([run.as_entered for run in saved], runs):
        raise Refusal("These runs are on the sheet already.")
    _require_readable(before, replace(before, runs=[*before.runs, *runs]))
    if facts:
        _change_facts(user, sheet, facts, "")
    values = [record_to_json(replace(run, row=0)) for run in runs]
    SheetRun.objects.bulk_create(
        SheetRun(sheet=sheet, place=place, values=each, key=key) for place, each in enumerate(values, len(saved))
    )
    sheet.runs_entered += len(runs)
    after = {f"run {number}": each for number, each in enumerate(values, len(saved) + 1)}
    record(user, "run_sheet.runs_added", sheet, after=after)
    return _judge(sheet)


@transaction.atomic
def discard_run(user: User, run: SheetRun, reason: str, corrected: records.Run | None = None) -> None:
    """A corrected run takes the place of the discarded one, since the order decides which runs count."""
    sheet = _locked(user, run.sheet)
    _require_open(sheet)
    run.refresh_from_db()
    if run.why_discarded:
        raise Refusal("This run has been discarded already.")
    if not reason.strip():
        raise Refusal("Give a reason.")
    if corrected == run.as_entered:
        raise Refusal("Nothing differs from the run as it was saved.")
    before = sheet.test()
    run.why_discarded = f"{'Corrected' if corrected else 'Discarded'}: {reason}"
    run.save(update_fields=["why_discarded"])
    values = record_to_json(corrected) if corrected else None
    if values is not None:
        sheet.runs.create(place=run.place, values=values, is_correction=True)
    _require_readable(before, sheet.test())
    _judge(sheet)
    action = "run_sheet.run_corrected" if corrected else "run_sheet.run_discarded"
    record(user, action, sheet, before=run.values, after=values, reason=reason)


def _change_facts(user: User, sheet: Sheet, facts: Mapping[str, Any], reason: str) -> None:
    before = sheet.facts
    _set_facts(sheet, replace(sheet.test_of([]), **facts))
    changed = [name for name in facts if before.get(name) != sheet.facts.get(name)]
    if not changed:
        return
    # The purpose has a value even where none is stored, and it decides whether a failure joins a sample.
    overwritten = [name for name in changed if name in before or name == "purpose"]
    if "parts" in overwritten and before["parts"].items() <= sheet.facts.get("parts", {}).items():
        overwritten.remove("parts")
    if overwritten and not reason.strip() and sheet.runs.exists():
        raise Refusal(f"Give a reason for changing {', '.join(overwritten)}.")
    if "variant" in changed:
        _require_variant(sheet)
    if "test_id" in changed:
        _require_free_id(sheet)
    record(user, "run_sheet.facts_changed", sheet, before=before, after=sheet.facts, reason=reason)


@transaction.atomic
def change_facts(user: User, sheet: Sheet, facts: Mapping[str, Any], reason: str = "") -> None:
    """Filling in what was empty needs no reason."""
    sheet = _locked(user, sheet)
    _require_open(sheet)
    _change_facts(user, sheet, facts, reason)
    _judge(sheet)


def _close(user: User, sheet: Sheet, state: SheetState, reason: str) -> None:
    sheet.state, sheet.closed_by, sheet.closed_at, sheet.reason = state, user, timezone.now(), reason
    sheet.save()
    record(user, f"run_sheet.{state}", sheet, after={"verdict": sheet.verdict, "batch": sheet.batch_id}, reason=reason)


def only_adds_details(sheet: Sheet, test: records.VehicleTest) -> bool:
    """Such a change of the stored test needs no reason, unless it undoes a failure."""
    if sheet.amends is None or sheet.amends.verdict == Verdict.FAIL != sheet.verdict:
        return False
    return content_digest(completed(sheet.amends.stated, test)) == content_digest(test)


def _require_amendable(sheet: Sheet, amended: StoredTest, test: records.VehicleTest, reason: str) -> None:
    if amended.status != Status.CURRENT:
        raise Refusal(
            f"Test {amended} was {amended.status} after this sheet was started. Abandon the sheet, "
            "and enter its new runs on the test that counts."
        )
    stored = amended.stated
    is_retimed = test.time and stored.time and test.time != stored.time
    if content_digest(test) == content_digest(replace(stored, runs=spelled_out(stored))) and not is_retimed:
        raise Refusal("Nothing differs from the stored test.")
    if not reason.strip() and (is_retimed or not only_adds_details(sheet, test)):
        raise Refusal("Give a reason for changing the stored test.")


@transaction.atomic
def finish(
    user: User, sheet: Sheet, reason: str = "", facts: Mapping[str, Any] | None = None, incomplete: bool = False
) -> Batch:
    """Upload the sheet as a file. Asked again, it gives the same batch."""
    sheet = _locked(user, sheet)
    if sheet.batch:
        return sheet.batch
    _require_open(sheet)
    # A plant that has no stored file yet may have been given another code.
    sheet.facts["plant"] = sheet.plant.code
    _change_facts(user, sheet, facts or {}, reason)
    evaluation = _judge(sheet)
    test = evaluation.test
    if not test.runs:
        raise Refusal("The sheet has no run yet.")
    if evaluation.verdict is Verdict.INCOMPLETE and not incomplete:
        raise Refusal("The test is incomplete. Drive what is missing, or confirm that it is to be stored as it is.")
    if fault := cells.fault_of(test):
        raise Refusal(fault)
    _require_free_id(sheet)
    if sheet.amends:
        _require_amendable(sheet, sheet.amends, test, reason)
    caution = caution_for(sheet, list(sheet.runs.all()), evaluation)
    sheet.caution = stored_finding(caution) if caution else None
    batch = sheet.batch = uploads.accept(
        user,
        sheet.plant.manufacturer,
        cells.file_of(test),
        f"run-sheet-{sheet.pk}.csv",
        reason=reason if sheet.amends else "",
        written_from=[sheet.amends_id] if sheet.amends_id else [],
    )
    if batch.state == BatchState.DONE:
        raise Refusal(f"{batch} is this very file, so nothing would be stored. Give the test an id of its own.")
    _close(user, sheet, SheetState.FINISHED, reason)
    return batch


@transaction.atomic
def abandon(user: User, sheet: Sheet, reason: str) -> None:
    sheet = _locked(user, sheet)
    _require_open(sheet)
    if not reason.strip():
        raise Refusal("Give a reason.")
    _close(user, sheet, SheetState.ABANDONED, reason)
