"""What the type I exhaust test of L-category vehicles reads: a type, a test, and a pair of bags for each cycle part."""

import datetime
from dataclasses import dataclass
from typing import Annotated, ClassVar

from lurban.regulation.records.columns import Column
from lurban.regulation.records.runs import BUILT, Run, VehicleTest
from lurban.regulation.records.vehicle import APPROVAL, VEHICLE, VehicleType

CATEGORIES = ("L1e-A", "L1e-B", "L2e", "L3e", "L4e", "L5e-A", "L5e-B", "L6e-A", "L6e-B", "L7e-A", "L7e-B", "L7e-C")
QUANTITIES = {"co": "CO", "thc": "THC", "nmhc": "NMHC", "nox": "NOx", "pm": "PM", "co2": "CO2"}
VOLUME = (1, 500)
PUMP = ("pump_m3_per_rev", "pump_revs", "pump_depression_kpa", "pump_temp")


def _slope(name: str) -> Column:
    return Column(f"Slope of {name}", "mg/km per 1000 km", plausible=(0, 200), group="Deterioration by slopes")


def _regeneration(name: str) -> Column:
    return Column(f"K_i of {name}", plausible=(0.5, 3), group="Periodic regeneration", hides_default=True)


def _evolution(name: str) -> Column:
    label = f"Evolution coefficient of {name}"
    return Column(label, plausible=(0.5, 3), group="Running-in, for tests up to 100 km", hides_default=True)


def _deviation(name: str) -> Column:
    group = "Standard deviations that the authority accepted"
    return Column(f"Deviation of {name}", plausible=(0.001, 2), help="Of the natural logarithms", group=group)


def _ppm(gas: str, bag: str, needed: bool = True) -> Column:
    return Column(f"{gas} in the {bag} bag", "ppm", plausible=(-1, 10000), needed=needed, short=f"{gas}, {bag}")


@dataclass(frozen=True, kw_only=True)
class ExhaustType(VehicleType):
    keeps: ClassVar = ("type", "name", "approval_number", "authority")

    rules: Annotated[str, Column("Rule set", choices=("134/2014",), group=APPROVAL)]
    category: Annotated[str, Column("Category", choices=CATEGORIES, group=APPROVAL)]
    euro: Annotated[int, Column("Euro step", plausible=(4, 5), group=APPROVAL)]
    deterioration: Annotated[
        str,
        Column(
            "Deterioration",
            choices=("fixed", "slope"),
            help="The fixed factors, or the slopes of the type V test",
            group=APPROVAL,
        ),
    ]
    declared_co2: Annotated[
        float | None,
        Column("Declared CO2", "g/km", plausible=(5, 400), help="Not judged when empty", group=APPROVAL),
    ] = None

    fuel: Annotated[str, Column("Test fuel", choices=("petrol", "diesel", "e85", "lpg", "ng"), group=VEHICLE)]
    direct_injection: Annotated[bool, Column("Petrol is injected directly", group=VEHICLE, guessed=True)] = False
    engine_cc: Annotated[
        float | None, Column("Engine capacity", "cm³", plausible=(10, 5000), group=VEHICLE, needed=True)
    ] = None
    max_speed_kmh: Annotated[float, Column("Maximum speed", "km/h", plausible=(6, 350), group=VEHICLE)]
    mass_running_order_kg: Annotated[
        float | None,
        Column("Mass in running order", "kg", plausible=(15, 2500), help="Without a rider", group=VEHICLE, needed=True),
    ] = None
    battery_mass_kg: Annotated[
        float, Column("Mass of the propulsion battery", "kg", plausible=(0, 500), group=VEHICLE, hides_default=True)
    ] = 0.0

    durability_km: Annotated[
        float | None, Column("Durability distance", "km", plausible=(5500, 35000), group="Deterioration by slopes")
    ] = None
    slope_co: Annotated[float | None, _slope("CO")] = None
    slope_thc: Annotated[float | None, _slope("THC")] = None
    slope_nmhc: Annotated[float | None, _slope("NMHC")] = None
    slope_nox: Annotated[float | None, _slope("NOx")] = None
    slope_pm: Annotated[float | None, _slope("PM")] = None

    ki_co: Annotated[float, _regeneration("CO")] = 1.0
    ki_thc: Annotated[float, _regeneration("THC")] = 1.0
    ki_nmhc: Annotated[float, _regeneration("NMHC")] = 1.0
    ki_nox: Annotated[float, _regeneration("NOx")] = 1.0
    ki_pm: Annotated[float, _regeneration("PM")] = 1.0
    ki_co2: Annotated[float, _regeneration("CO2")] = 1.0

    ec_co: Annotated[float, _evolution("CO")] = 1.0
    ec_thc: Annotated[float, _evolution("THC")] = 1.0
    ec_nmhc: Annotated[float, _evolution("NMHC")] = 1.0
    ec_nox: Annotated[float, _evolution("NOx")] = 1.0
    ec_pm: Annotated[float, _evolution("PM")] = 1.0
    ec_co2: Annotated[float, _evolution("CO2")] = 1.0

    sd_co: Annotated[float | None, _deviation("CO")] = None
    sd_thc: Annotated[float | None, _deviation("THC")] = None
    sd_nmhc: Annotated[float | None, _deviation("NMHC")] = None
    sd_nox: Annotated[float | None, _deviation("NOx")] = None
    sd_pm: Annotated[float | None, _deviation("PM")] = None
    sd_co2: Annotated[float | None, _deviation("CO2")] = None


