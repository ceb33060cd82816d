"""Who builds what, and where, in the demo. All of it is invented."""

import datetime
from dataclasses import replace
from typing import Any, NamedTuple

from lurban.regulation.records import VehicleType
from lurban.synthetic import passenger_car

CARS, TRUCKS = "Veltora Motors (synthetic)", "Norrhavn Trucks (synthetic)"
AUTHORITIES = {"XA": "Authority North (synthetic)", "XB": "Authority South (synthetic)"}
AUDITORS_AUTHORITY = "XA"


class Site(NamedTuple):
    code: str
    manufacturer: str
    prefix: str
    """Of its test ids, tracks and instruments."""
    team: str
    """The user who uploads for it."""
    offset: float
    """How much louder its track is than the average one, in dB."""

    @property
    def track(self) -> str:
        return f"{self.prefix}-TRACK"

    @property
    def calibrator(self) -> str:
        return f"{self.prefix}-CAL"

    @property
    def system(self) -> str:
        return f"{self.prefix}-SYS"


GYOR = Site("Győr", CARS, "GY", "plant", 0.0)
KOLN = Site("Köln", CARS, "KO", "team-koeln", 0.3)
PLZEN = Site("Plzeň", CARS, "PL", "team-plzen", -0.3)
VIGO = Site("Vigo", CARS, "VI", "team-vigo", -0.5)
UMEA = Site("Umeå", TRUCKS, "UM", "team-umea", 0.0)
SITES = (GYOR, KOLN, PLZEN, VIGO, UMEA)


OUTSIDE_TRACK, OUTSIDE_OFFSET = "OUTSIDE", 0.2
"""The track that the plants of `SHARING` hire, and how much louder it is than the average one, in dB."""
SHARING = (GYOR, KOLN)
TYRES = {"Tyre A": 0.0, "Tyre B": 0.3, "Tyre C": -0.3, "Tyre D": 0.5}
"""How much louder each rolls than the usual one, in dB."""
SUPPLIERS = ("Supplier 1", "Supplier 2")
"""Of the silencer."""


class Variant(NamedTuple):
    vehicle: VehicleType
    louder: float = 0.0
    """Than its type's usual level, in dB."""


class Product(NamedTuple):
    vehicle: VehicleType
    """With variants, the first."""
    sites: tuple[Site, ...]
    level: float
    """The usual result on the average track."""
    weeks_apart: int = 2
    stationary: float | None = None
    asep_every: int = 0
    """Of so many tests, one includes ASEP; none if 0."""
    rd_asep_every: int = 0
    valve: float = 0.0
    weeks_tested: int = 104
    further_variants: tuple[Variant, ...] = ()
    tyres: str = ""
    """The letters of the `TYRES` that it is built with. One that stands twice is fitted twice as often."""
    two_suppliers: bool = False
    goes_outside: bool = False
    """A plant that shares the outside track tests half of the vehicles there."""

    @property
    def variants(self) -> tuple[Variant, ...]:
        return (Variant(self.vehicle), *self.further_variants)

    @property
    def code(self) -> str:
        return self.vehicle.type

    @property
    def manufacturer(self) -> str:
        return self.sites[0].manufacturer


def _type(code: str, name: str, approved: float, authority: str = AUDITORS_AUTHORITY, **declared: Any) -> VehicleType:
    number = f"{authority}-SYNTHETIC-{code}"
    return passenger_car(
        code, name=name, authority=authority, approval_number=number, approved_level=approved, **declared
    )


def _heavy(code: str, name: str, approved: float, **declared: Any) -> VehicleType:
    usual = {"category": "N3", "rated_speed_rpm": 1800.0, "gears": 12, "length_m": 8.5, "tyre_class": ""}
    return _type(code, name, approved, compressed_air=True, **{**usual, **declared})


def _varied(product: Product, *variants: tuple[str, float, dict[str, Any]]) -> Product:
    """Each further variant has a code, how much louder it is than the first, and what it declares differently."""
    further = (Variant(replace(product.vehicle, variant=code, **own), louder) for code, louder, own in variants)
    return product._replace(further_variants=tuple(further))


def _with(power_kw: float, mass_kg: float, **declared: Any) -> dict[str, Any]:
    return {"power_kw": power_kw, "mass_running_order_kg": mass_kg, **declared}


_ELECTRIC: dict[str, Any] = {"propulsion": "bev", "rated_speed_rpm": None, "transmission": "single", "gears": 1}
_AUTOMATIC: dict[str, Any] = {"transmission": "automatic", "gears": 8, "test_setup": "non_locked"}

