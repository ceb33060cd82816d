"""Simulated fleets with a known shift, for the tests and for benchmarks/drift.py."""

import datetime
from dataclasses import dataclass

import numpy as np

from lurban.spc.drift import Result

START = datetime.date(2023, 1, 2)
RARE_WEEKS = {"quarterly": 13, "half-yearly": 26}


def week(number):
    return START + datetime.timedelta(weeks=number)


@dataclass(frozen=True)
class Fleet:
    plants: int = 6
    types: int = 12
    plants_per_type: int = 3
    weeks: int = 104
    schedule: str = "weekly"
    """weekly, monthly, quarterly, half-yearly, irregular (one day in seven by chance) or thrice (on one day a week)"""
    sigma: tuple[float, float] = (0.4, 0.6)
    day_error: float = 0.0
    loud_share: float = 0.0
    season_db_per_degree: float = 0.0
    temperature_given: bool = False
    places: int = 2
    level: str = ""
    """What shifts: series, type, plant or nothing."""
    steps: tuple[tuple[int, float], ...] = ((60, 1.0),)
    """Week and size in σ."""
    ramp_weeks: int = 0
    steps_in_db: bool = False

    def draw(self, seed):
        """The results, and the plant and type that a signal should name."""
        random = np.random.default_rng(seed)
        series = [
            (f"P{(type + step * (1 + type // self.plants % 2)) % self.plants}", f"T{type}")
            for type in range(self.types)
            for step in range(self.plants_per_type)
        ]
        plant, type = series[random.integers(len(series))]
        truth = {"": None, "series": (plant, type), "type": (None, type), "plant": (plant, None)}[self.level]
        days = np.arange(7 * self.weeks)
        season = 12 - 10 * np.cos(2 * np.pi * (days + random.integers(365)) / 365.25)
        sites = {
            name: (random.normal(0, 1.5), random.normal(0, self.day_error, len(days)), random.normal(season, 3))
            for name in sorted({name for name, _ in series})
        }
        dates = [START + datetime.timedelta(int(day)) for day in days]
        results = []
        for plant, type in series:
            offset, day_error, temperature = sites[plant]
            when = self._days(days, random)
            sigma = random.uniform(*self.sigma)
            values = random.uniform(66, 72) + offset + day_error[when] + random.normal(0, sigma, len(when))
            values += 2.5 * (random.random(len(when)) < self.loud_share)
            values += self.season_db_per_degree * (temperature[when] - 20)
            if truth and truth[0] in (None, plant) and truth[1] in (None, type):
                for start, size in self.steps:
                    values += (
                        size
                        * (1 if self.steps_in_db else sigma)
                        * np.clip((when - 7 * start + 1) / max(7 * self.ramp_weeks, 1), 0, 1)
                    )
            temps = temperature[when].round(1).tolist() if self.temperature_given else [None] * len(when)
            results += [
                Result(dates[day], plant, type, value, air_temp=temp)
                for day, value, temp in zip(when.tolist(), values.round(self.places).tolist(), temps, strict=True)
            ]
        return results, truth

    def _days(self, days, random):
        if self.schedule == "irregular":
            return days[random.random(len(days)) < 1 / 7]
        if self.schedule == "monthly":
            return days[random.integers(28) :: 30]
        if self.schedule in RARE_WEEKS:
            return days[7 * random.integers(2) :: 7 * RARE_WEEKS[self.schedule]]
        return days[::7].repeat(3 if self.schedule == "thrice" else 1)


RARE = Fleet(plants=4, types=12, plants_per_type=1, weeks=14 * 26, schedule="half-yearly", places=1, steps_in_db=True)
"""Four plants with three types of their own, and 14 tests of each."""
