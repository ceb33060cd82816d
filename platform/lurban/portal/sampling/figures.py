"""The advisory statistics of one type at one plant."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lurban.portal.accounts.models import User
from lurban.portal.drift.models import Watch
from lurban.portal.drift.pictures import axis_label
from lurban.portal.drift.series import (
    SURVEYED,
    Key,
    Present,
    Row,
    latest_rows,
    own_limits,
    plan_of,
    present,
    rows_by_series,
    survey_of,
)
from lurban.portal.organisations.looks import plant_looks
from lurban.portal.results.failing import limit_lines
from lurban.portal.results.models import Result
from lurban.portal.results.variant_limits import VariantLimits, limit_for
from lurban.portal.ui.charts import Chart, Mark, Point, Series
from lurban.portal.ui.distributions import Group, box_plots, histogram
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.tags import num, plain
from lurban.regulation import limit_of, next_phase_limit
from lurban.spc import risk
from lurban.spc.margins import MEAN_OF, has_failed, margin_of
from lurban.spc.outlook import Outlook
from lurban.spc.units import from_even, to_even

_CURVES: tuple[tuple[str, str, bool, Tone], ...] = (
    ("A sample does not conform", "non_conform", False, "bad"),
    ("A vehicle fails", "vehicle_fails", True, "neutral"),
)


@dataclass(frozen=True)
class Figures:
    watch: Watch
    first_date: datetime.date | None
    limit: float | None
    fails_from: float | None
    outlook: Outlook | None
    next_phase_limit: int | None
    values: list[float] = field(default_factory=list)
    """The results at the present level."""
    limits: tuple[float, ...] = ()
    """Where the variants have different limits, these in rising order. Levels are then stated under the lowest."""
    margin_by_variant: float | None = None
    """In the next phase, where no one limit gives it."""

    @property
    def next_phase_margin(self) -> float | None:
        if not (self.outlook and self.next_phase_limit) or self.limit is None:
            return None
        if self.margin_by_variant is not None:
            return self.margin_by_variant
        return self.outlook.margin + self.next_phase_limit - self.limit

    @property
    def is_one_then_two(self) -> bool:
        """Only for that plan is the chance of a sample's failing worked out here."""
        return plan_of(self.watch.vehicle_type).opens_on_failure

    @property
    def operating_characteristic(self) -> list[dict[str, float]]:
        """The plan's chances if the mean were known to be this or that, with the scatter as it is."""
        if not (self.outlook and self.is_one_then_two) or self.fails_from is None:
            return []
        kind, sigma = self.watch.kind, self.outlook.sigma_now
        fail_line = float(to_even(self.fails_from, kind))
        means = fail_line + sigma * np.linspace(-4, 3, 57)
        shares = risk.share_failing(means, sigma, fail_line)
        points = zip(means.tolist(), shares.tolist(), risk.non_conformity(shares).tolist(), strict=True)
        return [
            {"mean": from_even(mean, kind), "vehicle_fails": share, "non_conform": chance}
            for mean, share, chance in points
        ]


def _present(watch: Watch, rows: list[Row], limits: VariantLimits) -> Present:
    key = watch.characteristic
    return present(
        rows, survey_of(rows, key), key, watch.level_since, watch.rising, watch.vehicle_type, watch.sample_state, limits
    )


def figures_of(user: User, watch: Watch) -> Figures:
    key = Key(watch.plant_id, watch.vehicle_type_id, watch.characteristic)
    return _figures(watch, latest_rows(key.among(Result.objects.visible_to(user)), SURVEYED))


def figures_between(user: User, watch: Watch, since: datetime.date, until: datetime.date) -> Figures:
    """From one period's results alone. A shift that began after it plays no part."""
    key = Key(watch.plant_id, watch.vehicle_type_id, watch.characteristic)
    then = copy(watch)
    if watch.level_since and watch.level_since > until:
        then.level_since, then.rising = None, False
    results = key.among(Result.objects.visible_to(user)).filter(date__range=(since, until))
    return _figures(then, latest_rows(results, SURVEYED))


def figures_of_all(user: User, watches: Sequence[Watch]) -> list[Figures]:
    """In one query for each characteristic, however many series there are."""
    pairs = defaultdict(list)
    for watch in watches:
        pairs[watch.characteristic].append((watch.plant_id, watch.vehicle_type_id))
    results = Result.objects.visible_to(user)
    rows = {key: rows_by_series(results, key, pairs[key], SURVEYED, at_once=True) for key in pairs}
    limits = VariantLimits(watch.vehicle_type for watch in watches)
    return [_figures(each, rows[each.characteristic][each.plant_id, each.vehicle_type_id], limits) for each in watches]


