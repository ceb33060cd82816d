"""Scales and their ticks."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lurban.portal.ui.charts import X
from lurban.portal.ui.tags import num

LAST_DAY = datetime.date.max.toordinal()


def as_number(value: X) -> float:
    return value.toordinal() if isinstance(value, datetime.date) else value


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float
    end: float
    logarithmic: bool = False

    @classmethod
    def around(
        cls, values: Sequence[float], start: float, end: float, padding: float, logarithmic: bool = False
    ) -> "Scale":
        low, high = min(values, default=0), max(values, default=1)
        if logarithmic and low > 0:
            factor = (high / low) ** padding if high > low else 1.25
            return cls(low / factor, high * factor, start, end, logarithmic=True)
        margin = (high - low) * padding or 1
        return cls(low - margin, high + margin, start, end)

    def __call__(self, value: X) -> float:
        if self.logarithmic:
            share = math.log(as_number(value) / self.low) / math.log(self.high / self.low)
        else:
            share = (as_number(value) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    def number_ticks(self, most: int, whole: bool = False) -> list[tuple[float, str]]:
        if self.logarithmic and self.high > 8 * self.low:
            return self._decade_ticks(most)
        rough = max((self.high - self.low) / most, 1 if whole else 0)
        power = math.floor(math.log10(rough))
        step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= rough)
        places = max(0, -math.floor(math.log10(step)))
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(count * step, num(count * step, places)) for count in counts]

    def _decade_ticks(self, most: int) -> list[tuple[float, str]]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        factors = (1, 2, 5) if 3 * math.log10(self.high / self.low) <= most + 1 else (1,)
        ticks = [(factor * 10.0**power, min(9, max(0, -power))) for power in powers for factor in factors]
        return [(value, num(value, places)) for value, places in ticks if self.low <= value <= self.high]

    def date_ticks(self, most: int) -> list[tuple[float, str]]:
        days = range(max(1, math.ceil(self.low)), min(LAST_DAY, math.floor(self.high)) + 1)
        if len(days) < 70:
            return [(day, datetime.date.fromordinal(day).isoformat()) for day in days[:: math.ceil(len(days) / most)]]
        first, last = datetime.date.fromordinal(days[0]), datetime.date.fromordinal(days[-1])
        months = range(first.year * 12 + first.month - (first.day == 1), last.year * 12 + last.month)
        step = next((n for n in (1, 2, 3, 6) if len(months) <= n * most), 12 * math.ceil(len(months) / 12 / most))
        starts = [datetime.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
        return [(start.toordinal(), f"{start:%b} {start.year}" if step < 12 else str(start.year)) for start in starts]
