"""The synthetic examples of the templates. The test of each example type passes."""

import datetime

from lurban.intake.records import ProducedVehicle, ReportedResult
from lurban.regulation.records import Run, VehicleTest, VehicleType
from lurban.regulation.records.exhaust import Bag, ExhaustTest, ExhaustType

_PLANT, _TYPE, _VIN = "EXAMPLE-PLANT", "EXAMPLE-TYPE", "EXAMPLE000000000"
_DAY = datetime.date(2025, 5, 19)

TYPE = VehicleType(
    type=_TYPE,
    name="Synthetic example",
    rules="R51.03-S9",
    phase=3,
    category="M1",
    power_kw=110.0,
    rated_speed_rpm=5500.0,
    mass_running_order_kg=1400.0,
    max_mass_kg=1900.0,
    length_m=4.4,
    transmission="manual",
    gears=6,
    tyre_class="C1",
    seats=5,
)

# Kind, gear, v_AA', v_PP', v_BB', n_BB', left, right
_PASSES = (
    ("wot", "3", 45.6, 50.0, 55.4, 2660.0, 68.1, 68.5),
    ("wot", "3", 45.8, 50.2, 55.6, 2670.0, 68.3, 68.4),
    ("wot", "3", 45.4, 49.8, 55.3, 2650.0, 67.9, 68.6),
    ("wot", "3", 45.7, 50.1, 55.5, 2660.0, 68.2, 68.7),
    ("crs", "3", 50.1, 50.0, 50.0, 2400.0, 64.8, 65.1),
    ("crs", "3", 49.8, 49.9, 50.0, 2400.0, 64.6, 65.3),
    ("crs", "3", 50.2, 50.2, 50.1, 2410.0, 64.9, 65.2),
    ("crs", "3", 50.0, 50.1, 50.1, 2400.0, 64.7, 65.0),
    ("coast", "", None, 41.2, None, None, 60.7, 61.0),
    ("coast", "", None, 44.6, None, None, 61.9, 62.1),
    ("coast", "", None, 48.3, None, None, 62.9, 63.3),
    ("coast", "", None, 51.9, None, None, 64.0, 64.2),
    ("coast", "", None, 55.4, None, None, 64.8, 65.2),
    ("coast", "", None, 58.8, None, None, 65.7, 66.0),
)


def _run(kind: str, gear: str, *readings: float | None) -> Run:
    run = Run(run=kind, gear=gear, air_temp=18.5, surface_temp=24.0, wind=1.5, background=43.0)
    run.v_aa, run.v_pp, run.v_bb, run.n_bb, run.l_left, run.l_right = readings
    return run


TEST = VehicleTest(
    test_id="EXAMPLE-1",
    plant=_PLANT,
    type=_TYPE,
    vin=f"{_VIN}1",
    date=_DAY,
    test_mass_kg=1420.0,
    calibration_drift=0.1,
    comment="Synthetic example",
    runs=[_run(*row) for row in _PASSES],
)
RESULTS = [
    ReportedResult(_PLANT, _TYPE, _DAY + datetime.timedelta(weeks=week), value, limit=68.0, vin=f"{_VIN}{week + 1}")
    for week, value in enumerate((67.1, 66.8, 67.3))
]
PRODUCTION = [ProducedVehicle(f"{_VIN}{number}", _PLANT, _TYPE, _DAY) for number in (1, 2, 3)]

EXHAUST_TYPE = ExhaustType(
    type=_TYPE,
    name="Synthetic example",
    rules="134/2014",
    category="L3e",
    euro=5,
    deterioration="fixed",
    declared_co2=53.0,
    fuel="petrol",
    engine_cc=125.0,
    max_speed_kmh=105.0,
    mass_running_order_kg=135.0,
)


def _bag(part: int, distance: float, thc: float, co: float, nox: float, ch4: float, co2: float) -> Bag:
    bag = Bag(part=part, distance_km=distance, air_temp=25.0, pressure_kpa=100.2, humidity=48.0, volume_m3=60.0)
    bag.thc_ppm, bag.co_ppm, bag.nox_ppm, bag.ch4_ppm, bag.co2_pct = thc, co, nox, ch4, co2
    bag.thc_air_ppm, bag.co_air_ppm, bag.nox_air_ppm, bag.ch4_air_ppm, bag.co2_air_pct = 2.6, 0.5, 0.05, 2.0, 0.045
    bag.analysis_min, bag.analyser_drift = 8.0, 0.3
    return bag


EXHAUST_TEST = ExhaustTest(
    test_id="EXAMPLE-1",
    plant=_PLANT,
    type=_TYPE,
    vin=f"{_VIN}1",
    date=_DAY,
    odometer_km=24.0,
    soak_h=14.0,
    inertia_kg=210.0,
    ch4_response=1.08,
    comment="Synthetic example",
    runs=[_bag(1, 3.84, 13.4, 38.5, 1.35, 3.4, 0.236), _bag(2, 8.45, 8.1, 41.0, 1.9, 2.8, 0.397)],
)
EXHAUST_RESULTS = [
    ReportedResult(_PLANT, _TYPE, _DAY, value, limit=limit, vin=f"{_VIN}1", characteristic=key)
    for key, value, limit in (("co", 612.0, 1000.0), ("nox", 39.4, 60.0), ("co2", 52.0, 53.0))
]
