"""Two years of the demo's tests, as the files that its plants would have uploaded."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from math import cos, tau
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from lurban.intake import runs_table, write_table
from lurban.portal.demo.catalogue import (
    EGRET,
    GYOR,
    HERON,
    KOLN,
    LARK,
    PLZEN,
    PRODUCTS,
    ROBIN,
    SITES,
    STORK,
    SWIFT,
    TERN,
    VIGO,
    WREN,
    Product,
    Site,
    last_monday,
)
from lurban.regulation.records import VehicleTest
from lurban.synthetic import Fault, synthetic_test
from lurban.synthetic.physics import cold_tyres

SEED = 1
WEEKS = Product._field_defaults["weeks_tested"]
SCATTER = 0.3  # dB, from vehicle to vehicle
# How many weeks ago each drift began, and by how much it has moved its component today.
SLOW_DRIFT, SLOW_DRIFT_DB = 36, 3.2
TYPE_SHIFT, TYPE_SHIFT_DB = 20, 1.7
TRACK_SHIFT, TRACK_SHIFT_DB = 46, 1.3
MICROPHONE_FAULT, MICROPHONE_FAULT_DB = 9, 0.9
RARE_SHIFT, RARE_SHIFT_DB = 52, 2.8
OLD_FAILURE = 70
OVERDUE = 6
RECENT_WEEKS = 4
"""These come in one file for each plant; what is older, in a file for each type and year."""

# Vehicles built too loud: by type, plant and weeks ago, how much louder the power trains are, on days that follow.
_LOUD = {
    (WREN.code, GYOR.code, 0): (6.6,),
    (STORK.code, PLZEN.code, 0): (7.6, 7.2),
    (EGRET.code, KOLN.code, OLD_FAILURE): (7.6, 7.2),
}


class File(NamedTuple):
    site: Site
    name: str
    content: bytes
    is_recent: bool


def _drift(product: Product, site: Site, weeks_ago: int) -> Fault:
    slow = SLOW_DRIFT_DB * max(0, 1 - weeks_ago / SLOW_DRIFT) if product is LARK and site is GYOR else 0.0
    track = TRACK_SHIFT_DB * (site is VIGO and weeks_ago <= TRACK_SHIFT)
    return Fault(
        tyre_road=track + RARE_SHIFT_DB * (product is SWIFT and weeks_ago <= RARE_SHIFT),
        power_train=slow + TYPE_SHIFT_DB * (product is HERON and weeks_ago <= TYPE_SHIFT),
        right_channel=MICROPHONE_FAULT_DB * (site is PLZEN and weeks_ago <= MICROPHONE_FAULT),
    )


def _vehicle(product: Product, site: Site, weeks_ago: int, turn: int) -> Fault:
    """One vehicle has its series' drift, and differs from the others in its tyres and its power train."""
    drift = _drift(product, site, weeks_ago)
    return drift._replace(
        tyre_road=drift.tyre_road + 0.6 * _scatter(turn, "tyres", site.code, product.code),
        power_train=drift.power_train + 1.7 * _scatter(turn, site.code, product.code),
    )


def _scatter(turn: int, *series: str) -> float:
    """Every eight tests take the eighths of a normal distribution in a new order, so chance plants no further drift."""
    chance = Random(f"{SEED} {series} {turn // 8}")
    eighths = [(eighth + chance.uniform(0.15, 0.85)) / 8 for eighth in chance.sample(range(8), 8)]
    return NormalDist(0, SCATTER).inv_cdf(eighths[turn % 8])


def _test(
    product: Product, site: Site, number: int, date: datetime.date, level: float, turn: int, fault: Fault
) -> VehicleTest:
    """`turn` counts the tests of the series, and decides which of them include the longer procedures."""
    chance = Random(f"{SEED} {site.code} {number}")
    season = -cos(tau * (date.timetuple().tm_yday - 20) / 365)
    air_temp = round(17.5 + 8 * season + chance.uniform(-3, 3), 1)
    if product is ROBIN:
        # Its rules do not correct for the weather, so cold tyres show in its results.
        fault = fault._replace(tyre_road=fault.tyre_road + cold_tyres(product.vehicle, air_temp))
    return synthetic_test(
        product.vehicle,
        level,
        test_id=f"{site.prefix}-{number:04}",
        plant=site.code,
        date=date,
        vin=f"SYN{SITES.index(site) + 1}{PRODUCTS.index(product) + 1:02}{number:011}",
        seed=SEED,
        air_temp=air_temp,
        stationary=product.stationary and product.stationary + 1.5 * _scatter(turn, "rest", site.code, product.code),
        air=69 + _scatter(turn, "air", site.code, product.code),
        asep=bool(product.asep_every) and turn % product.asep_every == 0,
        rd_asep=bool(product.rd_asep_every) and turn % product.rd_asep_every == 0,
        valve=product.valve,
        fault=fault,
        track=site.track,
        calibrator=site.calibrator,
        system=site.system,
    )


def tests_of(site: Site, today: datetime.date) -> Iterator[tuple[int, VehicleTest]]:
    """Each with the weeks that have passed since, the oldest first."""
    products = [product for product in PRODUCTS if site in product.sites]
    number = 0
    for weeks_ago in range(max(product.weeks_tested for product in products) - 1, -1, -1):
        for position, product in enumerate(products):
            turn, between = divmod(weeks_ago, product.weeks_apart)
            if (
                between
                or weeks_ago >= product.weeks_tested
                or (product is TERN and site is GYOR and weeks_ago < OVERDUE)
            ):
                continue
            usual = _vehicle(product, site, weeks_ago, turn)
            for later, louder in enumerate(_LOUD.get((product.code, site.code, weeks_ago), (usual.power_train,))):
                level, fault = product.level + site.offset, usual._replace(power_train=louder)
                date = last_monday(today) + datetime.timedelta(days=position % 4 + later - 7 * weeks_ago)
                number += 1
                yield weeks_ago, _test(product, site, number, date, level, turn, fault)


def files(today: datetime.date) -> list[File]:
    """The oldest first."""
    groups: dict[tuple[int, Site, str], list[VehicleTest]] = defaultdict(list)
    for site in SITES:
        for weeks_ago, test in tests_of(site, today):
            recent = weeks_ago < RECENT_WEEKS
            groups[(-1, site, "all") if recent else (weeks_ago // 52, site, test.type)].append(test)
    return [
        File(site, f"synthetic-{site.prefix}-{code}-{tests[-1].date}.csv".lower(), _csv(tests), age < 0)
        for (age, site, code), tests in sorted(groups.items(), key=lambda group: -group[0][0])
    ]


def sample_file(today: datetime.date) -> bytes:
    """For the first upload: the two vehicles that the open sample awaits, and one of the type that drifts."""
    wanted = ((WREN, 66.9), (WREN, 66.4), (LARK, LARK.level + 0.2), (HERON, HERON.level))
    return _csv(
        [
            _test(each, GYOR, 1001 + at, today, level, 1, _drift(each, GYOR, 0))
            for at, (each, level) in enumerate(wanted)
        ]
    )


def production_list(today: datetime.date) -> bytes:
    """A week of the type that drifts, to draw vehicles from."""
    rows = [[f"SYN101{2001 + at:011}", last_monday(today) + datetime.timedelta(days=at // 40)] for at in range(200)]
    return write_table(["vin", "date"], rows, "csv")


def _csv(tests: list[VehicleTest]) -> bytes:
    return write_table(*runs_table(tests), "csv")
