"""A signal's step or ramp, fitted to the results that a chart shows."""

import datetime
from collections.abc import Sequence

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.drift.scale import IN_MOTION, Scale

Point = tuple[datetime.date, float]


def fitted_line(
    points: Sequence[Point], since: datetime.date, until: datetime.date | None, kind: CharacteristicKind = IN_MOTION
) -> list[Point]:
    """The four corners of the least-squares step on `since`, or of the ramp from there to `until`.

    Give it one series' results between its neighbouring signals. It is empty unless they lie on both sides.
    """
    days = np.array([date.toordinal() for date, _ in points])
    left, right = since.toordinal() - 1, (until or since).toordinal()
    share = np.clip((days - left) / (right - left), 0, 1)
    if not points or share.min() == share.max():
        return []
    scale = Scale(kind)
    rise, level = np.polyfit(share, scale.working(np.array([value for _, value in points], float)), 1)
    corners = np.clip([days.min(), left if until else right, right, days.max()], days.min(), days.max())
    shares = [share.min(), share.min(), share.max(), share.max()]
    return [
        (datetime.date.fromordinal(day), scale.value(float(level + rise * part)))
        for day, part in zip(corners.tolist(), shares, strict=True)
    ]
