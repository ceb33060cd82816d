"""The same bytes are one batch. Whoever sends them again to change something must learn that nothing would."""

from typing import Any

from lurban.intake import InputRefused, ReadOptions, read_results, read_runs
from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.batches import repeats
from lurban.portal.batches.models import Batch, FurtherRuns, Kind
from lurban.portal.results.models import Status, StoredTest


def _records(batch: Batch, options: ReadOptions) -> list[Any] | None:
    try:
        return (read_runs if batch.kind == Kind.RUNS else read_results)(
            batch.file.read(), batch.file_name, options
        ).records
    except InputRefused:
        return None


def require_same_reading(batch: Batch, options: ReadOptions) -> None:
    """An answer that the file does not need, such as an order for ISO dates, makes no other reading."""
    used = ReadOptions.from_json(batch.options)
    asked = used.merged(options)
    if asked != used and _records(batch, asked) != _records(batch, used):
        names = ", ".join(name for name, value in asked.to_json().items() if value != used.to_json().get(name))
        raise Refusal(
            f"This file is batch {batch.pk} already, and was read with another {names}. Nothing was changed. "
            "Withdraw that batch, then send the file again with the right answer."
        )


def require_same_use_of_runs(batch: Batch, further_runs: str, reason: str) -> None:
    """Replacing is the default, so only a reason shows that it is meant."""
    replaces = batch.corrected or (batch.is_working and batch.correction_reason)
    adds = batch.continued_in_id or batch.is_working
    if further_runs == FurtherRuns.ADD and batch.further_runs == FurtherRuns.REPLACE and replaces:
        does, wanted = "replaces the stored runs", "added"
    elif further_runs == FurtherRuns.REPLACE and reason and batch.further_runs == FurtherRuns.ADD and adds:
        does, wanted = "adds its runs to the stored ones", "replaced"
    else:
        return
    raise Refusal(
        f"This file is batch {batch.pk} already, which {does}. Nothing was changed. "
        f"To have runs {wanted}, withdraw batch {batch.continued_in_id or batch.pk}, then send the file again."
    )


def require_nothing_to_undo(user: User, batch: Batch) -> None:
    """For a file that comes with a reason, and so is meant to put its tests in place of the stored ones."""
    set_aside = StoredTest.objects.visible_to(user).filter(pk__in=repeats.tests_in_file(batch.continued_in or batch))
    test = set_aside.exclude(status=Status.CURRENT).order_by("pk").first()
    if test is None:
        return
    told = f"This file is batch {batch.pk} already, so nothing was changed. Its test {test} is {test.status}."
    alone = "download that test's runs from its page, and upload them with a reason."
    later = StoredTest.objects.visible_to(user).filter(plant=test.plant_id, test_id=test.test_id, status=Status.CURRENT)
    if correction := later.first():
        raise Refusal(f"{told} To undo the correction, withdraw batch {correction.batch_id}. Or {alone}")
    raise Refusal(f"{told} To make it count again, {alone}")
