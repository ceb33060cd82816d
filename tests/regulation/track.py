"""Simulated vehicles, and a driver who reads the run sheet's advice and does just what it says."""

import datetime
import re
from collections import Counter
from dataclasses import dataclass, replace
from math import log10, sqrt

from lurban.regulation import evaluate, limit_of, rule_set
from lurban.regulation.next_runs import Need, next_runs
from lurban.regulation.records import Run, VehicleTest, VehicleType
from tests.regulation.building import car, lorry

MOST_RUNS = 120
IN_D = {"transmission": "automatic", "test_setup": "non_locked"}


@dataclass
class Vehicle:
    declared: VehicleType
    ratio: float
    """In 1/min per km/h, in third gear or in D."""
    pull: float
    """Its acceleration there."""
    level: float
    """At full throttle and half the rated speed."""
    flap: float = 0.0
    """So much louder it is above 70 % of the rated speed."""
    air: float = 68.0
    lag: float = 1.0
    """The share of the road speed's rise that the engine follows in D."""

    @property
    def is_heavy(self):
        return self.declared.category == "N3"

    def step(self, gear):
        return (1.2 if self.is_heavy else 1.4) ** (3 - int(gear)) if gear.isdigit() else 1

    def engine(self, gear, speed):
        return self.ratio * self.step(gear) * (speed if gear.isdigit() else 35 + self.lag * (speed - 35))

    def accelerating(self, kind, gear, metres, speed, mode="normal", **more):
        """It passes the point that lies `metres` behind AA' at `speed`."""
        pull = self.pull * self.step(gear) * (1.5 if mode == "sport" else 1)
        v_aa, v_pp, v_bb = (round(sqrt(max(speed**2 + 25.92 * pull * (x - metres), 1)), 1) for x in (0, 10, 25))
        n_bb = round(self.engine(gear, v_bb))
        share = n_bb / self.declared.rated_speed_rpm
        level = round(self.level + 20 * (share - 0.5) + self.flap * (share > 0.7) + 3 * (mode == "sport"), 1)
        speeds = {"v_aa": v_aa, "v_pp": v_pp, "v_bb": v_bb, "n_bb": n_bb}
        return Run(run=kind, gear=gear, mode=mode, l_left=level, l_right=level - 0.5, **speeds, **more)

    def rolling(self, kind, gear, speed):
        level = round(self.level - (5 if kind == "crs" else 7) + 30 * log10(speed / 50), 1)
        speeds = {"v_aa": speed, "v_pp": speed, "v_bb": speed, "n_bb": self.engine(gear, speed)}
        return Run(run=kind, gear=gear, mode="normal", l_left=level, l_right=level, **speeds)


def some_vehicle(rules, rng, louder):
    """Its level lies about `louder` dB above the one from which it fails."""
    by_method_a, is_silencer = not rule_set(rules).next_phase, rules.endswith("silencer")
    declared = {"rules": rules, "phase": None if by_method_a else 2, **rng.choice([{}, {}, IN_D])}
    if is_silencer:
        declared |= {"approved_level": 74.0, "approved_stationary_level": 82.0}
    if is_silencer or rng.random() < 0.65:
        vehicle = Vehicle(car(**declared), rng.uniform(44, 66), rng.uniform(0.8, 2.3), 0)
        vehicle.level = (limit_of(vehicle.declared) or 74) + louder + (-1.5 if by_method_a else 3)
        vehicle.flap = 0 if by_method_a or louder < -3 else rng.choice([0, 0, 7])
        return vehicle
    limited = "test_setup" in declared and rng.random() < 0.3
    heavy = lorry(**declared, gears=8, compressed_air=True, engine_speed_limited=limited)
    vehicle = Vehicle(heavy, rng.uniform(36, 58), 0.5, limit_of(heavy) + louder - 6, lag=rng.uniform(0.2, 1))
    vehicle.air += rng.choice([0, 0, 7]) if louder > -3 else 0
    return vehicle


def _numbers(text):
    return [float(number) for number in re.findall(r"(?<!1/)(?<![\d.])\d+(?:\.\d+)?(?!/min|[\d.])", text)]


