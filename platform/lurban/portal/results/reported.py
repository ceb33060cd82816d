"""Imported history takes from its type what the file does not say: the kind of level, and the limit."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator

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
    """By the version that would judge a test of the same date and variant."""

    def __init__(self, type_ids: Iterable[int]) -> None:
        self._versions = Versions(type_ids)
        self._limits = {version.pk: limits_of(version.record) for version in self._versions}
        self._declared = {version.vehicle_type_id for version in self._versions}
        self._varied_at: dict[int, datetime.datetime] = {}
        for version in sorted((each for each in self._versions if each.variant), key=lambda each: each.created_at):
            self._varied_at.setdefault(version.vehicle_type_id, version.created_at)

    def of(
        self,
        type_id: int,
        date: datetime.date,
        limit: float | None,
        named: str = "",
        variant: str = "",
        stored_at: datetime.datetime | None = None,
    ) -> tuple[str, float | None]:
        """The characteristic and the limit. A limit that is given stays.

        A result whose variant is not known has a limit only if all variants have the same.
        """
        if type_id not in self._declared:
            return named or "l_urban", limit
        places = {self._under(each, named) for each in self._possible(type_id, date, variant, stored_at)}
        key, own = min(places, key=str)
        return key, own if limit is None and len(places) == 1 else limit

    def is_the_types(
        self,
        type_id: int,
        date: datetime.date,
        limit: float | None,
        since: datetime.datetime,
        named: str = "",
        variant: str = "",
    ) -> bool:
        """Whether the type has had this limit for that date at some time `since`."""
        if type_id not in self._declared:
            return False
        possible = {each.variant for each in self._possible(type_id, date, variant, since)}
        had = [self._limits_since(type_id, date, each, since, named) for each in possible]
        return all(limit in each for each in had) or limit in self._limits_since(type_id, date, "", since, named)

    def _limits_since(
        self, type_id: int, date: datetime.date, variant: str, since: datetime.datetime, named: str
    ) -> Iterator[float | None]:
        for version in self._versions.covering(type_id, date, variant):
            yield self._under(version, named)[1]
            if version.created_at < since:
                return

    def _possible(
        self, type_id: int, date: datetime.date, variant: str, stored_at: datetime.datetime | None
    ) -> list[TypeVersion]:
        is_earlier = stored_at and stored_at < self._varied_at.get(type_id, stored_at)
        choice = self._versions.choose(type_id, date, variant, "" if is_earlier else None)
        if choice.lacks_variant:
            return [each for each in self._versions.family(type_id, date).values() if each.variant]
        return [choice.version]

    def _under(self, version: TypeVersion, named: str) -> tuple[str, float | None]:
        rules = rule_set(version.record.rules)
        key = rules.principal if named in UNNAMED and not rules.several_limits else named or "l_urban"
        return key, self._limits[version.pk].get(OUTDOORS.get(key, key))


def follow_types(results: QuerySet[Result]) -> Touched:
    """Place the history among `results` anew, since its type has been declared or changed.

    A limit that was the type's own changes with it. Any other stays as the file gave it.
    """
    history = results.filter(test=None)
    placing = Placing(history.values_list("vehicle_type", flat=True).distinct())
    moved, lines = defaultdict(list), set()
    fields = ("pk", "plant", "vehicle_type", "date", "characteristic", "limit", "variant", "batch__uploaded_at")
    for pk, plant_id, type_id, date, characteristic, limit, variant, uploaded_at in history.values_list(
        *fields
    ).iterator():
        given = None if placing.is_the_types(type_id, date, limit, uploaded_at, characteristic, variant) else limit
        if (place := placing.of(type_id, date, given, characteristic, variant, uploaded_at)) != (characteristic, limit):
            moved[place].append(pk)
            lines.add((plant_id, type_id, date))
    for (characteristic, limit), ids in moved.items():
        for part in in_parts(ids):
            Result.objects.filter(pk__in=part).update(characteristic=characteristic, limit=limit)
    return touched_by(lines)