# The detector keeps a level for each tyre and track, so a type whose drift it must find has few of them.
LARK = _varied(
    Product(
        _type("LARK", "Lark 1.2 hatchback", 66, variant="81-M", power_kw=81.0, mass_running_order_kg=1240.0,
              max_mass_kg=1720.0, length_m=4.1),
        (GYOR, KOLN, PLZEN), 66.0, stationary=76.0, asep_every=7, rd_asep_every=7, tyres="A", two_suppliers=True,
    ),
    ("74-M", -0.1, _with(74.0, 1210.0)),
    ("92-M", 0.1, _with(92.0, 1290.0)),
)  # fmt: skip
HERON = _varied(
    Product(
        _type("HERON", "Heron 2.0 estate", 66, variant="140-A", power_kw=140.0, mass_running_order_kg=1620.0,
              max_mass_kg=2180.0, length_m=4.8, **_AUTOMATIC),
        (GYOR, KOLN, PLZEN), 65.9, weeks_apart=3, tyres="A", two_suppliers=True,
    ),
    ("140-A-4WD", 0.1, _with(140.0, 1710.0, max_mass_kg=2270.0)),
)  # fmt: skip
WREN = Product(
    _type("WREN", "Wren 1.0 city car", 67, power_kw=55.0, mass_running_order_kg=1010.0, max_mass_kg=1400.0,
          length_m=3.7, gears=5, approved_gears="3+4", approved_k=0.48, approved_kp=0.26),
    (GYOR, VIGO), 66.6, weeks_apart=4, tyres="A",
)  # fmt: skip
TERN = Product(
    _type("TERN", "Tern electric saloon", 65, power_kw=150.0, mass_running_order_kg=1850.0, max_mass_kg=2300.0,
          length_m=4.7, avas=True, sound_enhancement=True, **_ELECTRIC),
    (GYOR, VIGO), 65.2, weeks_apart=4, rd_asep_every=4, tyres="A",
)  # fmt: skip
EGRET = _varied(
    Product(
        _type("EGRET", "Egret hybrid crossover", 66, "XB", variant="110-A", power_kw=110.0,
              mass_running_order_kg=1560.0, max_mass_kg=2050.0, propulsion="hev", **_AUTOMATIC),
        (KOLN, VIGO), 66.0, weeks_apart=4, tyres="AC", two_suppliers=True, goes_outside=True,
    ),
    ("132-A", 0.1, _with(132.0, 1610.0)),
    ("132-A-4WD", 0.2, _with(132.0, 1700.0, max_mass_kg=2190.0)),
)  # fmt: skip
KITE = Product(
    _type("KITE", "Kite coupé", 68, power_kw=210.0, mass_running_order_kg=1480.0, rated_speed_rpm=6500.0, seats=4),
    (KOLN,), 67.3, weeks_apart=4, stationary=84.0, asep_every=1, rd_asep_every=1, valve=7.3, tyres="A",
)  # fmt: skip
STORK = _varied(
    Product(
        _type("STORK", "Stork panel van", 70, variant="103-L2", category="N1", power_kw=103.0,
              mass_running_order_kg=2050.0, max_mass_kg=3500.0, rated_speed_rpm=3800.0, length_m=5.4, tyre_class="C2"),
        (KOLN, PLZEN), 69.3, weeks_apart=4, tyres="A", two_suppliers=True,
    ),
    ("103-L3", 0.0, _with(103.0, 2140.0, length_m=5.9)),
)  # fmt: skip
ROBIN = Product(
    _type("ROBIN", "Robin 1.6 saloon", 68, rules="R51.03-S2", phase=2, power_kw=88.0, mass_running_order_kg=1330.0),
    (PLZEN,), 68.6, weeks_apart=4, stationary=78.0,
)  # fmt: skip
ROOK = Product(
    _type("ROOK", "Rook pick-up", 74, "XB", rules="R51.02", phase=None, category="N1", power_kw=110.0, gears=5,
          mass_running_order_kg=1950.0, max_mass_kg=3100.0, rated_speed_rpm=4000.0, length_m=5.2, tyre_class="C2"),
    (PLZEN,), 74.6, weeks_apart=10, stationary=81.0,
)  # fmt: skip
CRANE = Product(
    _heavy("CRANE", "Crane 18 t truck", 76, power_kw=235.0, mass_running_order_kg=7400.0, max_mass_kg=18000.0),
    (GYOR,), 75.2, weeks_apart=8, stationary=86.0,
)  # fmt: skip
ELK = Product(
    _heavy("ELK", "Elk tractor unit", 78, power_kw=340.0, mass_running_order_kg=8200.0, max_mass_kg=19000.0),
    (UMEA,), 77.6, weeks_apart=4, stationary=88.0,
)  # fmt: skip
BISON = Product(
    _heavy("BISON", "Bison electric city bus", 72, category="M3", power_kw=200.0, mass_running_order_kg=13200.0,
           max_mass_kg=19500.0, length_m=12.0, **_ELECTRIC),
    (UMEA,), 72.3, weeks_apart=8,
)  # fmt: skip
SWIFT = Product(
    _type("SWIFT", "Swift roadster, small series", 65, power_kw=118.0, mass_running_order_kg=1190.0, length_m=3.9),
    (KOLN,), 64.9, weeks_apart=26, weeks_tested=183,
)  # fmt: skip
# Its power-to-mass ratios give it the limits 68, 68, 69 and 71.
OSPREY = _varied(
    Product(
        _type("OSPREY", "Osprey SUV", 66, variant="140-A", power_kw=140.0, mass_running_order_kg=1690.0,
              max_mass_kg=2350.0, length_m=4.7, **_AUTOMATIC),
        (GYOR, KOLN), 66.0, weeks_apart=5, tyres="AABCD", two_suppliers=True, goes_outside=True,
    ),
    ("180-A-4WD", 0.2, _with(180.0, 1780.0)),
    ("230-A-4WD", 0.5, _with(230.0, 1810.0)),
    ("300-A-4WD", 1.0, _with(300.0, 1840.0, approved_level=67)),
)  # fmt: skip
PRODUCTS = (LARK, HERON, WREN, TERN, EGRET, KITE, STORK, ROBIN, ROOK, CRANE, ELK, BISON, SWIFT, OSPREY)


def last_monday(today: datetime.date) -> datetime.date:
    """Of the latest working week that is over."""
    return today - datetime.timedelta(days=today.weekday() + (0 if today.weekday() > 4 else 7))