class Driver:
    """With `rng` the driver slips now and then, but at most twice in one series."""

    def __init__(self, vehicle, rng=None):
        self.vehicle, self.rng, self.slips, self.slipped, self.runs = vehicle, rng, Counter(), [], []

    def evaluation(self, runs=None):
        facts = {"date": datetime.date(2021, 1, 4), "back_pressure_kpa": 10, "original_back_pressure_kpa": 10}
        test = VehicleTest(test_id="1", plant="P", type="T", vin="V", runs=list(runs or self.runs), **facts)
        return evaluate(test, self.vehicle.declared, explain=False)

    def finish(self):
        """Drive all that is owed or advised, and ASEP. Slips are discarded only where no run is asked for."""
        while len(self.runs) < MOST_RUNS:
            evaluation = self.evaluation()
            wanted = next_runs(evaluation, self.vehicle.declared)
            optional = "asep" * all(run.valid for run in self.runs if run.run == "asep")
            due = [each for each in wanted if each.need is not Need.OPTIONAL or each.kind == optional]
            if due:
                self.drive(due[0])
            elif any("mark the ASEP runs as not valid" in finding.action for finding in evaluation.findings):
                self.runs = [replace(run, valid=False) if run.run == "asep" else run for run in self.runs]
            elif evaluation.verdict == "incomplete" and any(run.valid for run in self.slipped):
                assert any("not valid" in finding.action for finding in evaluation.findings), evaluation.findings
                for run in self.slipped:
                    run.valid = False
            else:
                return evaluation
        raise AssertionError(f"The test does not end: {due[0]}, {self.vehicle}")

    def drive(self, due):
        series = (due.kind, due.gear, due.point)
        if not self.rng or self.slips[series] >= 2 or self.rng.random() > 0.15:
            self.runs.append(self.run(due))
            return
        self.slips[series] += 1
        self.slipped.append(self.slip(due))
        self.runs.append(self.slipped[-1])

    def slip(self, due):
        run, how = self.run(due), self.rng.choice(["speed", "speed", "wind", "noise", "gear", "mode"])
        if how == "noise" and due.kind != "asep_ref":
            # In ASEP a first run is never discarded for its level, so there it is an extra run with no point.
            by, point = (9, "") if due.kind == "asep" else (2.5, run.point)
            return replace(run, l_left=run.l_left + by, l_right=run.l_right + by, point=point)
        if how == "gear" and due.kind == "wot" and run.gear.isdigit():
            return self.run(due, gear=str(max(int(run.gear) + self.rng.choice([-1, 1]), 1)))
        if how == "mode" and due.kind == "wot" and "PP'" in due.target and self.vehicle.pull > 1.4 and run.gear == "D":
            return self.run(due, mode="sport")
        if how == "wind":
            return replace(run, wind=7.0, background=run.l_left - 5)
        return self.run(due, off=self.rng.choice([-4.5, -2.5, 2.5, 4.5]))

    def run(self, due, off=0.0, gear="", mode="normal"):
        vehicle, target, entry = self.vehicle, _numbers(due.target), _numbers(due.entry)
        gear = gear or due.gear
        match due.kind:
            case "air":
                return Run(run="air", point=due.point, l_left=vehicle.air, l_right=vehicle.air - 1)
            case "stationary":
                return Run(run="stationary", mode=due.mode, l_left=80.0, l_right=79.0, n_bb=target[0] * (1 + off / 50))
            case "coast":
                return vehicle.rolling("coast", "", entry[0] + off)
            case "crs":
                return vehicle.rolling("crs", gear, target[0] + off)
            case "asep_ref":
                return vehicle.accelerating("asep_ref", gear, 0, entry[0] + off)
            case "asep" if due.point == "1" and "before" not in due.target:
                return vehicle.accelerating("asep", gear, 0, 21 + off, point="1")
            case "asep" if "if that comes first" in due.target:
                speeds = (tenths / 10 for tenths in range(int(10 * target[-1]) - 15, 200, -1))
                speed = next(speed for speed in speeds if vehicle.engine(gear, speed) <= 0.98 * target[1])
                if entry and entry[0] <= 23:
                    return vehicle.accelerating("asep", gear, 0, entry[0] + off, point="4")
                return vehicle.accelerating("asep", gear, 25, speed + off, point="4")
            case "asep":
                return vehicle.accelerating("asep", gear, 25, target[0] + off, point=due.point)
        if "PP'" in due.target:
            return vehicle.accelerating("wot", gear, 10, target[0] + off, mode)
        if "Steady" in due.target:
            by_engine = [n / vehicle.engine(gear, 35) * 35 for n in entry if n > 200]
            return vehicle.accelerating("wot", gear, 0, min([*by_engine, entry[0]]) + off)
        return self.heavy(due, gear, target, off)

    def heavy(self, due, gear, target, off):
        """In a locked gear the driver goes by the engine speed, and in D by the road speed."""
        vehicle = self.vehicle
        if "±" in due.target or len(target) == 2 or not (gear or "1").isdigit():
            return vehicle.accelerating("wot", gear or "D", 25, (target[0] if "±" in due.target else 35) + off)

        def speed(gear):
            return (target[2] + target[3]) / 2 / vehicle.engine(gear, 1)

        if not gear or "try a" in due.target:
            gear = min(map(str, range(1, 9)), key=lambda gear: abs(speed(gear) - 35))
        return vehicle.accelerating("wot", gear, 25, speed(gear) + off)
