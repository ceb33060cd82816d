"""A plain model of a light vehicle: how it accelerates, and what its tyres and its power train add to its sound."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import log10, sqrt
from typing import NamedTuple

from lurban.regulation.pass_by import formulas
from lurban.regulation.records import VehicleType

TYRE_SLOPE = 32.0  # dB for ten times the speed
_POWER_TRAIN_BELOW_TYRES = 7.0  # dB, cruising at 50 km/h
_MOTOR_BELOW_TYRES = 12.0
_FULL_LOAD = 7.5  # dB more from the power train than at constant speed
_RISE_TO_RATED_SPEED = 21.0  # dB from rest to S
_VALVE_OPENS = 0.6  # of S
_USUAL_GEAR = 3


class Fault(NamedTuple):
    """By how many dB each source, or each microphone's reading, is above normal."""

    tyre_road: float = 0.0
    power_train: float = 0.0
    left_channel: float = 0.0
    right_channel: float = 0.0


NO_FAULT = Fault()


class Pass(NamedTuple):
    """Speeds in km/h at the three lines."""

    v_aa: float
    v_pp: float
    v_bb: float


@dataclass(frozen=True)
class LightVehicle:
    """Sound levels are relative to the vehicle's L_urban."""

    rated_speed: float | None
    length: float
    gears: tuple[str, ...]
    """Those of the pass-by test, the lower one first."""
    ratio: float
    """km/h per 1000 1/min in the lower gear."""
    acceleration: float
    """At full load in the lower gear."""
    tyres_at_50: float = 0.0
    louder_tyres: float = 0.0
    louder_power_train: float = 0.0

    def having(self, fault: Fault) -> "LightVehicle":
        return replace(self, louder_tyres=fault.tyre_road, louder_power_train=fault.power_train)

    def spread(self, gear: str) -> float:
        """How much longer a gear is than the lower gear of the test. D counts as that gear."""
        lower = int(self.gears[0]) if self.gears[0].isdecimal() else _USUAL_GEAR
        return (int(gear) + 0.1) / (lower + 0.1) if gear.isdecimal() else 1.0

    def engine_speed(self, gear: str, speed: float) -> float | None:
        return speed / (self.ratio * self.spread(gear)) * 1000 if self.rated_speed else None

    def accelerate(self, gear: str, v_pp: float, load: float = 1.0) -> Pass:
        gain = self._gain(gear, load)
        return Pass(sqrt(max(v_pp**2 - 10 * gain, 1)), v_pp, sqrt(v_pp**2 + (10 + self.length) * gain))

    def enter_at(self, gear: str, v_aa: float, load: float = 1.0) -> Pass:
        return self.accelerate(gear, sqrt(v_aa**2 + 10 * self._gain(gear, load)), load)

    def leave_at(self, gear: str, v_bb: float) -> Pass:
        return self.accelerate(gear, sqrt(max(v_bb**2 - (10 + self.length) * self._gain(gear, 1.0), 1)))

    def _gain(self, gear: str, load: float) -> float:
        """What each metre adds to the square of the speed in km/h."""
        return 2 * 3.6**2 * load * self.acceleration / self.spread(gear)

    def tyres(self, speed: float) -> float:
        return self.tyres_at_50 + self.louder_tyres + TYRE_SLOPE * log10(speed / 50)

    def sound(
        self, gear: str, run: Pass, load: float, cold: float = 0.0, valve: float = 0.0, sport: bool = False
    ) -> float:
        """`cold` is what the weather adds to the tyres, and `valve` what an open exhaust flap adds at full load."""
        below = _POWER_TRAIN_BELOW_TYRES if self.rated_speed else _MOTOR_BELOW_TYRES
        share = self._share_of_rated_speed(gear, run.v_bb)
        rise = _RISE_TO_RATED_SPEED * (share - self._share_of_rated_speed(self.gears[0], 50))
        flap = valve if sport or share > _VALVE_OPENS else 0
        power_train = self.tyres_at_50 + self.louder_power_train - below + rise + load * (_FULL_LOAD + flap)
        tyres = self.tyres((run.v_pp + run.v_bb) / 2) + cold
        return 10 * log10(10 ** (tyres / 10) + 10 ** (power_train / 10))

    def _share_of_rated_speed(self, gear: str, speed: float) -> float:
        return speed / self.spread(gear) / 120


@lru_cache(maxsize=256)
def light_vehicle(vehicle: VehicleType) -> LightVehicle:
    """Geared as makers do it: two gears straddle a_wot_ref, unless one gear has to meet it."""
    pmr, length = formulas.pmr_of(vehicle), formulas.reference_length(vehicle)
    if pmr is None or length is None:
        raise ValueError(f"Synthetic runs of {vehicle.type} need its power, mass in running order and length.")
    a_urban, a_ref = formulas.a_urban(pmr), formulas.a_wot_ref(pmr)
    gears = _gears(vehicle, a_ref)
    rated_speed = vehicle.rated_speed_rpm
    model = LightVehicle(rated_speed, length, gears, 120_000 / (rated_speed or 6000), min(a_ref, 1.95))
    weights = [1.0]
    kp = formulas.partial_power_factor(a_urban, model.acceleration)
    if len(gears) == 2:
        model = replace(model, acceleration=min(1.15 * a_ref, 1.95))
        k = formulas.gear_weighting(a_ref, model.acceleration, model.acceleration / model.spread(gears[1]))
        k = k if vehicle.approved_k is None else vehicle.approved_k
        weights, kp = [k, 1 - k], formulas.partial_power_factor(a_urban, a_ref)
    kp = kp if vehicle.approved_kp is None else vehicle.approved_kp
    speed = vehicle.test_speed_kmh
    l_urban = sum(
        weight * (1 - kp) * model.sound(gear, model.accelerate(gear, speed), 1)
        + weight * kp * model.sound(gear, Pass(speed, speed, speed), 0)
        for gear, weight in zip(gears, weights, strict=True)
    )
    return replace(model, tyres_at_50=-l_urban)


def _gears(vehicle: VehicleType, a_ref: float) -> tuple[str, ...]:
    if vehicle.approved_gears:
        return tuple(vehicle.approved_gears.split("+"))
    if vehicle.transmission == "single":
        return ("1",)
    if vehicle.test_setup != "locked":
        return ("D",)
    return ("3", "4") if a_ref <= 1.8 else ("3",)


def cold_tyres(vehicle: VehicleType, air_temp: float) -> float:
    """How much louder tyres roll than at 20 °C, by the law of Annex 3 Appendix 2 §3.2.3."""
    k_2 = 15.0 if vehicle.tyre_class == "C2" else 3.0
    return 3.4 * log10((20 + k_2) / (max(air_temp, 0) + k_2))
