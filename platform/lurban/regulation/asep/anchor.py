"""The anchor point (Annex 7 §3.1), and its correction after a partial-load test (Annex 3 Appendix 1 Table 1)."""

from math import sqrt
from typing import NamedTuple

from lurban.regulation.pass_by.light_gears import BAND
from lurban.regulation.pass_by.result import GearResult, PassBy
from lurban.regulation.records import VehicleType
from lurban.regulation.records.runs import LEVEL
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.series import gear_number
from lurban.regulation.wording import say

TABLE_1 = "Annex 3 Appendix 1 Table 1"
MOST_ACCELERATION = 2.0  # m/s²
ENTRY_SPEED_SQUARED = 192.9  # m²/s²: 50 km/h


class MissingAnchor(Exception):
    """Its argument says what Annex 3 does not supply."""


class Anchor(NamedTuple):
    gear: str
    level: float
    n_bb: float | None
    """Not rounded, since each annex has its own precision."""
    n_per_v: float | None
    """The gear's ratio as driven, in 1/min per km/h."""
    runs: tuple[int, ...]
    corrected: bool = False


def as_driven(gear: GearResult) -> Anchor:
    wot = gear.wot
    n_bb, v_bb = half_up(wot.n_bb or 0), half_up(wot.v_bb or 0, 1)
    return Anchor(
        gear.gear, max(wot.levels), wot.n_bb if n_bb else None, n_bb / v_bb if n_bb and v_bb else None, wot.runs
    )


def of_lower_gear(pass_by: PassBy, vehicle: VehicleType) -> Anchor:
    """The lower gear of the result, as if at full load."""
    gear = pass_by.gears[0]
    anchor = as_driven(gear)
    if not vehicle.partial_load:
        return anchor
    v_bb = half_up(gear.wot.v_bb or 0, 1)
    if gear.crs is None or not v_bb or gear.a_wot_test is None:
        raise MissingAnchor(say("partial_load_runs"))
    if gear.a_wot_test < pass_by.a_urban:
        raise MissingAnchor(say("partial_load_slow", a_urban=pass_by.a_urban, a=gear.a_wot_test))
    a_ref = min(pass_by.a_wot_ref, MOST_ACCELERATION)
    kp = half_up(1 - gear.a_wot_test / a_ref, 2) if gear.a_wot_test < a_ref and a_ref > 0 else 0.0
    level = half_up(full_load_level(anchor.level, max(gear.crs.levels), kp), 1)
    v_full_load = 3.6 * sqrt(max(a_ref, 0) * (20 + 2 * pass_by.length) + ENTRY_SPEED_SQUARED)
    n_bb = anchor.n_bb and anchor.n_bb / v_bb * v_full_load
    return anchor._replace(level=level, n_bb=n_bb, corrected=True)


def of_gear_i(pass_by: PassBy, vehicle: VehicleType) -> Anchor:
    """Gear i, also where it accelerated too hard and a higher gear alone gave the result (§2.18.4)."""
    result, least = pass_by.gears[0], settled((1 - BAND) * pass_by.a_wot_ref)
    if len(pass_by.gears) > 1:
        return as_driven(result)
    lower = (pass_by.driven.get(str(number)) for number in range((gear_number(result.gear) or 0) - 1, 0, -1))
    usable = [result, *(gear for gear in lower if gear and (gear.wot.n_bb or 0) <= (vehicle.rated_speed_rpm or 0))]
    return as_driven(next((gear for gear in usable if gear.a_wot_test >= least), result))


def full_load_level(mixed: float, l_crs: float, kp: float) -> float:
    """The level that k_P weights with `l_crs` to give `mixed`."""
    if kp < 1 and LEVEL[0] <= (level := (mixed - kp * l_crs) / (1 - kp)) <= LEVEL[1]:
        return level
    raise MissingAnchor(say("no_full_load_level"))
