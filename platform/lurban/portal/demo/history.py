"""Two years of the demo's tests, as the files that its plants would have uploaded."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import cos, tau
from random import Random
from statistics import NormalDist
from typing import NamedTuple, TypeVar

from lurban.intake import runs_table, write_table
from lurban.intake.details import part_column
from lurban.portal.demo.catalogue import (
    EGRET,
    GYOR,
    HERON,
    KOLN,
    LARK,
    OSPREY,
    OUTSIDE_OFFSET,
    OUTSIDE_TRACK,
    PLZEN,
    PRODUCTS,
    ROBIN,
    SHARING,
    SITES,
    STORK,
    SUPPLIERS,
    SWIFT,
    TERN,
    TYRES,
    VIGO,
    WREN,
    Product,
    Site,
    Variant,
    last_monday,
)
from lurban.regulation.records import VehicleTest
from lurban.synthetic import Fault, synthetic_test
from lurban.synthetic.physics import cold_tyres

SEED = 11
"""With some other seeds, chance raises a further signal."""
WEEKS = Product._field_defaults["weeks_tested"]
SCATTER = 0.3  # dB, from vehicle to vehicle
# How many weeks ago each drift began, and by how much it has moved its component today.
SLOW_DRIFT, SLOW_DRIFT_DB = 36, 3.2
TYPE_SHIFT, TYPE_SHIFT_DB = 20, 1.7
TRACK_SHIFT, TRACK_SHIFT_DB = 46, 1.3
MICROPHONE_FAULT, MICROPHONE_FAULT_DB = 18, 0.9
RARE_SHIFT, RARE_SHIFT_DB = 52, 2.8
OLD_FAILURE = 72
OVERDUE = 10
RECENT_WEEKS = 4
"""These come in one file for each plant; what is older, in a file for each type. Files cost more time than tests."""

_PART = "silencer"
_SECOND_SOURCE_DB = 1.6
"""How much louder the van's power train is with the second supplier's silencer, even before its bad lot."""
_Option = TypeVar("_Option")

# Vehicles built too loud: by type, plant and weeks ago, how much louder the power trains are, on days that follow.
_LOUD = {
    (WREN.code, GYOR.code, 0): (6.6,),
    (STORK.code, PLZEN.code, 0): (8.0, 7.6),
    (EGRET.code, KOLN.code, OLD_FAILURE): (7.6, 7.2),
}


class File(NamedTuple):
    site: Site
    name: str
    content: bytes
    is_recent: bool


class _Build(NamedTuple):
    variant: Variant
    tyre: str
    parts: dict[str, str]


def _in_turn(options: Sequence[_Option], turn: int, *series: str) -> _Option:
    """Each round takes all options in a new order, so that they are evenly mixed at any time."""
    rounds, place = divmod(turn, len(options))
    return Random(f"{SEED} {series} {rounds}").sample(options, len(options))[place]


def _build(product: Product, site: Site, turn: int) -> _Build:
    series = (site.code, product.code)
    supplier = _in_turn((SUPPLIERS[0], *SUPPLIERS), turn, _PART, *series)
    if product is HERON:
        supplier = SUPPLIERS[turn * product.weeks_apart <= TYPE_SHIFT]
    elif product is STORK and (product.code, site.code, turn * product.weeks_apart) in _LOUD:
        supplier = SUPPLIERS[1]
    return _Build(
        _in_turn(product.variants, turn, "variant", *series),
        f"Tyre {_in_turn(product.tyres, turn, 'tyre', *series)}" if product.tyres else "",
        {_PART: supplier} if product.two_suppliers else {},
    )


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
    silencer = _SECOND_SOURCE_DB * (product is STORK and _build(product, site, turn).parts[_PART] == SUPPLIERS[1])
    return drift._replace(
        tyre_road=drift.tyre_road + 0.6 * _scatter(turn, "tyres", site.code, product.code),
        power_train=drift.power_train + silencer + 1.7 * _scatter(turn, site.code, product.code),
    )


def _scatter(turn: int, *series: str) -> float:
    """Every eight tests take the eighths of a normal distribution in a new order, so chance plants no further drift."""
    chance = Random(f"{SEED} {series} {turn // 8}")
    eighths = [(eighth + chance.uniform(0.15, 0.85)) / 8 for eighth in chance.sample(range(8), 8)]
    return NormalDist(0, SCATTER).inv_cdf(eighths[turn % 8])


def _test(
    product: Product, site: Site, number: int, date: datetime.date, level: float, turn: int, fault: Fault
) -> VehicleTest:
    """`turn` counts the tests of the series, and decides what each is built with and which procedures it includes."""
    chance = Random(f"{SEED} {site.code} {number}")
    season = -cos(tau * (date.timetuple().tm_yday - 20) / 365)
    air_temp = round(17.5 + 8 * season + chance.uniform(-3, 3), 1)
    variant, tyre, parts = _build(product, site, turn)
    # A vehicle that follows a failed one on the next day goes to the other track.
    away = _in_turn((0, 1), turn, site.code, product.code) != date.weekday() % 2
    is_outside = away and product.goes_outside and site in SHARING
    level += variant.louder + (OUTSIDE_OFFSET - site.offset) * is_outside
    fault = fault._replace(tyre_road=fault.tyre_road + TYRES.get(tyre, 0))
    built = date - datetime.timedelta(weeks=chance.randint(2, 5), days=date.weekday() - chance.randrange(5))
    if product is ROBIN:
        # Its rules do not correct for the weather, so cold tyres show in its results.
        fault = fault._replace(tyre_road=fault.tyre_road + cold_tyres(product.vehicle, air_temp))
    return synthetic_test(
        variant.vehicle,
        level,
        test_id=f"{site.prefix}-{number:04}",
        plant=site.code,
        date=date,
        vin=_vin(product, site, number),
        seed=SEED,
        air_temp=air_temp,
        stationary=product.stationary and product.stationary + 1.5 * _scatter(turn, "rest", site.code, product.code),
        air=69 + _scatter(turn, "air", site.code, product.code),
        asep=bool(product.asep_every) and turn % product.asep_every == 0,
        rd_asep=bool(product.rd_asep_every) and turn % product.rd_asep_every == 0,
        valve=product.valve,
        fault=fault,
        built=built,
        tyre=tyre,
        parts=parts,
        track=OUTSIDE_TRACK if is_outside else site.track,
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
            groups[(-1, site, "all") if recent else (0, site, test.type)].append(test)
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
    """A week at Győr of the type that drifts and of the one with the widest mix, to draw vehicles from."""
    rows = []
    for product, daily in ((LARK, 40), (OSPREY, 12)):
        for at in range(5 * daily):
            variant, tyre, parts = _build(product, GYOR, at)
            vin, day = _vin(product, GYOR, 2001 + at), last_monday(today) + datetime.timedelta(days=at // daily)
            rows.append([vin, GYOR.code, product.code, variant.vehicle.variant, day, tyre, parts[_PART]])
    return write_table(["vin", "plant", "type", "variant", "date", "tyre", part_column(_PART)], rows, "csv")


def _vin(product: Product, site: Site, number: int) -> str:
    return f"SYN{SITES.index(site) + 1}{PRODUCTS.index(product) + 1:02}{number:011}"


def _csv(tests: list[VehicleTest]) -> bytes:
    return write_table(*runs_table(tests), "csv")
