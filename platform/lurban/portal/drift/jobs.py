"""Detection after each change of results."""

import datetime
from typing import Any

from django.db import transaction

from lurban.portal.drift.confirming import check_actions
from lurban.portal.drift.detecting import Detection, Replay
from lurban.portal.drift.models import NEEDS_WORK, Checkpoint, Pending, Signal, Watch
from lurban.portal.drift.reading import Seen, quantity_of
from lurban.portal.drift.storing import store_signals
from lurban.portal.drift.watching import mark_stale, refresh_stale
from lurban.portal.jobs.queue import enqueue, job
from lurban.portal.notices.send import notify
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.events import Touched
from lurban.portal.results.models import Result, Standing, StoredEvaluation
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.drift import Level
from lurban.spc.drift.components import components_of
from lurban.spc.drift.echoes import echoes
from lurban.spc.drift.wording import COMPONENT_LABELS, where_to_look

QUICK_RESULTS = 20_000
"""A longer replay moves to the bulk queue."""
CHECKPOINTS_KEPT = 4
CAUGHT_UP_AT_ONCE = 500


def note_change(manufacturer_id: int, touched: Touched) -> None:
    """Inside the transaction that changed the results."""
    since = min(touched.values())
    Checkpoint.objects.filter(manufacturer=manufacturer_id, date__gte=since).delete()
    Pending.objects.create(manufacturer_id=manufacturer_id, since=since, series=list(touched))
    enqueue("drift.detect", key=str(manufacturer_id), manufacturer_id=manufacturer_id)


@job("drift.detect")
def detect(manufacturer_id: int, bulk: bool = False) -> None:
    """Computes without the lock. A change that comes meanwhile leaves a Pending row and a job of its own."""
    mine = dict(Pending.objects.filter(manufacturer=manufacturer_id).values_list("pk", "series"))
    if mine:
        _detect(manufacturer_id, mine, bulk)
    # A wide upload touches thousands of series. Uploads and users get the lock between each few hundred.
    more = Watch.objects.filter(plant__manufacturer=manufacturer_id, stale=True).exists()
    while more:
        with transaction.atomic():
            lock_manufacturer(manufacturer_id)
            more = refresh_stale(manufacturer_id)


def _detect(manufacturer_id: int, mine: dict[int, Any], bulk: bool) -> None:
    touched = {(plant, type) for series in mine.values() for plant, type in series}
    replays = {key: Replay(manufacturer_id, key) for key in _characteristics(manufacturer_id, touched)}
    if not bulk and sum(replay.results[: QUICK_RESULTS + 1].count() for replay in replays.values()) > QUICK_RESULTS:
        enqueue("drift.detect", queue="bulk", key=str(manufacturer_id), manufacturer_id=manufacturer_id, bulk=True)
        return
    found = {key: replay.run() for key, replay in replays.items()}
    # One cause is one work item, however many characteristics show it.
    repeated = echoes({key: detection.signals for key, detection in found.items()})
    with transaction.atomic():
        lock_manufacturer(manufacturer_id)
        if not Pending.objects.filter(pk__in=mine).delete()[0]:
            # Another job, which knew at least as much, has been quicker.
            return
        rows: dict[str, list[Signal]] = {}
        for key in sorted(found, key=lambda key: not CHARACTERISTICS[key].principal):
            sources = {at: rows[of][place] for (own, at), (of, place) in repeated.items() if own == key}
            explained = {at: source.pk for at, source in sources.items() if source.lasting and not source.holds_zero}
            rows[key] = _store(manufacturer_id, key, found[key], touched, explained)
        refresh_stale(manufacturer_id)


def _characteristics(manufacturer_id: int, touched: set[tuple[int, int]]) -> list[str]:
    """Those that the touched series have, or had."""
    pair = ("plant_id", "vehicle_type_id")
    now = Standing.objects.filter(plant__manufacturer=manufacturer_id).values_list(*pair, "characteristics")
    before = Watch.objects.filter(plant__manufacturer=manufacturer_id).values_list(*pair, "characteristic")
    keys = {key for row in now if row[:2] in touched for key in row[2]}
    return sorted(keys | {row[2] for row in before if row[:2] in touched})


def _store(
    manufacturer_id: int,
    characteristic: str,
    detection: Detection,
    touched: set[tuple[int, int]],
    explained: dict[int, int],
) -> list[Signal]:
    signals = Signal.objects.filter(NEEDS_WORK, manufacturer=manufacturer_id, characteristic=characteristic)
    known = set(signals.values_list("pk", flat=True))
    rows = store_signals(manufacturer_id, characteristic, detection.signals, touched, explained)
    checked = check_actions(manufacturer_id, characteristic, touched)
    mark_stale(manufacturer_id, characteristic, touched | checked, detection.test_days, detection.detectable)
    for signal in signals.exclude(pk__in=known).select_related("plant", "vehicle_type"):
        if signal.is_worse:
            notify(
                "signal",
                title=str(signal),
                body=_notice(signal),
                url=signal.get_absolute_url(),
                key=f"{signal.pk} {signal.notes.filter(state='open', author=None).count()}",
                about=signal,
            )

    for checkpoint in detection.checkpoints:
        if not Pending.objects.filter(manufacturer=manufacturer_id, since__lte=checkpoint.date).exists():
            checkpoint.save()
    kept = Checkpoint.objects.filter(manufacturer=manufacturer_id, characteristic=characteristic)
    kept.filter(pk__in=list(kept.order_by("-pk").values_list("pk", flat=True)[CHECKPOINTS_KEPT:])).delete()
    return rows


def _notice(signal: Signal) -> str:
    """The same words go to all who see any part of it, so only a signal of one series has its figures."""
    if signal.level == Level.SERIES:
        return Seen(signal, [], [], whole=True, risk=0, needs_work=True).sentence
    moved = COMPONENT_LABELS.get(signal.component) or quantity_of(signal.characteristic) or "The level in motion"
    return f"{moved}: it has gone {signal.direction}. {where_to_look(signal.level, signal.component)}"


@job("drift.catch_up")
def catch_up(manufacturer_id: int, after: int = 0) -> None:
    """Gives the tests that an earlier release stored their components, and then looks at every series afresh."""
    principal = [key for key, kind in CHARACTERISTICS.items() if kind.principal]
    own = Result.objects.filter(plant__manufacturer=manufacturer_id, characteristic__in=principal, pk__gt=after)
    results = list(
        own.filter(test__isnull=False, components__isnull=True).order_by("pk").only("test")[:CAUGHT_UP_AT_ONCE]
    )
    evaluations = StoredEvaluation.objects.filter(test__in=[each.test_id for each in results], is_current=True)
    found = {
        each.test_id: components_of(each.test.record, each.type_version.record, each.run_uses)
        for each in evaluations.select_related("test__raw", "type_version").defer("summary")
    }
    for result in results:
        result.components = list(found.get(result.test_id or 0) or ())
    with transaction.atomic():
        lock_manufacturer(manufacturer_id)
        Result.objects.bulk_update([each for each in results if each.components], ["components"], batch_size=100)
        if len(results) == CAUGHT_UP_AT_ONCE:
            enqueue("drift.catch_up", queue="bulk", manufacturer_id=manufacturer_id, after=results[-1].pk)
        elif pairs := Standing.objects.filter(plant__manufacturer=manufacturer_id).values_list("plant", "vehicle_type"):
            note_change(manufacturer_id, dict.fromkeys(pairs, datetime.date.min))