def _next_phase(watch: Watch, rows: list[Row], limits: VariantLimits) -> tuple[int | None, float | None]:
    """The next phase's limit. With variants it is the lowest of those tested, and the margin comes with it."""
    version, variants = watch.vehicle_type.current, limits.variants(watch.vehicle_type_id)
    if not (variants and rows):
        return next_phase_limit(version.record) if version else None, None
    if not any(map(next_phase_limit, variants.values())):
        return None, None
    # A variant that is in the last phase already keeps its limit.
    following = {code: limit for code, each in variants.items() if (limit := next_phase_limit(each) or limit_of(each))}
    own = [limit_for(row.variant, following) for row in rows]
    excess = [row.value - limit for row, limit in zip(rows[-MEAN_OF:], own[-MEAN_OF:], strict=True)]
    failed = has_failed(watch.sample_state, plan_of(watch.vehicle_type))
    return int(min(own)), margin_of(excess, 0, failed, watch.kind)


def _figures(watch: Watch, rows: list[Row], limits: VariantLimits | None = None) -> Figures:
    limits = limits or VariantLimits([watch.vehicle_type])
    now = _present(watch, rows, limits)
    following, margin = _next_phase(watch, rows, limits) if watch.is_principal else (None, None)
    first_date, values = now.rows[0].date if now.rows else None, [row.value for row in now.rows]
    return Figures(watch, first_date, now.limit, now.fails_from, now.outlook, following, values, now.limits, margin)


def spread_charts(user: User, figures: Figures) -> tuple[Chart, Chart]:
    """The series' histogram, and the box plots of its type's plants, each at its present level."""
    own, kind = figures.watch, figures.watch.kind
    alike = Watch.objects.visible_to(user).filter(vehicle_type=own.vehicle_type_id, characteristic=own.characteristic)
    watches = {
        (each.plant_id, each.vehicle_type_id): each for each in alike.select_related("plant").order_by("plant__code")
    }
    rows = rows_by_series(Result.objects.visible_to(user), own.characteristic, watches, SURVEYED)
    looks = plant_looks([own.plant.manufacturer_id])
    groups, limits = [], VariantLimits([own.vehicle_type])
    every = sorted((row for each in rows.values() for row in each), key=lambda row: row.date)
    differ = len(set(own_limits(every, own.characteristic, own.vehicle_type, limits))) > 1
    for pair, watch in watches.items():
        watch.vehicle_type = own.vehicle_type
        now = _present(watch, rows[pair], limits)
        # Another plant may build other variants, and all boxes stand against this series' limit.
        shift = figures.limit - now.limit if differ and figures.limit and now.limit else 0
        groups.append(Group(watch.plant.code, [row.value + shift for row in now.rows], looks[watch.plant_id]))
    label, lines = axis_label(own.characteristic), limit_lines(kind, figures.limit, figures.fails_from)
    label = f"{label}, as if the limit were {plain(figures.limit)}" if differ else label
    bars = histogram(Group(str(own), figures.values, looks[own.plant_id]), label, lines, kind.places)
    boxes = box_plots(f"{own.vehicle_type} by plant", groups, label, lines, partial(num, places=kind.places))
    return bars, replace(boxes, logarithmic=kind.logarithmic)


def operating_chart(figures: Figures) -> Chart | None:
    curve = figures.operating_characteristic
    if not (figures.outlook and curve) or figures.limit is None:
        return None
    left = min(figures.outlook.level_now, figures.limit)
    if left < curve[0]["mean"]:
        curve.insert(0, {**curve[0], "mean": left})
    series = [
        Series(
            name, [Point(at["mean"], 100 * at[key]) for at in curve], markers=False, line=True, dashed=dashed, tone=tone
        )
        for name, key, dashed, tone in _CURVES
    ]
    marks = [Mark(figures.outlook.level_now, "Level now", "info"), Mark(figures.limit, "Limit", "bad")]
    x_label = f"Mean of production, {figures.watch.kind.unit}"
    return Chart("Operating characteristic", x_label, "Chance, %", series, marks=marks, width=520, height=290)
