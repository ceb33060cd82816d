"""Synthetic ASEP and RD-ASEP tests whose results can be worked out by hand.

The car has PMR 71.4, l 4.5 m, a_urban 1.08, a_wot_ref 1.54, the limit 70 and n_BB_ASEP 4650. Its Annex 3 test in third
gear gives L_wot 70.0 at 54 km/h and 2700 1/min, L_crs 66.0 at 2500 1/min, a = (15² - 12.5²) / 49 = 1.40, k_P 0.23 and
L_urban 69.08. Non-locked, a = (15² - 13.89²) / 29 = 1.11, k_P is 0.03 and L_urban 69.88.
"""

from dataclasses import replace
from math import sqrt

from lurban.regulation import evaluate
from lurban.regulation.records import Run
from tests.support.records import car, pass_by

WEATHER = {"air_temp": 20.0, "surface_temp": 25.0, "wind": 1.0, "background": 35.0}
AUTOMATIC = {"transmission": "automatic", "gears": 8, "test_setup": "non_locked"}


def run(kind, gear, speeds, n_bb, level, **more):
    v_aa, v_pp, v_bb = speeds
    values = {"v_aa": v_aa, "v_pp": v_pp, "v_bb": v_bb, "n_bb": n_bb, "l_left": level - 1, "l_right": level}
    return Run(run=kind, gear=gear, **(values | WEATHER | more))


def annex_3(gear="3", *, n_wot=2700, n_crs=2500, l_wot=70.0, l_crs=66.0, wot_speeds=(45.0, 50.0, 54.0), v_crs=50.0):
    wot = [run("wot", gear, wot_speeds, n_wot, l_wot) for _ in range(4)]
    return wot + [run("crs", gear, (v_crs,) * 3, n_crs, l_crs) for _ in range(4)]


def point(gear, number, v_bb, n_bb, level, a=1.6, **more):
    """An ASEP run at a constant acceleration `a`."""
    v_aa, v_pp = (round(sqrt(v_bb**2 - 2 * a * metres * 3.6**2), 1) for metres in (24.5, 14.5))
    return run("asep", gear, (v_aa, v_pp, v_bb), n_bb, level, point=str(number), **more)


def four_points(gear="3", levels=(66.8, 68.8, 70.8, 72.8), *, speeds=(38, 48, 58, 68), n_per_v=50, **more):
    """By default at 1900, 2400, 2900 and 3400 1/min, on a line of 4 dB per 1000 1/min through the anchor."""
    pairs = enumerate(zip(speeds, levels, strict=True), start=1)
    return [point(gear, number, v_bb, v_bb * n_per_v, level, **more) for number, (v_bb, level) in pairs]


def reference_run(**changes):
    """κ_REF is 12.00, and a_MAX_REF (12.5² - 10²) / 29 = 1.94."""
    return replace(run("rd_asep_ref", "2", (28.0, 36.0, 45.0), 3750, 75.0), **changes)


def cruise(level=66.0, speed=50.0, n_bb=2500, gear="3", **more):
    """An RD-ASEP run. By default at the cruise anchor, where the model expects 68.6 dB(A)."""
    return run("rd_asep", gear, (speed,) * 3, n_bb, level, **more)


def rd_asep_runs(*levels, count=15, **more):
    """The reference run and `count` runs at the cruise anchor, the first ones at `levels`."""
    return [reference_run(), *(cruise(level, **more) for level in (*levels, *[66.0] * (count - len(levels))))]


def evaluated(runs, test=None, **declared):
    vehicle = car(**{"phase": 2, "gears": 5, **declared})
    return evaluate(pass_by("T1", runs=runs, **{"test_mass_kg": 1400.0, **(test or {})}), vehicle)


def codes(evaluation):
    return {finding.code for finding in evaluation.findings if "asep" in finding.code}
