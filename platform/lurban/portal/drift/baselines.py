"""Freezing the baselines of the control charts. Drift detection does not read them."""

import datetime
from collections.abc import Sequence
from typing import Any

from django.db import transaction

from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.drift.models import Baseline, Watch
from lurban.portal.drift.series import Key, Row, latest_rows, survey_of, under_present_conditions
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.results.models import Result
from lurban.spc.charts import baseline_of

USUAL, LEAST = 25, 10
"""Results in a baseline."""


def _figures(baseline: Baseline) -> dict[str, Any]:
    return {name: getattr(baseline, name) for name in ("number", "centre", "sigma", "count", "first_date", "last_date")}


def _freeze(user: User | None, key: Key, rows: list[Row], reason: str) -> Baseline:
    beside = survey_of(rows)
    if beside.changes:
        change = beside.changes[0]
        raise Refusal(f"The {change.what} changes on {change.date}. Choose a period before or after that.")
    try:
        figures = baseline_of([row.value for place, row in enumerate(rows) if place not in beside.outliers])
    except ValueError as error:
        raise Refusal(str(error)) from error
    old = Baseline.objects.filter(**key._asdict()).first()
    new = Baseline.objects.create(
        **key._asdict(),
        centre=figures.centre,
        sigma=figures.sigma,
        count=figures.size,
        number=old.number + 1 if old else 1,
        first_date=rows[0].date,
        last_date=rows[-1].date,
        conditions=beside.conditions[0],
        reason=reason,
        created_by=user,
    )
    if user:
        record(user, "baseline.frozen", new, before=_figures(old) if old else None, after=_figures(new), reason=reason)
    return new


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
    return _freeze(user, key, rows, reason.strip())


def freeze_first_baselines(watches: Sequence[Watch]) -> None:
    """A series gets its first baseline by itself, from its first results under its present conditions."""
    keys = {Key(watch.plant_id, watch.vehicle_type_id, watch.characteristic) for watch in watches if not watch.too_few}
    frozen = Baseline.objects.filter(vehicle_type__in={key.vehicle_type_id for key in keys}).values_list(*Key._fields)
    for key in sorted(keys - {Key(*row) for row in frozen}):
        rows = latest_rows(key.among(Result.objects.all()))
        rows = under_present_conditions(rows, survey_of(rows))[:USUAL]
        if len(rows) == USUAL:
            try:
                _freeze(None, key, rows, f"The first {USUAL} results.")
            except Refusal:
                # They are all equal, and give no σ.
                continue
