"""Detection after each change of results."""

from django.db import transaction

from lurban.portal.drift.detecting import Detection, Replay
from lurban.portal.drift.models import NEEDS_WORK, Checkpoint, Pending, Signal, Watch
from lurban.portal.drift.reading import quantity_of
from lurban.portal.drift.storing import store_signals
from lurban.portal.drift.watching import refresh_watches
from lurban.portal.jobs.queue import enqueue, job
from lurban.portal.notices.send import notify
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.events import Touched
from lurban.portal.results.models import Standing
from lurban.spc.drift.wording import WHERE_TO_LOOK

QUICK_RESULTS = 20_000
"""A longer replay moves to the bulk queue."""
CHECKPOINTS_KEPT = 4


def note_change(manufacturer_id: int, touched: Touched) -> None:
    """Inside the transaction that changed the results."""
    since = min(touched.values())
    Checkpoint.objects.filter(manufacturer=manufacturer_id, date__gte=since).delete()
    Pending.objects.create(manufacturer_id=manufacturer_id, since=since, series=list(touched))
    enqueue("drift.detect", key=str(manufacturer_id), manufacturer_id=manufacturer_id)


@job("drift.detect")
def detect(manufacturer_id: int, bulk: bool = False) -> None:
    """Computes without the lock. A change that comes meanwhile leaves a Pending row and a job of its own."""
    changes = Pending.objects.filter(manufacturer=manufacturer_id)
    mine = dict(changes.values_list("pk", "series"))
    if not mine:
        return
    touched = {(plant, type) for series in mine.values() for plant, type in series}
    replays = {key: Replay(manufacturer_id, key) for key in _characteristics(manufacturer_id, touched)}
    if not bulk and sum(replay.results[: QUICK_RESULTS + 1].count() for replay in replays.values()) > QUICK_RESULTS:
        enqueue("drift.detect", queue="bulk", key=str(manufacturer_id), manufacturer_id=manufacturer_id, bulk=True)
        return
    found = {key: replay.run() for key, replay in replays.items()}
    with transaction.atomic():
        lock_manufacturer(manufacturer_id)
        if not changes.filter(pk__in=mine).delete()[0]:
            # Another job, which knew at least as much, has been quicker.
            return
        for characteristic, detection in found.items():
            _store(manufacturer_id, characteristic, detection, touched)


def _characteristics(manufacturer_id: int, touched: set[tuple[int, int]]) -> list[str]:
    """Those that the touched series have, or had."""
    pair = ("plant_id", "vehicle_type_id")
    now = Standing.objects.filter(plant__manufacturer=manufacturer_id).values_list(*pair, "characteristics")
    before = Watch.objects.filter(plant__manufacturer=manufacturer_id).values_list(*pair, "characteristic")
    keys = {key for row in now if row[:2] in touched for key in row[2]}
    return sorted(keys | {row[2] for row in before if row[:2] in touched})


def _store(manufacturer_id: int, characteristic: str, detection: Detection, touched: set[tuple[int, int]]) -> None:
    signals = Signal.objects.filter(NEEDS_WORK, manufacturer=manufacturer_id, characteristic=characteristic)
    known = set(signals.values_list("pk", flat=True))
    store_signals(manufacturer_id, characteristic, detection.signals)
    refresh_watches(manufacturer_id, characteristic, touched, detection.test_days)
    for signal in signals.exclude(pk__in=known).select_related("plant", "vehicle_type"):
        if signal.is_worse:
            # The same words go to all who see any part of it, so they hold no figure.
            what = f"{quantity_of(signal.characteristic) or 'The level in motion'} has gone {signal.direction}."
            notify(
                "signal",
                title=str(signal),
                body=f"{what} {WHERE_TO_LOOK[signal.level]}",
                url=signal.get_absolute_url(),
                key=f"{signal.pk} {signal.notes.filter(state='open', author=None).count()}",
                about=signal,
            )

    for checkpoint in detection.checkpoints:
        if not Pending.objects.filter(manufacturer=manufacturer_id, since__lte=checkpoint.date).exists():
            checkpoint.save()
    kept = Checkpoint.objects.filter(manufacturer=manufacturer_id, characteristic=characteristic)
    kept.filter(pk__in=list(kept.order_by("-pk").values_list("pk", flat=True)[CHECKPOINTS_KEPT:])).delete()
