"""Freezing the baselines of the control charts. Drift detection does not read them."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.drift.models import Baseline, Watch
from lurban.portal.drift.series import Key, Row, latest_rows, rows_by_series, survey_of, under_present_conditions
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.results.models import Result
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.charts import WHOLE_NUMBER_SIGMA, baseline_of
from lurban.spc.units import from_even, least_sigma, to_even

USUAL, LEAST = 25, 10
"""Results in a baseline."""
SEARCHED = 1_000_000
"""A series' first results are sought among all that it has."""


def _figures(baseline: Baseline) -> dict[str, Any]:
    return {name: getattr(baseline, name) for name in ("number", "centre", "sigma", "count", "first_date", "last_date")}


def _unsaved(key: Key, rows: list[Row], reason: str) -> Baseline:
    kind, beside = CHARACTERISTICS[key.characteristic], survey_of(rows, key.characteristic)
    if beside.changes:
        change = beside.changes[0]
        raise Refusal(f"The {change.what} changes on {change.date}. Choose a period before or after that.")
    values = [row.value for place, row in enumerate(rows) if place not in beside.outliers]
    figures = baseline_of(to_even(values, kind), least_sigma(values, kind, WHOLE_NUMBER_SIGMA))
    return Baseline(
        **key._asdict(),
        centre=from_even(figures.centre, kind),
        sigma=figures.sigma,
        count=figures.size,
        number=1,
        first_date=rows[0].date,
        last_date=rows[-1].date,
        conditions=beside.conditions[0],
        reason=reason,
    )


@transaction.atomic
def freeze_baseline(user: User, key: Key, first: datetime.date, last: datetime.date, reason: str) -> Baseline:
    """A new version, from the results between two dates, without their outliers."""
    require(user, *MANAGERS)
    if not reason.strip():
        raise Refusal("Say why the baseline changes.")
    rows = latest_rows(key.among(Result.objects.visible_to(user)).filter(date__range=(first, last)))
    if len(rows) < LEAST:
        raise Refusal(f"A baseline needs at least {LEAST} results, and this period has {len(rows)}.")
    lock_manufacturer(Plant.objects.get(pk=key.plant_id).manufacturer_id)
    old, new = Baseline.objects.filter(**key._asdict()).first(), _unsaved(key, rows, reason.strip())
    new.number, new.created_by = old.number + 1 if old else 1, user
    new.save()
    record(user, "baseline.frozen", new, before=_figures(old) if old else None, after=_figures(new), reason=new.reason)
    return new


def join_baselines(into: int, variants: Mapping[int, str]) -> None:
    """They stay in the list of versions, but that of one variant sets no limits for the whole type."""
    counts: Counter[tuple[int, str]] = Counter()
    joined = list(Baseline.objects.filter(vehicle_type__in={*variants, into}).order_by("pk"))
    Baseline.objects.filter(pk__in=[each.pk for each in joined]).delete()
    for each in joined:
        counts[series := (each.plant_id, each.characteristic)] += 1
        each.joined_as = variants.get(each.vehicle_type_id, each.joined_as)
        each.vehicle_type_id, each.number = into, counts[series]
        each.save_base(raw=True)  # so that it keeps the time at which it was made


def freeze_first_baselines(watches: Sequence[Watch]) -> None:
    """A series gets its first baseline by itself, from its first results under its present conditions."""
    keys = {Key(watch.plant_id, watch.vehicle_type_id, watch.characteristic) for watch in watches if not watch.too_few}
    frozen = Baseline.objects.filter(vehicle_type__in={key.vehicle_type_id for key in keys}).order_by("number")
    latest = {Key(*row[2:]): row[:2] for row in frozen.values_list("number", "joined_as", *Key._fields)}
    keys -= {key for key, (_, variant) in latest.items() if not variant}
    new = []
    for characteristic in {key.characteristic for key in keys}:
        pairs = [key[:2] for key in sorted(keys) if key.characteristic == characteristic]
        for pair, rows in rows_by_series(Result.objects.all(), characteristic, pairs, SEARCHED).items():
            if len(rows) >= USUAL:
                first = under_present_conditions(rows, survey_of(rows, characteristic))[:USUAL]
                if len(first) == USUAL:
                    new.append(_unsaved(Key(*pair, characteristic), first, f"The first {USUAL} results."))
                    new[-1].number += latest.get(Key(*pair, characteristic), (0, ""))[0]
    Baseline.objects.bulk_create(new)
