"""Imported history takes from its type what the file does not say: the kind of level, and the limit."""

import datetime
from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet

from lurban.portal.results.deriving import in_parts, touched_by
from lurban.portal.results.events import Touched
from lurban.portal.results.models import Result
from lurban.portal.vehicles.models import TypeVersion, Versions
from lurban.regulation import RULE_SETS, limits_of, rule_set
from lurban.regulation.outcome import OUTDOORS

UNNAMED = {"", *(rules.principal for rules in RULE_SETS.values() if not rules.several_limits)}
"""The levels in motion. History need not name them, and follows its type from one to another."""


class Placing:
    """By the version that would judge a test of the same date."""

    def __init__(self, type_ids: Iterable[int]) -> None:
        self._versions = Versions(type_ids)
        self._limits: dict[int, dict[int, dict[str, float]]] = defaultdict(dict)
        for version in self._versions:
            self._limits[version.vehicle_type_id][version.pk] = limits_of(version.record)

    def of(self, type_id: int, date: datetime.date, limit: float | None, named: str = "") -> tuple[str, float | None]:
        """The characteristic and the limit. A limit that is given stays."""
        if not self._limits[type_id]:
            return named or "l_urban", limit
        key, own = self._under(self._versions.on(type_id, date), named)
        return key, own if limit is None else limit

    def is_the_types(
        self, type_id: int, date: datetime.date, limit: float | None, since: datetime.datetime, named: str = ""
    ) -> bool:
        """Whether the type has had this limit for that date at some time `since`."""
        for version in self._versions.covering(type_id, date):
            if self._under(version, named)[1] == limit:
                return True
            if version.created_at < since:
                break
        return False

    def _under(self, version: TypeVersion, named: str) -> tuple[str, float | None]:
        rules = rule_set(version.record.rules)
        key = rules.principal if named in UNNAMED and not rules.several_limits else named or "l_urban"
        return key, self._limits[version.vehicle_type_id][version.pk].get(OUTDOORS.get(key, key))


def follow_types(results: QuerySet[Result]) -> Touched:
    """Place the history among `results` anew, since its type has been declared or changed.

    A limit that was the type's own changes with it. Any other stays as the file gave it.
    """
    history = results.filter(test=None)
    placing = Placing(history.values_list("vehicle_type", flat=True).distinct())
    moved, lines = defaultdict(list), set()
    rows = history.values_list("pk", "plant", "vehicle_type", "date", "characteristic", "limit", "batch__uploaded_at")
    for pk, plant_id, type_id, date, characteristic, limit, uploaded_at in rows.iterator():
        given = None if placing.is_the_types(type_id, date, limit, uploaded_at, characteristic) else limit
        if (place := placing.of(type_id, date, given, characteristic)) != (characteristic, limit):
            moved[place].append(pk)
            lines.add((plant_id, type_id, date))
    for (characteristic, limit), ids in moved.items():
        for part in in_parts(ids):
            Result.objects.filter(pk__in=part).update(characteristic=characteristic, limit=limit)
    return touched_by(lines)
