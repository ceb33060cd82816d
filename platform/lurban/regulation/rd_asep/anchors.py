"""The model's inputs from Annex 3 (Annex 9 Appendix 1 §2.2, §2.3 and §3.2.2 to §3.2.5)."""

from math import log10
from statistics import linear_regression
from typing import NamedTuple

from lurban.regulation.asep.anchor import TABLE_1, MissingAnchor, full_load_level, of_lower_gear
from lurban.regulation.asep.applicability import has_combustion_engine
from lurban.regulation.pass_by.result import Condition, PassBy
from lurban.regulation.rd_asep.conditions import has_one_gear
from lurban.regulation.rd_asep.model import Anchors, engine_speed, performance
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

APPENDIX = "Annex 9 Appendix 1"
USUAL_TEST_SPEED = 50.0  # km/h
VIRTUAL_ACCELERATION_RATIO = 20.0  # km/h per 1000 1/min, §3.2.4.3.1
ENGINE_ADDS_TO_CRUISE = 0.5  # dB, formula 3.2.3.2.2 and its like
VIRTUAL_CRUISE_GAP = 1.1  # dB, formula 3.2.5.1
_HYBRID_CASES = {(True, True): 1, (True, False): 2, (False, True): 3, (False, False): 4}
"""By whether the engine ran while accelerating, and at constant speed."""


class MissingEngineSpeed(MissingAnchor):
    pass


class Derived(NamedTuple):
    anchors: Anchors
    basis: str
    paragraph: str


def derive(sheet: Worksheet, pass_by: PassBy) -> Derived:
    vehicle, gear = sheet.vehicle, pass_by.gears[0]
    anchor, crs = of_lower_gear(pass_by, vehicle), gear.crs
    v_acc, a_acc = half_up(gear.wot.v_bb or 0, 1), gear.a_wot_test or 0
    if performance(v_acc, a_acc) <= 0:
        raise MissingAnchor(say("anchor_still", gear=gear.gear))
    v_test = half_up(vehicle.test_speed_kmh, 1)
    if v_test != USUAL_TEST_SPEED and crs is not None and crs.v_bb:
        v_test = half_up(crs.v_bb, 1)
    # An engine speed of 0 stands for "no engine ran" until the rule that applies has assigned one.
    at = Anchors(
        l_acc=anchor.level,
        v_acc=v_acc,
        n_acc=half_up(anchor.n_bb or 0, -1) if _engine_ran(sheet, gear.wot, "wot", gear.gear) else 0,
        a_acc=a_acc,
        l_crs=max(crs.levels) if crs else 0,
        v_test=v_test,
        n_crs=half_up(crs.n_bb or 0, -1) if crs and _engine_ran(sheet, crs, "crs", gear.gear) else 0,
    )
    if crs is None:
        return Derived(_low_pmr(at, vehicle), say("virtual_cruise"), f"{APPENDIX} §3.2.5")
    if not has_combustion_engine(vehicle):
        at = at._replace(n_acc=engine_speed(v_acc), n_crs=engine_speed(v_test))
        return Derived(at, say("virtual_engine_speeds"), f"{APPENDIX} §3.2.2")
    if vehicle.propulsion == "hev":
        return _hybrid(at, vehicle, sheet.limit, pass_by.kp)
    if anchor.corrected:
        return Derived(at, say("from_partial_load"), TABLE_1)
    return Derived(at, say("as_measured"), f"{APPENDIX} §2.2")


def _engine_ran(sheet: Worksheet, condition: Condition, kind: str, gear: str) -> bool:
    if not has_combustion_engine(sheet.vehicle):
        return False
    speeds = [sheet.test.runs[position].n_bb for position in condition.runs]
    running = {None if speed is None else half_up(speed, -1) > 0 for speed in speeds}
    hybrid = sheet.vehicle.propulsion == "hev"
    if running == {True} or (hybrid and running == {False}):
        return running == {True}
    if hybrid and None not in running:
        raise MissingAnchor(say("engine_sometimes", kind=kind, gear=gear))
    raise MissingEngineSpeed(say("hybrid_without_n" if hybrid else "anchor_without_n", kind=kind, gear=gear))


def _low_pmr(at: Anchors, vehicle: VehicleType) -> Anchors:
    """§3.2.5. The divisor 2.0 of formula 3.2.5.2.1 No. 1 is read as 20."""
    locked = vehicle.test_setup == "locked" and not has_one_gear(vehicle)
    n_acc = at.n_acc
    if not n_acc:
        by_20 = locked or has_combustion_engine(vehicle)
        n_acc = engine_speed(at.v_acc, VIRTUAL_ACCELERATION_RATIO) if by_20 else engine_speed(at.v_acc)
    n_crs = half_up(at.v_test / at.v_acc * n_acc, -1) if locked else engine_speed(at.v_test)
    return at._replace(n_acc=n_acc, n_crs=n_crs, l_crs=half_up(at.l_acc - VIRTUAL_CRUISE_GAP, 1))


def _hybrid(at: Anchors, vehicle: VehicleType, limit: int | None, kp: float | None) -> Derived:
    """§3.2.3 and §3.2.4. Their levels are adjusted alike; they differ in the engine speeds."""
    case = _HYBRID_CASES[at.n_acc > 0, at.n_crs > 0]
    if case > 1 and not vehicle.hybrid_coupling:
        raise MissingAnchor(say("no_coupling"))
    coupled = vehicle.hybrid_coupling in ("mechanical", "")
    if not at.n_crs:
        n_crs = _in_gear(at.v_test, vehicle.hybrid_crs_ratio, "crs") if coupled else engine_speed(at.v_test)
        at = at._replace(n_crs=n_crs, l_crs=half_up(at.l_crs + ENGINE_ADDS_TO_CRUISE, 1))
    if not at.n_acc:
        if limit is None or kp is None:
            raise MissingAnchor(say("no_limit"))
        if coupled:
            n_acc = _in_gear(at.v_acc, vehicle.hybrid_wot_ratio, "wot")
        else:
            # Formula 3.2.4.4.2 No. 2 is printed with v_TEST, where formula 3.2.4.3.1 has v_BB'.
            n_acc = engine_speed(at.v_test if case == 4 else at.v_acc, VIRTUAL_ACCELERATION_RATIO)
        at = at._replace(n_acc=n_acc, l_acc=half_up(full_load_level(limit, at.l_crs, kp), 1))
    return Derived(at, say("hybrid_case", case=case), f"{APPENDIX} §3.2.{3 if coupled else 4}.{case}")


def _in_gear(speed: float, ratio: float | None, kind: str) -> float:
    if not ratio:
        raise MissingEngineSpeed(say("no_hybrid_ratio", kind=kind))
    return engine_speed(speed, ratio)


def coasting_level(sheet: Worksheet, pass_by: PassBy, v_test: float, side: int) -> float | None:
    """L_REF_TR of §2.3.1: the coast-by regression, neither rounded nor corrected for temperature."""
    if pass_by.tyres is None:
        return None
    pairs = [
        (log10(half_up(reading.run.v_pp, 1) / v_test), level)
        for reading in sheet.readings("coast")
        if reading.run.v_pp
        and (use := sheet.uses[reading.position])
        and use[side]
        and (level := (reading.left, reading.right)[side]) is not None
    ]
    if len({speed for speed, _ in pairs}) < 2:
        return None
    return linear_regression([speed for speed, _ in pairs], [level for _, level in pairs]).intercept
