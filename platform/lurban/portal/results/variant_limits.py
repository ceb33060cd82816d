"""Holds each result against its own variant's limit, where the variants of a type have different ones."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

from lurban.portal.vehicles.models import VehicleType, Versions
from lurban.regulation import limits_of, records
from lurban.regulation.outcome import OUTDOORS
from lurban.regulation.rounding import settled

_Row = TypeVar("_Row", bound=Any)
"""A named tuple with a result's date, variant, value, limit and fails_from."""


class VariantLimits:
    """For some types. If their `current` is loaded, it takes one query at most, and none without variants."""

    def __init__(self, types: Iterable[VehicleType]) -> None:
        self._types = list(types)

    @cached_property
    def _varied(self) -> set[int]:
        return {each.pk for each in self._types if each.has_variants}

    @cached_property
    def _versions(self) -> Versions:
        return Versions(self._varied)

    def variants(self, type_id: int, date: datetime.date = datetime.date.max) -> dict[str, records.VehicleType]:
        return self._versions.approved(type_id, date).variants if type_id in self._varied else {}

    def declared(self, type_id: int, characteristic: str, rows: Sequence[Any]) -> dict[str, float]:
        """By variant, the limits on the day of the latest row. Empty where they are all the same."""
        if type_id not in self._varied or not rows:
            return {}
        key, variants = OUTDOORS.get(characteristic, characteristic), self.variants(type_id, max(r.date for r in rows))
        limits = {code: limit for code, each in variants.items() if (limit := limits_of(each).get(key)) is not None}
        # A silencer is held against its approved level, which only its results state.
        limits = limits or {row.variant: row.limit for row in rows if row.variant and row.limit is not None}
        return limits if len(set(limits.values())) > 1 else {}

    def own(self, type_id: int, characteristic: str, rows: Sequence[Any]) -> list[float]:
        """The limit that each row is held against. Empty where the latest row's limit serves for all."""
        if len({row.limit for row in rows}) < 2 or not (limits := self.declared(type_id, characteristic, rows)):
            return []
        highest = max(limits.values())
        # Of a stated and a declared limit, the lower one counts.
        return [
            limit_for(row.variant, limits) if row.limit is None else min(row.limit, limits.get(row.variant, highest))
            for row in rows
        ]


def limit_for(variant: str, limits: Mapping[str, float]) -> float:
    """A result whose variant is not known gets the lowest limit."""
    return limits.get(variant, min(limits.values()))


def under_lowest_limit(rows: Sequence[_Row], own: Sequence[float]) -> list[_Row]:
    """The rows as if all had the lowest of their `own` limits. Each keeps its margin, so one limit serves for all."""
    if not own:
        return list(rows)
    lowest = min(own)

    def moved(row: _Row, limit: float) -> _Row:
        # The fail line of a row from before a dated change is not the present one, so the rules are asked for that.
        line = settled(row.fails_from - limit + lowest) if row.limit == limit and row.fails_from is not None else None
        found: _Row = row._replace(value=settled(row.value - limit + lowest), limit=lowest, fails_from=line)
        return found

    return [moved(row, limit) for row, limit in zip(rows, own, strict=True)]
