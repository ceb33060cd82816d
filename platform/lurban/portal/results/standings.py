"""Working out the cells of the overview. The caller holds the manufacturer's lock."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from math import inf
from typing import Any, NamedTuple

from lurban.portal.results.dated_ahead import latest_telling, true_dates
from lurban.portal.results.lines import Line, by_line, first_of_each, of_lines
from lurban.portal.results.models import Result, Sample, Standing, Status, StoredTest
from lurban.portal.results.variant_limits import VariantLimits, under_lowest_limit
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS, INDOORS
from lurban.spc.margins import has_failed, margin_of

RECENT = 30
GIVEN_UP_AFTER = datetime.timedelta(days=365)
_DERIVED = ("sample_state", "next_action", "characteristics", "characteristic", "recent", "last_date", "limit")


class _Latest(NamedTuple):
    date: datetime.date
    value: float
    limit: float | None
    variant: str
    fails_from: float | None


@cache
def _contenders(present: frozenset[str], principal: str) -> list[str]:
    """The characteristics that can stand for a type."""
    in_motion = [key for key in (principal, INDOORS.get(principal)) if key and key in present]
    if in_motion and not rules_giving(principal).kind.deciding:
        return in_motion
    return [key for key in CHARACTERISTICS if key in present and key in rules_giving(key).kind.deciding] or [principal]


def _nearest_its_limit(latest: Mapping[str, list[Any]], sample_state: str) -> str:
    """`latest` holds each contender's results, the newest first."""

    def margin(key: str) -> float:
        rows, failed = latest[key], has_failed(sample_state, rules_giving(key).plan)
        values = [row.value for row in reversed(rows)]
        found = margin_of(values, rows[0].limit if rows else None, failed, CHARACTERISTICS[key])
        return inf if found is None else found

    return min(latest, key=margin) if len(latest) > 1 else next(iter(latest))


def _latest_samples(tested: Collection[Line]) -> dict[Line, tuple[str, str]]:
    """The state and the next action."""
    queries = first_of_each(Sample.objects.all(), tested, ("-opened", "-position"), 1)
    latest = {line: rows[0] for line, rows in by_line(queries, "members", "state", "next_action").items()}
    dated = true_dates([members[0]["pk"] for members, *_ in latest.values()])
    found = {}
    for line, (members, state, next_action) in latest.items():
        if members[0]["pk"] in dated:
            found[line] = state, next_action
        elif sample := latest_telling(line):
            found[line] = sample.state, sample.next_action
    return found


def _still_driven(latest: Mapping[str, list[Any]]) -> Mapping[str, list[Any]]:
    """A plant that has moved indoors, or back, is not shown by its results from before."""
    if not any(key in latest for key in INDOORS.values()):
        return latest
    newest = max(rows[0].date for rows in latest.values())
    return {key: rows for key, rows in latest.items() if newest - rows[0].date <= GIVEN_UP_AFTER}


def refresh_standings(
    principals: Mapping[Line, str], tested: Collection[Line], limits: VariantLimits | None = None
) -> None:
    """`principals` has each line's principal characteristic. Only a `tested` line has any stored test."""
    results = Result.objects.filter(is_current=True)
    keys = by_line(of_lines(results, principals), "characteristic", distinct=True)
    present = {line: frozenset(key for (key,) in rows) for line, rows in keys.items()}
    current = StoredTest.objects.filter(status=Status.CURRENT)
    without_results = by_line(of_lines(current, set(tested) - present.keys()), distinct=True)
    present |= dict.fromkeys(without_results, frozenset())
    for gone in of_lines(Standing.objects.all(), principals.keys() - present.keys()):
        gone.delete()

    wanted: dict[str, list[Line]] = defaultdict(list)
    for line in present:
        for key in _contenders(present[line], principals[line]):
            wanted[key].append(line)
    latest = {
        key: by_line(
            first_of_each(results.filter(characteristic=key), lines, ("-date", "-vin", "-pk"), RECENT),
            *_Latest._fields,
        )
        for key, lines in wanted.items()
    }
    samples = _latest_samples(tested)

    limits = limits or VariantLimits(
        VehicleType.objects.select_related("current").in_bulk({type_id for _, type_id in present}).values()
    )

    def held(line: Line, key: str) -> list[_Latest]:
        rows = [_Latest(*row) for row in reversed(latest[key][line])]
        return under_lowest_limit(rows, limits.own(line[1], key, rows))[::-1]

    def standing(line: Line) -> Standing:
        state, next_action = samples.get(line, ("", ""))
        own = {key: held(line, key) for key in _contenders(present[line], principals[line])}
        shown = _nearest_its_limit(_still_driven(own), state)
        last_date, _, limit = own[shown][0][:3] if own[shown] else (None, None, None)
        return Standing(
            plant_id=line[0],
            vehicle_type_id=line[1],
            sample_state=state,
            next_action=next_action,
            characteristics=[key for key in CHARACTERISTICS if key in present[line]],
            characteristic=shown,
            recent=[row.value for row in reversed(own[shown])],
            last_date=last_date,
            limit=limit,
        )

    Standing.objects.bulk_create(
        map(standing, sorted(present)),
        batch_size=2000,
        update_conflicts=True,
        update_fields=_DERIVED,
        unique_fields=["vehicle_type", "plant"],
    )
