"""Synthetic records whose results can be worked out by hand."""

import datetime

from lurban.regulation.records import Run, VehicleTest, VehicleType

DAY = datetime.date(2026, 3, 2)


def car(code="A1", **changes):
    """An M1 with a PMR of 71.4: its limit is 68 dB(A) in phase 3 and 70 dB(A) in phase 2 (§6.2.2)."""
    declared = {
        "type": code,
        "name": f"Synthetic {code}",
        "rules": "R51.03-S9",
        "phase": 3,
        "category": "M1",
        "power_kw": 100.0,
        "rated_speed_rpm": 6000.0,
        "mass_running_order_kg": 1400.0,
        "max_mass_kg": 1900.0,
        "length_m": 4.5,
        "transmission": "manual",
        "gears": 6,
        "tyre_class": "C1",
        "authority": "E1",
    }
    return VehicleType(**{**declared, **changes})


def pass_by(test_id, level=67.0, *, plant="Graz", type="A1", day=0, vin=None, **changes):
    """A single-gear test of `car` in which every reading is `level`, so that L_urban is `level` whatever k_P is."""
    weather = {"air_temp": 20.0, "surface_temp": 25.0, "wind": 1.0, "background": 40.0}
    shared = {"gear": "3", "v_pp": 50.0, "l_left": level, "l_right": level, **weather}
    runs = [Run(run="wot", v_aa=45.5, v_bb=55.5, n_bb=2700.0, **shared) for _ in range(4)]
    runs += [Run(run="crs", v_aa=50.0, v_bb=50.0, n_bb=2400.0, **shared) for _ in range(4)]
    facts = {"test_mass_kg": 1450.0, "calibration_drift": 0.1, "runs": runs, **changes}
    date = DAY + datetime.timedelta(days=day)
    return VehicleTest(test_id=test_id, plant=plant, type=type, vin=vin or f"VIN-{test_id}", date=date, **facts)
