"""Simulated series of raw runs with a known fault, for the tests and for benchmarks/drift.py.

The physics is written apart from lurban.synthetic and from the components, so that neither proves itself.
"""

import datetime
from dataclasses import dataclass
from math import log10, sqrt

import numpy as np

from lurban.regulation.records import Run, VehicleTest
from lurban.spc.drift.sources import results_of
from lurban.synthetic import passenger_car
from tests.spc.fleets import START

CAR = passenger_car("T", approved_gears="3", approved_kp=0.25)
TWO_GEARS = passenger_car("T", approved_gears="3+4", approved_k=0.5, approved_kp=0.25)
METHOD_A = passenger_car("T", rules="R51.02", phase=None)
LORRY = passenger_car(
    "T", category="N3", power_kw=300.0, rated_speed_rpm=1900.0, mass_running_order_kg=8000.0, max_mass_kg=26000.0,
    gears=12, tyre_class="", length_m=7.0,
)  # fmt: skip
STEPS = {"tyre_road": 0.8, "power_train": 1.5, "left_channel": 0.6, "right_channel": 0.6}


@dataclass(frozen=True)
class Series:
    vehicle: object = CAR
    tests: int = 50
    gap_days: int = 7
    coast_by: bool = True
    steps: tuple[tuple[int, str, float], ...] = ()
    """The first test that has it, counted from 0, the cause and its size in dB."""
    ramp_tests: int = 1
    under_load: tuple[float, float] = (0.5, 4.0)
    """The power train over the tyres."""
    cruising: tuple[float, float] = (-9.0, -5.0)
    scatter: float = 1.0
    tyre_slope: float = 32.0
    db_per_degree: float | None = None
    """In place of the regulation's law for cold tyres."""
    loud_share: float = 0.0
    plant: str = "P"

    def date(self, number):
        return START + datetime.timedelta(number * self.gap_days)

    def results(self, seed):
        (results,) = results_of(self.draw(seed), {self.vehicle.type: self.vehicle})[0].values()
        return results

    def draw(self, seed):
        random = np.random.default_rng(seed)
        tyres, loaded, cruising = (
            random.uniform(62, 64),
            random.uniform(*self.under_load),
            random.uniform(*self.cruising),
        )
        left_over_right, phase = random.uniform(-0.4, 0.4), random.uniform(0, 365)
        tests = []
        for number in range(self.tests):
            fault = dict.fromkeys((*STEPS, "left_exhaust"), 0.0)
            for first, cause, size in self.steps:
                fault[cause] += size * min(max((number - first + 1) / self.ramp_tests, 0), 1)
            air = round(min(max(random.normal(19 - 9 * np.cos((number * self.gap_days + phase) / 58.1), 3), 5), 39), 1)
            own_tyres, engine, day, left, right = random.normal(
                0, self.scatter * np.array([0.3, 0.7, 0.15, 0.15, 0.15])
            )
            cold = 3.4 * log10(23 / (air + 3)) if self.db_per_degree is None else self.db_per_degree * (air - 20)
            rolling = tyres + own_tyres + cold + fault["tyre_road"]
            engine += tyres + fault["power_train"] + 4 * (random.random() < self.loud_share)
            channels = day + left + left_over_right + fault["left_channel"], day + right + fault["right_channel"]
            runs = []
            for kind, gear, speeds, n_bb, quieter in self._passes(random):
                speed = (speeds[1] + speeds[2]) / 2 if kind == "wot" else speeds[1]
                tyre_energy = 10 ** ((rolling + self.tyre_slope * log10(speed / 50)) / 10)
                source = {"wot": engine + loaded, "crs": engine + cruising, "coast": -99}[kind] - quieter
                levels = [
                    round(10 * log10(tyre_energy + 10 ** ((source + more) / 10)) + channel + random.normal(0, 0.25), 1)
                    for channel, more in zip(channels, (fault["left_exhaust"], 0), strict=True)
                ]
                v_aa, v_pp, v_bb = (round(each, 1) for each in speeds)
                runs.append(Run(kind, gear, "", "", v_aa, v_pp, v_bb, n_bb, *levels, air, air + 4, 2.0, 40.0))
            names = {"test_id": f"{self.vehicle.type}-{number}", "vin": f"V{number}", "type": self.vehicle.type}
            tests.append(VehicleTest(**names, plant=self.plant, date=self.date(number), runs=runs))
        return tests

    def _passes(self, random):
        """Kind, gear, the three speeds, engine speed, and how much quieter the power train is in that gear."""
        if self.vehicle.category == "N3":
            return [("wot", "6", (26.0, 31.0, 35.0), 1650.0, -3)] * 4
        if self.vehicle.rules == "R51.02":
            return [("wot", "2", (50.0, 55.0, 61.0), 4200.0, -5)] * 2 + [
                ("wot", "3", (50.0, 53.5, 58.0), 2900.0, 0)
            ] * 2
        passes = []
        for gear, acceleration, quieter in (("3", 1.6, 0), ("4", 1.2, 2))[: 1 + ("+" in self.vehicle.approved_gears)]:
            for speed in random.uniform(49.5, 50.5, 4).tolist():
                v_aa, v_bb = (sqrt(speed**2 + 25.92 * acceleration * metres) for metres in (-10, 14.4))
                passes.append(("wot", gear, (v_aa, speed, v_bb), round(v_bb * (48 - 5 * quieter)), quieter))
            passes += [("crs", gear, (speed,) * 3, None, quieter) for speed in random.uniform(49.5, 50.5, 4).tolist()]
        coasting = (41.0, 44.5, 48.0, 52.0, 55.5, 59.0) if self.coast_by else ()
        return passes + [("coast", "", (speed + 0.3, speed, speed - 0.4), None, 0) for speed in coasting]
