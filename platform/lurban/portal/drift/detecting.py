"""Runs the detector over a manufacturer's results, from the latest checkpoint that is still true."""

import datetime
from dataclasses import dataclass, field

from django.db.models import QuerySet
from django.utils import timezone

from lurban.portal.drift.models import Checkpoint
from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import Result
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc import drift
from lurban.spc.drift import checkpoint
from lurban.spc.drift.components import Components

CHECKPOINT_AGES = (datetime.timedelta(days=180), datetime.timedelta(days=14))
"""Before the latest result. Most uploads are a few days late, and some corrections months."""
WORTH_A_CHECKPOINT = 1500
"""Results since the last one."""
FIELDS = ("date", "plant_id", "vehicle_type_id", "value", "basis", "track", "tyre", "vin", "air_temp", "components")


@dataclass
class Detection:
    signals: list[drift.Signal] = field(default_factory=list)
    """They name plants and types by their ids."""
    test_days: dict[tuple[int, int], int] = field(default_factory=dict)
    checkpoints: list[Checkpoint] = field(default_factory=list)
    detectable: dict[tuple[int, int], float | None] = field(default_factory=dict)


class Replay:
    """The results of one characteristic that the detector has yet to see."""

    def __init__(self, manufacturer_id: int, characteristic: str) -> None:
        self.where = {"manufacturer_id": manufacturer_id, "characteristic": characteristic}
        stored = Checkpoint.objects.filter(**self.where).order_by("-date").first()
        restored = checkpoint.restore(bytes(stored.state)) if stored else None
        self.detector = restored or drift.Detector(kind=CHARACTERISTICS[characteristic])
        self.results: QuerySet[Result] = Result.objects.filter(
            plant__in=list(Plant.objects.filter(manufacturer=manufacturer_id).values_list("pk", flat=True)),
            vehicle_type__in=VehicleType.objects.filter(manufacturer=manufacturer_id),
            characteristic=characteristic,
            date__gt=self.detector.last_date or datetime.date.min,
            is_current=True,
        )

    def run(self) -> Detection:
        rows = self.results.values_list(*FIELDS)
        results = [
            drift.Result._make((date, str(plant), str(type), *rest, Components(*components) if components else None))
            for date, plant, type, *rest, components in rows
        ]
        found = Detection()
        # One date typed far into the future must not put every checkpoint out of reach.
        latest = min(max((result.date for result in results), default=datetime.date.max), timezone.localdate())
        for age in CHECKPOINT_AGES:
            early = [result for result in results if result.date <= latest - age]
            if len(early) >= WORTH_A_CHECKPOINT:
                self.detector.advance(early)
                results = [result for result in results if result.date > latest - age]
                state = checkpoint.save(self.detector)
                found.checkpoints.append(Checkpoint(**self.where, date=max(each.date for each in early), state=state))
        self.detector.advance(results)
        found.signals = self.detector.signals()
        found.test_days = {(int(plant), int(type)): days for (plant, type), days in self.detector.test_days().items()}
        found.detectable = {(int(plant), int(type)): size for (plant, type), size in self.detector.detectable().items()}
        return found
