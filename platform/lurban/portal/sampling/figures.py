"""The advisory statistics of one type at one plant."""

import datetime
from dataclasses import dataclass

import numpy as np

from lurban.portal.accounts.models import User
from lurban.portal.drift.models import Watch
from lurban.portal.drift.series import SURVEYED, Key, latest_rows, present, survey_of
from lurban.portal.results.models import Result
from lurban.portal.ui.charts import Chart, Mark, Point, Series
from lurban.regulation import next_phase_limit
from lurban.spc import risk
from lurban.spc.outlook import Outlook


@dataclass(frozen=True)
class Figures:
    watch: Watch
    first_date: datetime.date | None
    limit: float | None
    fails_from: float | None
    outlook: Outlook | None
    next_phase_limit: int | None

    @property
    def next_phase_margin(self) -> float | None:
        return self.next_phase_limit - self.outlook.level_now if self.outlook and self.next_phase_limit else None

    @property
    def operating_characteristic(self) -> list[dict[str, float]]:
        """The plan's chances if the mean were known to be this or that, with the scatter as it is."""
        if not self.outlook or self.fails_from is None:
            return []
        sigma = self.outlook.sigma_now
        means = self.fails_from + sigma * np.linspace(-4, 3, 57)
        shares = risk.share_failing(means, sigma, self.fails_from)
        points = zip(means.tolist(), shares.tolist(), risk.non_conformity(shares).tolist(), strict=True)
        return [{"mean": mean, "vehicle_fails": share, "non_conform": chance} for mean, share, chance in points]


def figures_of(user: User, watch: Watch) -> Figures:
    key = Key(watch.plant_id, watch.vehicle_type_id, watch.characteristic)
    rows = latest_rows(key.among(Result.objects.visible_to(user)), SURVEYED)
    now = present(rows, survey_of(rows), key.characteristic, watch.level_since, watch.rising)
    version = watch.vehicle_type.current
    following = next_phase_limit(version.record) if version else None
    return Figures(watch, now.rows[0].date if now.rows else None, now.limit, now.fails_from, now.outlook, following)


def operating_chart(figures: Figures) -> Chart | None:
    if not figures.outlook or figures.limit is None:
        return None
    curve = figures.operating_characteristic
    left = min(figures.outlook.level_now, figures.limit)
    if left < curve[0]["mean"]:
        curve.insert(0, {**curve[0], "mean": left})
    series = [
        Series(name, [Point(at["mean"], 100 * at[key]) for at in curve], markers=False, line=True, dashed=dashed)
        for name, key, dashed in (
            ("A sample does not conform", "non_conform", False),
            ("A vehicle fails", "vehicle_fails", True),
        )
    ]
    marks = [Mark(figures.outlook.level_now, "Level now", "info"), Mark(figures.limit, "Limit", "bad")]
    return Chart(
        "Operating characteristic", "Mean of production, dB(A)", "Chance, %", series, marks=marks, width=520, height=290
    )
