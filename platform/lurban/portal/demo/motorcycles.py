"""The demo's small maker of motorcycles: one pollutant drifts, and one sample is open. All of it is invented."""

import datetime
from collections.abc import Iterable, Iterator
from math import exp
from random import Random
from statistics import NormalDist
from typing import Any

from lurban.intake import runs_table, write_table
from lurban.portal.demo.catalogue import AUDITORS_AUTHORITY, last_monday
from lurban.regulation.records.exhaust import ExhaustTest, ExhaustType
from lurban.synthetic.exhaust import exhaust_test, motorcycle

MAKER, PLANT, MANAGER = "Aurelo Motorcycles (synthetic)", "Lecco", "moto"
SEED = 1
WEEKS = 60
DRIFT_WEEKS, DRIFT = 22, 0.45
"""How long ago the NOx of the MERLIN began to rise, and by what share it has risen since."""
SCATTER, CO2_SCATTER = 0.06, 0.012


def _type(code: str, name: str, **declared: Any) -> ExhaustType:
    number = f"{AUDITORS_AUTHORITY}-SYNTHETIC-{code}"
    return motorcycle(code, name=name, authority=AUDITORS_AUTHORITY, approval_number=number, **declared)


MERLIN = _type("MERLIN", "Merlin 650 roadster", declared_co2=108.0)
FINCH = _type(
    "FINCH", "Finch 125 scooter", declared_co2=56.0, engine_cc=125.0, max_speed_kmh=98.0, mass_running_order_kg=128.0,
    sd_co=0.08, sd_thc=0.08, sd_nmhc=0.08, sd_nox=0.08, sd_co2=0.015,
)  # fmt: skip
TYPES = (MERLIN, FINCH)
_USUAL = {
    MERLIN.type: {"co": 430.0, "thc": 62.0, "nmhc": 45.0, "nox": 34.0, "co2": 104.0},
    FINCH.type: {"co": 930.0, "thc": 66.0, "nmhc": 48.0, "nox": 30.0, "co2": 53.5},
}
# The FINCH is built close to its limit for CO. By weeks ago, the vehicles of the sample that is still open.
_OPEN_SAMPLE = {8: 1030.0, 6: 995.0, 4: 925.0, 2: 985.0, 0: 915.0}


def _factor(turn: int, code: str, key: str) -> float:
    """Every six tests take the sixths of a normal distribution in a new order, so chance plants no second drift."""
    chance = Random(f"{SEED} {code} {key.removeprefix('nm').removeprefix('t')} {turn // 6}")  # NMHC moves with THC
    sixths = [(sixth + chance.uniform(0.3, 0.7)) / 6 for sixth in chance.sample(range(6), 6)]
    return exp(NormalDist(0, CO2_SCATTER if key == "co2" else SCATTER).inv_cdf(sixths[turn % 6]))


def tests(today: datetime.date) -> Iterator[ExhaustTest]:
    """The MERLIN is tested every week and the FINCH every other. The oldest come first."""
    finch_weeks = range(0, WEEKS - 2, 2)
    schedule = [(weeks, MERLIN, weeks) for weeks in range(WEEKS)] + [
        (weeks, FINCH, weeks // 2) for weeks in finch_weeks
    ]
    for number, (weeks_ago, vehicle, turn) in enumerate(sorted(schedule, key=lambda each: -each[0]), 1):
        results = {key: usual * _factor(turn, vehicle.type, key) for key, usual in _USUAL[vehicle.type].items()}
        if vehicle is MERLIN:
            results["nox"] *= 1 + DRIFT * max(0, 1 - weeks_ago / DRIFT_WEEKS)
        else:
            results["co"] = _OPEN_SAMPLE.get(weeks_ago, min(results["co"], 995.0))
        date = last_monday(today) + datetime.timedelta(days=TYPES.index(vehicle) + 1, weeks=-weeks_ago)
        named = {"test_id": f"LE-{number:04}", "vin": f"SYN601{number:011}", "plant": PLANT}
        yield exhaust_test(vehicle, results, date=date, seed=SEED, **named)


def next_test(today: datetime.date) -> ExhaustTest:
    """For a first upload: the vehicle that closes the open sample."""
    results = _USUAL[FINCH.type] | {"co": 880.0}
    return exhaust_test(FINCH, results, test_id="LE-1001", vin=f"SYN601{1001:011}", plant=PLANT, date=today, seed=SEED)


def file_of(tests: Iterable[ExhaustTest]) -> bytes:
    return write_table(*runs_table(tests), "csv")
