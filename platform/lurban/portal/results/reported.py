"""Imported history takes from its type what the file does not say: the kind of level, and the limit."""

import datetime
from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet

from lurban.portal.results.deriving import in_parts, touched_by
from lurban.portal.results.events import Touched
from lurban.portal.results.models import Result
from lurban.portal.vehicles.models import Versions
from lurban.regulation import limit_of, principal_characteristic


class Placing:
    """By the version that would judge a test of the same date."""

    def __init__(self, type_ids: Iterable[int]) -> None:
        self._versions = Versions(type_ids)
        self._limits: dict[int, dict[int, float | None]] = defaultdict(dict)
        for version in self._versions:
            self._limits[version.vehicle_type_id][version.pk] = limit_of(version.record)

    def of(self, type_id: int, date: datetime.date, limit: float | None) -> tuple[str, float | None]:
        """The characteristic and the limit. A limit that is given stays."""
        if not (limits := self._limits[type_id]):
            return "l_urban", limit
        version = self._versions.on(type_id, date)
        return principal_characteristic(version.record), limits[version.pk] if limit is None else limit

    def is_the_types(self, type_id: int, date: datetime.date, limit: float | None, since: datetime.datetime) -> bool:
        """Whether the type has had this limit for that date at some time `since`."""
        for version in self._versions.covering(type_id, date):
            if self._limits[type_id][version.pk] == limit:
                return True
            if version.created_at < since:
                break
        return False


def follow_types(results: QuerySet[Result]) -> Touched:
    """Place the history among `results` anew, since its type has been declared or changed.

    A limit that was the type's own changes with it. Any other stays as the file gave it.
    """
    history = results.filter(test=None)
    placing = Placing(history.values_list("vehicle_type", flat=True).distinct())
    moved, lines = defaultdict(list), set()
    rows = history.values_list("pk", "plant", "vehicle_type", "date", "characteristic", "limit", "batch__uploaded_at")
    for pk, plant_id, type_id, date, characteristic, limit, uploaded_at in rows.iterator():
        given = None if placing.is_the_types(type_id, date, limit, uploaded_at) else limit
        if (place := placing.of(type_id, date, given)) != (characteristic, limit):
            moved[place].append(pk)
            lines.add((plant_id, type_id, date))
    for (characteristic, limit), ids in moved.items():
        for part in in_parts(ids):
            Result.objects.filter(pk__in=part).update(characteristic=characteristic, limit=limit)
    return touched_by(lines)
