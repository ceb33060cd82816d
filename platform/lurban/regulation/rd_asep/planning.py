"""Draws the target conditions of a test at random inside the control range (Annex 9 §4.4)."""

import random
from collections.abc import Mapping, Sequence
from math import sqrt
from typing import NamedTuple, TypeVar

from lurban.regulation.pass_by.formulas import reference_length
from lurban.regulation.rd_asep import conditions
from lurban.regulation.rd_asep.applicability import outside_scope
from lurban.regulation.rd_asep.model import performance
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up

METHOD = 1
"""Stored with each plan. Raise it with any change that makes a seed give other targets."""
SPARE_RUNS = 5  # the additional runs of the report sheet, Appendix 5
ENTRY_SPEEDS = range(10, 100, 5)  # km/h
LEAST_ENGINE_SPEED = 1000.0  # 1/min: below it no acceleration is stable
DISTINCT_ENGINE_SPEEDS = 100.0  # 1/min
DISTINCT_SPEEDS = 10  # km/h
_GRIP = 4.5  # m/s²

T = TypeVar("T")


class Target(NamedTuple):
    gear: str
    mode: str
    v_aa: int
    pedal: int
    """Per cent; 0 for constant speed."""
    v_bb: float
    n_bb: float | None
    """Like `v_bb` an estimate; None in D."""


def draw(
    vehicle: VehicleType, seed: int, modes: Sequence[str] = (), ratios: Mapping[int, float] | None = None
) -> list[Target]:
    """Fifteen targets and five spare ones. `ratios` are the known km/h per 1000 1/min, by gear."""
    if why := outside_scope(vehicle):
        raise ValueError(why)
    if not vehicle.power_kw or not vehicle.mass_running_order_kg:
        raise ValueError("A plan needs the type's rated power and mass in running order.")
    in_d = conditions.runs_in_d(vehicle)
    if in_d < conditions.RUNS_NEEDED and not vehicle.gears:
        raise ValueError("A plan in locked gears needs the type's number of gears.")
    estimate = _Estimate(vehicle, vehicle.power_kw / vehicle.mass_running_order_kg * 1000, ratios or {})
    chance = random.Random(seed)
    pools = {
        "D": [estimate.targets(None)],
        "locked": [estimate.targets(gear) for gear in range(1, (vehicle.gears or 0) + 1)],
    }
    required = ["D"] * in_d + ["locked"] * (conditions.RUNS_NEEDED - in_d)
    drawn: list[Target] = []
    unused_modes: list[str] = []
    for selector in required + required[:: conditions.RUNS_NEEDED // SPARE_RUNS]:
        target = _draw_one(chance, pools[selector], drawn)
        # Every mode comes up once before any comes up again.
        unused_modes = unused_modes or list(modes) or [""]
        mode = _pick(chance, unused_modes)
        unused_modes.remove(mode)
        drawn.append(target._replace(mode=mode))
    return drawn


def _pick(chance: random.Random, options: Sequence[T]) -> T:
    # Of the generator's methods, Python promises only random() to give the same numbers in every version.
    return options[int(chance.random() * len(options))]


def _draw_one(chance: random.Random, gears: list[list[Target]], drawn: list[Target]) -> Target:
    """A gear first, so that the narrow low gears come up as often as the high ones."""
    for clash in (_alike, _same):
        free = [[one for one in gear if not any(clash(one, other) for other in drawn)] for gear in gears]
        if open_gears := [gear for gear in free if gear]:
            return _pick(chance, _pick(chance, open_gears))
    raise ValueError("The type leaves too few conditions inside the control range. Check its data and the gear ratios.")


def _same(one: Target, other: Target) -> bool:
    return (one.gear, one.v_aa, one.pedal) == (other.gear, other.v_aa, other.pedal)


def _alike(one: Target, other: Target) -> bool:
    if one.n_bb is not None and other.n_bb is not None and abs(one.n_bb - other.n_bb) < DISTINCT_ENGINE_SPEEDS:
        return True
    return (one.gear, one.pedal) == (other.gear, other.pedal) and abs(one.v_aa - other.v_aa) < DISTINCT_SPEEDS


class _Estimate:
    """A rough vehicle: constant torque in a locked gear, full power in D, and no driving resistance."""

    def __init__(self, vehicle: VehicleType, watts_per_kg: float, ratios: Mapping[int, float]) -> None:
        self.vehicle, self.watts_per_kg, self.known = vehicle, watts_per_kg, ratios
        self.n_top = conditions.top_engine_speed(vehicle)
        self.rated_speed = vehicle.rated_speed_rpm or 6000
        self.distance = 20 + (reference_length(vehicle) or 0)

    def targets(self, gear: int | None) -> list[Target]:
        ratio = None if gear is None else self._ratio(gear)
        found = []
        for v_aa in ENTRY_SPEEDS:
            if ratio and self.n_top and v_aa / ratio * 1000 < LEAST_ENGINE_SPEED:
                continue
            for pedal in conditions.PEDAL_STEPS:
                like_annex_3 = pedal in (0, 100) and abs(v_aa - self.vehicle.test_speed_kmh) <= 5
                if like_annex_3 or not self._stays_inside(ratio, v_aa, pedal):
                    continue
                v_bb, _ = self._drive(ratio, v_aa, pedal)
                n_bb = half_up(v_bb / ratio * 1000, -1) if ratio and self.n_top else None
                found.append(Target("D" if gear is None else str(gear), "", v_aa, pedal, half_up(v_bb), n_bb))
        return found

    def _stays_inside(self, ratio: float | None, v_aa: int, pedal: int) -> bool:
        """Even at the upper end of both tolerances."""
        v_fast = v_aa + conditions.SPEED_TOLERANCE
        v_bb, a = self._drive(ratio, v_fast, pedal and min(pedal + conditions.PEDAL_TOLERANCE, 100))
        n_bb = v_bb / ratio * 1000 if ratio else 0
        return not conditions.breach(v_fast, v_bb, a, performance(v_bb, a), n_bb, self.n_top)

    def _drive(self, ratio: float | None, v_aa: float, pedal: float) -> tuple[float, float]:
        """v_BB' and the acceleration."""

        def exit_speed(a: float) -> float:
            return 3.6 * sqrt((v_aa / 3.6) ** 2 + 2 * a * self.distance)

        at_full_power = ratio * self.rated_speed / 1000 if ratio else exit_speed(1.0)
        # Losses and rotating masses take about a quarter in D; in a gear, peak torque makes up for most of that.
        share = 0.9 if ratio else 0.75
        a = min(share * self.watts_per_kg / (at_full_power / 3.6), _GRIP) * pedal / 100
        return exit_speed(a), a

    def _ratio(self, gear: int) -> float:
        if gear in self.known:
            return self.known[gear]
        nearest = min(self.known, key=lambda known: (abs(known - gear), known), default=None)
        return self._typical_ratio(gear) * (self.known[nearest] / self._typical_ratio(nearest) if nearest else 1)

    def _typical_ratio(self, gear: int) -> float:
        """Evenly spaced speeds at S, from 48 km/h in first gear to the top speed that the power suggests."""
        top = max(43 * (self.vehicle.power_kw or 0) ** (1 / 3), 100)
        along = (gear - 1) / max((self.vehicle.gears or 1) - 1, 1)
        return float(48 + (top - 48) * along) / self.rated_speed * 1000
