"""Files that change stored tests: which hold only further runs, what adding them gives, and whose tests they are."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from lurban.intake import InputRefused, Problem, Question
from lurban.intake.details import completed, part_columns, value_in
from lurban.intake.kinds import CONDITIONS
from lurban.intake.problems import quoted, refusal
from lurban.portal.batches import runs
from lurban.portal.batches.comparing import COMPLETION, CORRECTION, SAME, with_their_runs
from lurban.portal.batches.differences import difference
from lurban.portal.batches.models import Batch, FurtherRuns
from lurban.portal.batches.reading import Contents
from lurban.portal.results.deriving import in_parts
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.vehicles.models import Versions
from lurban.regulation.indoor import IN_MOTION
from lurban.regulation.records import Run, VehicleTest, columns_of
from lurban.regulation.vins import normalised

Pair = tuple[VehicleTest, StoredTest]
Test = TypeVar("Test", bound=VehicleTest)
_AS_STORED = ("plant", "type", "vin", "date", "time")


class NotTheirs(runs.ReasonNeeded):
    """An administrator's file changes tests that someone else uploaded. A manager may give the reason."""


class OnlyFurtherRuns(InputRefused):
    def __init__(self, pairs: list[Pair]) -> None:
        sentences = [
            f"Test {quoted(old.test_id)} is stored with {len(old.record.runs)} runs and the verdict {old.verdict}. "
            f"The file has {len(new.runs)}."
            for new, old in pairs[: runs.DIFFERENCES_SHOWN]
        ]
        message = "The file holds only further runs of stored tests. Are they to be added, or to replace those stored?"
        choices = {choice.value: str(choice.label) for choice in (FurtherRuns.ADD, FurtherRuns.REPLACE)}
        problems = [Problem("", None, "", "", sentence) for sentence in sentences]
        super().__init__(problems, Question("further_runs", message, choices), len(pairs))


def corrected_by(contents: Contents, effects: Collection[str] = (CORRECTION,)) -> list[Pair]:
    """Each test of the file that differs from a stored one, with that one."""
    changing = (match.test for match in runs.matches_of(contents) if match.effect in effects)
    new = {(contents.plants[test.plant].pk, test.test_id): test for test in changing}
    current = StoredTest.objects.filter(status=Status.CURRENT, plant__in={plant for plant, _ in new})
    parts = (current.filter(test_id__in=part) for part in in_parts([test_id for _, test_id in new]))
    stored = {(old.plant_id, old.test_id): old for part in parts for old in part.select_related("raw", "batch")}
    return [(test, stored[key]) for key, test in new.items() if key in stored]


def _readings(run: Run) -> tuple[Any, ...]:
    """What tells a run from another, though its weather, its notes or its validity were corrected."""
    numbers = (spec.name for spec in columns_of(type(run)) if spec.kind is float)
    return tuple(getattr(run, name) for name in numbers if name not in CONDITIONS)


def _shared(old: VehicleTest, new: VehicleTest) -> Counter[tuple[Any, ...]]:
    return Counter(map(_readings, old.runs)) & Counter(map(_readings, new.runs))


def is_further(new: VehicleTest, old: VehicleTest) -> bool:
    """A correction states most of the stored runs again. One reading that recurs may be chance."""
    if (normalised(new.vin), new.type) != (normalised(old.vin), old.type):
        return False
    shared = _shared(old, new)
    is_restated = 2 * shared.total() > len(old.runs) and (len(shared) > 1 or len(new.runs) >= len(old.runs))
    return not is_restated


def _joined_facts(new: VehicleTest, old: VehicleTest) -> Iterator[tuple[str, Any]]:
    for spec in columns_of(type(old)):
        name, stored, given = spec.name, getattr(old, spec.name), getattr(new, spec.name)
        if name in _AS_STORED or given in (stored, spec.default):
            continue
        if name == "reported_level" or stored in (None, ""):
            yield name, given
        elif name == "calibration_drift":
            yield name, max(stored, given, key=abs)
        elif name == "comment":
            yield name, f"{stored}; {given}"
        else:
            raise _contradiction(new, name, stored, given)
    for column in part_columns([new]):
        stored, given = value_in(old, column), value_in(new, column)
        if stored and stored.casefold() != given.casefold():
            raise _contradiction(new, column, stored, given)
    yield "parts", completed(old, new).parts