@dataclass(slots=True, kw_only=True)
class Bag(Run):
    """One cycle part. What it lacks makes the test incomplete."""

    keeps: ClassVar = ()

    run: str = "bag"
    part: Annotated[
        int | None,
        Column("Cycle part", plausible=(1, 3), help="In the order driven", needed=True, short="Of the cycle"),
    ] = None
    distance_km: Annotated[
        float | None, Column("Distance driven", "km", plausible=(0.3, 20), needed=True, short="S")
    ] = None
    air_temp: Annotated[
        float | None, Column("Temperature of the test cell", "°C", plausible=(0, 45), needed=True, short="Cell")
    ] = None
    pressure_kpa: Annotated[
        float | None, Column("Air pressure", "kPa", plausible=(60, 110), needed=True, short="P_a")
    ] = None
    humidity: Annotated[float | None, Column("Relative humidity", "%", plausible=(1, 100), needed=True, short="U")] = (
        None
    )
    saturation_kpa: Annotated[
        float | None,
        Column("Saturation pressure", "kPa", plausible=(0.6, 10), help="From air_temp when empty", short="P_d"),
    ] = None
    volume_m3: Annotated[
        float | None,
        Column(
            "Diluted volume",
            "m³",
            plausible=VOLUME,
            help="At 0 °C and 101.3 kPa; from the four pump columns when empty",
            short="V",
        ),
    ] = None
    pump_m3_per_rev: Annotated[
        float | None, Column("Pump volume per revolution", "m³", plausible=(0.0001, 0.1), short="V_0")
    ] = None
    pump_revs: Annotated[float | None, Column("Pump revolutions", plausible=(1, 1_000_000), short="N")] = None
    pump_depression_kpa: Annotated[
        float | None, Column("Depression at the pump", "kPa", plausible=(0, 30), short="P_i")
    ] = None
    pump_temp: Annotated[float | None, Column("Temperature at the pump", "°C", plausible=(0, 150), short="T_p")] = None
    thc_ppm: Annotated[float | None, _ppm("THC", "exhaust")] = None
    thc_air_ppm: Annotated[float | None, _ppm("THC", "air")] = None
    co_ppm: Annotated[float | None, _ppm("CO", "exhaust")] = None
    co_air_ppm: Annotated[float | None, _ppm("CO", "air")] = None
    nox_ppm: Annotated[float | None, _ppm("NOx", "exhaust")] = None
    nox_air_ppm: Annotated[float | None, _ppm("NOx", "air")] = None
    ch4_ppm: Annotated[float | None, _ppm("CH4", "exhaust", needed=False)] = None
    ch4_air_ppm: Annotated[float | None, _ppm("CH4", "air", needed=False)] = None
    co2_pct: Annotated[
        float | None, Column("CO2 in the exhaust bag", "%", plausible=(0.05, 9), needed=True, short="CO2, exhaust")
    ] = None
    co2_air_pct: Annotated[
        float | None, Column("CO2 in the air bag", "%", plausible=(0, 0.3), needed=True, short="CO2, air")
    ] = None
    pm_ug: Annotated[
        float | None,
        Column("Particulates on the filter", "µg", plausible=(-20, 50000), help="Corrected for buoyancy", short="P_e"),
    ] = None
    pm_m3: Annotated[float | None, Column("Volume through the filter", "m³", plausible=(0.01, 10), short="V_ep")] = None
    pm_air_ug: Annotated[
        float | None, Column("Particulates on the background filter", "µg", plausible=(-20, 50000), short="P_ap")
    ] = None
    pm_air_m3: Annotated[
        float | None, Column("Volume through the background filter", "m³", plausible=(0.01, 10), short="V_ap")
    ] = None
    analysis_min: Annotated[float | None, Column("Delay of the analysis", "min", plausible=(0, 600), short="Delay")] = (
        None
    )
    analyser_drift: Annotated[
        float | None,
        Column("Analyser drift", "%", plausible=(-50, 50), help="The largest of zero or span, of the range"),
    ] = None
    valid: Annotated[bool, Column("Valid", help="no where the operator discarded the part")] = True


@dataclass(slots=True, kw_only=True)
class ExhaustTest(VehicleTest):
    keeps: ClassVar = ("test_id", "plant", "type", "vin", "date", "purpose", "time", "comment")

    odometer_km: Annotated[float, Column("Odometer", "km", plausible=(0, 100_000), help="Since the first start")]
    soak_h: Annotated[float | None, Column("Soak time", "h", plausible=(0, 1000))] = None
    inertia_kg: Annotated[float | None, Column("Inertia set", "kg", plausible=(20, 3000))] = None
    ch4_response: Annotated[
        float | None, Column("Response to methane R_f", plausible=(0.5, 2), help="Of the FID; needed for NMHC")
    ] = None
    pm_vented: Annotated[bool, Column("PM sample vented", help="It is not returned to the tunnel")] = False
    variant: Annotated[str, Column("Variant", help="Only a label")] = ""
    built: Annotated[datetime.date | None, BUILT] = None

    @property
    def bags(self) -> list[Bag]:
        return [run for run in self.runs if isinstance(run, Bag)]
