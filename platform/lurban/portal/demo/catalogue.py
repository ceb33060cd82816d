"""Who builds what, and where, in the demo. All of it is invented."""

import datetime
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


class Product(NamedTuple):
    vehicle: VehicleType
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


_ELECTRIC: dict[str, Any] = {"propulsion": "bev", "rated_speed_rpm": None, "transmission": "single", "gears": 1}
_AUTOMATIC: dict[str, Any] = {"transmission": "automatic", "gears": 8, "test_setup": "non_locked"}

LARK = Product(
    _type("LARK", "Lark 1.2 hatchback", 66, power_kw=81.0, mass_running_order_kg=1240.0, max_mass_kg=1720.0,
          length_m=4.1),
    (GYOR, KOLN, PLZEN), 66.0, weeks_apart=1, stationary=76.0, asep_every=13, rd_asep_every=13,
)  # fmt: skip
HERON = Product(
    _type("HERON", "Heron 2.0 estate", 66, power_kw=140.0, mass_running_order_kg=1620.0, max_mass_kg=2180.0,
          length_m=4.8, **_AUTOMATIC),
    (GYOR, KOLN, PLZEN), 65.9, weeks_apart=1,
)  # fmt: skip
WREN = Product(
    _type("WREN", "Wren 1.0 city car", 67, power_kw=55.0, mass_running_order_kg=1010.0, max_mass_kg=1400.0,
          length_m=3.7, gears=5, approved_gears="3+4", approved_k=0.48, approved_kp=0.26),
    (GYOR, VIGO), 66.6,
)  # fmt: skip
TERN = Product(
    _type("TERN", "Tern electric saloon", 65, power_kw=150.0, mass_running_order_kg=1850.0, max_mass_kg=2300.0,
          length_m=4.7, avas=True, sound_enhancement=True, **_ELECTRIC),
    (GYOR, VIGO), 65.2, rd_asep_every=7,
)  # fmt: skip
EGRET = Product(
    _type("EGRET", "Egret hybrid crossover", 66, "XB", power_kw=110.0, mass_running_order_kg=1560.0,
          max_mass_kg=2050.0, propulsion="hev", **_AUTOMATIC),
    (KOLN, VIGO), 66.0,
)  # fmt: skip
KITE = Product(
    _type("KITE", "Kite coupé", 68, power_kw=210.0, mass_running_order_kg=1480.0, rated_speed_rpm=6500.0, seats=4),
    (KOLN,), 67.3, stationary=84.0, asep_every=2, rd_asep_every=2, valve=6.8,
)  # fmt: skip
STORK = Product(
    _type("STORK", "Stork panel van", 70, category="N1", power_kw=103.0, mass_running_order_kg=2050.0,
          max_mass_kg=3500.0, rated_speed_rpm=3800.0, length_m=5.4, tyre_class="C2"),
    (KOLN, PLZEN), 69.5,
)  # fmt: skip
ROBIN = Product(
    _type("ROBIN", "Robin 1.6 saloon", 68, rules="R51.03-S2", phase=2, power_kw=88.0, mass_running_order_kg=1330.0),
    (PLZEN,), 68.6, stationary=78.0,
)  # fmt: skip
ROOK = Product(
    _type("ROOK", "Rook pick-up", 74, "XB", rules="R51.02", phase=None, category="N1", power_kw=110.0, gears=5,
          mass_running_order_kg=1950.0, max_mass_kg=3100.0, rated_speed_rpm=4000.0, length_m=5.2, tyre_class="C2"),
    (PLZEN,), 74.6, weeks_apart=4, stationary=81.0,
)  # fmt: skip
CRANE = Product(
    _heavy("CRANE", "Crane 18 t truck", 76, power_kw=235.0, mass_running_order_kg=7400.0, max_mass_kg=18000.0),
    (GYOR,), 75.2, weeks_apart=4, stationary=86.0,
)  # fmt: skip
ELK = Product(
    _heavy("ELK", "Elk tractor unit", 78, power_kw=340.0, mass_running_order_kg=8200.0, max_mass_kg=19000.0),
    (UMEA,), 77.6, stationary=88.0,
)  # fmt: skip
BISON = Product(
    _heavy("BISON", "Bison electric city bus", 72, category="M3", power_kw=200.0, mass_running_order_kg=13200.0,
           max_mass_kg=19500.0, length_m=12.0, **_ELECTRIC),
    (UMEA,), 72.3, weeks_apart=4,
)  # fmt: skip
SWIFT = Product(
    _type("SWIFT", "Swift roadster, small series", 65, power_kw=118.0, mass_running_order_kg=1190.0, length_m=3.9),
    (KOLN,), 64.9, weeks_apart=26, weeks_tested=183,
)  # fmt: skip
PRODUCTS = (LARK, HERON, WREN, TERN, EGRET, KITE, STORK, ROBIN, ROOK, CRANE, ELK, BISON, SWIFT)


def last_monday(today: datetime.date) -> datetime.date:
    """Of the latest working week that is over."""
    return today - datetime.timedelta(days=today.weekday() + (0 if today.weekday() > 4 else 7))
