"""Synthetic types and runs with round figures, so that every expected value can be worked by hand."""

import datetime
from functools import cache

from lurban.regulation import evaluate
from lurban.regulation.records import Run, VehicleTest, VehicleType

S9, S2, R02, EEC, SILENCER = "R51.03-S9", "R51.03-S2", "R51.02", "70/157/EEC", "70/157/EEC-silencer"


def car(**changes):
    """PMR 80, so a_urban 1.11, a_wot_ref 1.62 and n_MAX 3,460; l is 5 m; the limit is 68, or 74 by method A."""
    usual = {
        "type": "CAR", "rules": S9, "phase": 3, "category": "M1", "power_kw": 120, "rated_speed_rpm": 6000,
        "mass_running_order_kg": 1500, "max_mass_kg": 2000, "length_m": 5, "transmission": "manual", "gears": 6,
        "tyre_class": "C1",
    }  # fmt: skip
    return VehicleType(**usual | changes)


def lorry(**changes):
    """The target is 1,700 to 1,780 1/min and 15,000 kg; the limit is 79, or 80 by method A."""
    usual = {
        "type": "LORRY", "rules": S9, "phase": 3, "category": "N3", "power_kw": 300, "rated_speed_rpm": 2000,
        "mass_running_order_kg": 8000, "max_mass_kg": 18000, "transmission": "manual", "gears": 12,
    }  # fmt: skip
    return VehicleType(**usual | changes)


def runs(kind, left, right=None, count=4, **columns):
    """A level given as one number is read `count` times. The right side is like the left unless given."""
    lefts = left if isinstance(left, list) else [left] * count
    rights = lefts if right is None else right if isinstance(right, list) else [right] * len(lefts)
    return [Run(run=kind, l_left=a, l_right=b, **columns) for a, b in zip(lefts, rights, strict=True)]


@cache
def speeds_for(acceleration):
    """Speeds at AA' and BB', to 0.1 km/h, that give this acceleration over 25 m."""
    pairs = ((aa / 10, bb / 10) for aa in range(450, 380, -1) for bb in range(480, 680))
    return next(pair for pair in pairs if abs((pair[1] ** 2 - pair[0] ** 2) / 648 - acceleration) < 0.002)


def wot(gear, acceleration, left, right=None, kind="wot", **columns):
    v_aa, v_bb = speeds_for(acceleration)
    return runs(
        kind, left, right, **{"gear": str(gear), "v_aa": v_aa, "v_pp": 50, "v_bb": v_bb, "n_bb": 3000} | columns
    )


def crs(gear, left, right=None, kind="crs", speed=50, **columns):
    return runs(kind, left, right, **{"gear": str(gear), "v_aa": speed, "v_pp": speed, "v_bb": speed} | columns)


def one_gear(level=68.0, **columns):
    """Accelerating as loud as cruising, so that L_urban is `level` whatever k_P."""
    return wot(3, 1.62, level, **columns) + crs(3, level, **columns)


def heavy(gear, v_bb, n_bb, left=77.0, right=None, kind="wot", **columns):
    return runs(kind, left, right, gear=str(gear), v_bb=v_bb, n_bb=n_bb, **columns)


def judged(vehicle, driven, **columns):
    usual = {"test_id": "1", "plant": "P", "type": vehicle.type, "vin": "V", "date": datetime.date(2021, 1, 4)}
    return evaluate(VehicleTest(**usual | columns, runs=driven), vehicle)


def codes(evaluation):
    return {finding.code for finding in evaluation.findings}


def finding(evaluation, code):
    return next(found for found in evaluation.findings if found.code == code)


def step(evaluation, symbol):
    return next(found for found in evaluation.steps if found.symbol == symbol)


def result(evaluation):
    return evaluation.parts["pass_by"]