def _contradiction(new: VehicleTest, column: str, stored: Any, given: Any) -> InputRefused:
    expected = f"{quoted(stored)} as in the stored test {quoted(new.test_id)}, to add runs to it"
    return InputRefused([Problem("", new.runs[0].row, column, quoted(given), expected)])


def spelled_out(test: VehicleTest) -> list[Run]:
    """Its runs, fit to stand among others: a first row that names the environment for all would then cease to."""
    if [at for at, run in enumerate(test.runs) if run.test_environment] != [0]:
        return test.runs
    where = test.runs[0].test_environment
    return [replace(run, test_environment=where) if run.run in IN_MOTION else run for run in test.runs]


def joined(new: VehicleTest, old: Test) -> Test:
    """The stored runs, then the further ones. Where the file repeats several stored runs, they count once."""
    shared, further = _shared(old, new), []
    repeated = shared if len(shared) > 1 else Counter()
    for run in spelled_out(new):
        if repeated[_readings(run)]:
            repeated[_readings(run)] -= 1
        else:
            further.append(run)
    facts = dict(_joined_facts(new, old))
    if new.date != old.date:
        facts["comment"] = "; ".join(filter(None, (facts.get("comment", old.comment), f"Further runs of {new.date}")))
    return replace(old, **facts, runs=[*spelled_out(old), *further])


def to_add(batch: Batch, contents: Contents) -> list[Pair]:
    """The tests whose runs are to be added. Raises InputRefused with what must be answered first."""
    pairs = corrected_by(contents) if batch.further_runs != FurtherRuns.REPLACE else []
    further = [(new, old) for new, old in pairs if is_further(new, old.stated)]
    changed = corrected_by(contents, (CORRECTION, COMPLETION)) if batch.uploaded_by.is_admin else []
    if others := [pair for pair in changed if pair[1].batch.uploaded_by_id != batch.uploaded_by_id]:
        changes = [f"{new.test_id}: {difference(old.stated, new)}" for new, old in others[: runs.DIFFERENCES_SHOWN]]
        raise NotTheirs([(new.test_id, new.runs[0].row) for new, _ in others], changes)
    versions = Versions(old.vehicle_type_id for _, old in further)
    saved = [new for new, old in further if new.variant and old.is_saved_by(new.variant, versions)]
    if further and batch.further_runs == FurtherRuns.ASK:
        raise OnlyFurtherRuns(further)
    if saved and not batch.correction_reason:
        raise runs.ReasonNeeded([(new.test_id, new.runs[0].row) for new in saved])
    if further and len(further) < len(pairs) and not batch.correction_reason:
        raise runs.ReasonNeeded([(new.test_id, new.runs[0].row) for new, old in pairs if (new, old) not in further])
    return further


def is_overtaken(batch: Batch) -> bool:
    """Whether tests stored since the file was read raise a question, or add details, that a new reading would find."""
    changing = {match.stored.pk: (row, match) for row, match in runs.staged_over_others(batch) if match.stored}
    changing = {pk: pair for pk, pair in changing.items() if pair[1].effect != SAME}
    if batch.uploaded_by.is_admin:
        others = StoredTest.objects.exclude(batch__uploaded_by=batch.uploaded_by)
        if any(others.filter(pk__in=part).exists() for part in in_parts(list(changing))):
            return True
    if any(match.test != row.stated for row, match in changing.values()):
        return True
    old = with_their_runs(changing) if batch.further_runs != FurtherRuns.REPLACE else {}
    return any(is_further(changing[pk][0].stated, each.stated) for pk, each in old.items())


def require_same_basis(batch: Batch) -> None:
    """A file that Lurban wrote from stored tests must not undo a change to them that came in between."""
    for part in in_parts(batch.written_from or []):
        if gone := StoredTest.objects.filter(pk__in=part).exclude(status=Status.CURRENT).first():
            raise refusal(f"Test {quoted(gone.test_id)} was {gone.status} meanwhile. Add the runs to it once more.")
