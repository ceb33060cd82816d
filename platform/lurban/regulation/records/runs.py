"""One vehicle's test and its runs, as driven. Never changed once read; not frozen only because that is slow."""

import datetime
from dataclasses import dataclass, field
from typing import Annotated

from lurban.regulation.records.additional_sound import AdditionalSoundOfRun, AdditionalSoundOfTest
from lurban.regulation.records.columns import Column

RUN_KINDS = (
    "wot",
    "crs",
    "coast",
    "stationary",
    "air",
    "asep",
    "asep_ref",
    "rd_asep",
    "rd_asep_ref",
    "wot_b",
    "crs_b",
    "stationary_b",
)
ADDITIONAL_SOUND = frozenset({"asep", "asep_ref", "rd_asep", "rd_asep_ref"})
"""The kinds of run that build on the result of Annex 3."""
PURPOSES = ("cop", "audit", "approval", "monitoring")
SPEED = (0, 200)
LEVEL = (20, 130)
INDOOR, INDOOR_TOTAL = "indoor", "indoor_total"
TYRE_COLUMNS = ("tyre_left", "tyre_right")
INDOOR_COLUMNS = ("test_environment", *TYRE_COLUMNS)
VARIANT = Column("Variant", help="Needed where the type has several")
BUILT = Column("Date of production")
PART = "part:"
"""A column whose name begins so holds a part, such as “part: silencer”."""
DETAILS = ("variant", "built", "tyre")
"""With its parts, these say what a vehicle was built with."""
_ENVIRONMENT = Column(
    "Test environment",
    choices=("outdoor", INDOOR, INDOOR_TOTAL),
    help="indoor: the levels are the power train's alone; indoor_total: the rig has added the tyres",
    short="Where",
)
_WITH_TORQUE = "Only with indoor: of this run, with torque, at 20 °C"
_TYRES_LEFT = Column("Tyre/road level, left", "dB(A)", plausible=LEVEL, help=_WITH_TORQUE, short="L_TR,left")
_TYRES_RIGHT = Column("Tyre/road level, right", "dB(A)", plausible=LEVEL, help=_WITH_TORQUE, short="L_TR,right")


@dataclass(slots=True)
class Run(AdditionalSoundOfRun):
    run: Annotated[str, Column("Kind of run", choices=RUN_KINDS)] = "wot"
    gear: Annotated[str, Column("Gear", help="The gear's number, or D")] = ""
    mode: Annotated[str, Column("Driving mode")] = ""
    point: Annotated[
        str,
        Column(
            "Point",
            help="asep: 1 to 4; stationary: the outlet; air: regulator, service or parking; "
            "wot: a name for one of several speeds in a gear",
        ),
    ] = ""
    v_aa: Annotated[float | None, Column("Speed at AA'", "km/h", plausible=SPEED)] = None
    v_pp: Annotated[float | None, Column("Speed at PP'", "km/h", plausible=SPEED)] = None
    v_bb: Annotated[float | None, Column("Speed at BB'", "km/h", plausible=SPEED)] = None
    n_bb: Annotated[float | None, Column("Engine speed at BB'", "1/min", plausible=(0, 25000))] = None
    l_left: Annotated[float | None, Column("Level, left", "dB(A)", plausible=LEVEL)] = None
    l_right: Annotated[float | None, Column("Level, right", "dB(A)", plausible=LEVEL)] = None
    air_temp: Annotated[float | None, Column("Air temperature", "°C", plausible=(-40, 55))] = None
    surface_temp: Annotated[float | None, Column("Surface temperature", "°C", plausible=(-40, 85))] = None
    wind: Annotated[float | None, Column("Wind speed", "m/s", plausible=(0, 40))] = None
    background: Annotated[float | None, Column("Background level", "dB(A)", plausible=(10, 100))] = None
    valid: Annotated[bool, Column("Valid", help="no where the operator discarded the run")] = True
    row: int = field(default=0, compare=False)
    """Where the run stands in its file, as a spreadsheet numbers rows."""
    test_environment: Annotated[str, _ENVIRONMENT] = field(default="", kw_only=True)
    tyre_left: Annotated[float | None, _TYRES_LEFT] = field(default=None, kw_only=True)
    tyre_right: Annotated[float | None, _TYRES_RIGHT] = field(default=None, kw_only=True)


@dataclass(slots=True, kw_only=True)
class VehicleTest(AdditionalSoundOfTest):
    test_id: Annotated[str, Column("Test id", help="Unique within a plant")]
    plant: Annotated[str, Column("Plant")]
    type: Annotated[str, Column("Vehicle type")]
    vin: Annotated[str, Column("VIN")]
    date: Annotated[datetime.date, Column("Date")]
    test_mass_kg: Annotated[float | None, Column("Test mass", "kg", plausible=(200, 80000))] = None
    calibration_drift: Annotated[float | None, Column("Calibration drift", "dB", plausible=(-10, 10))] = None
    track: Annotated[str, Column("Test track")] = ""
    tyre: Annotated[str, Column("Tyre")] = ""
    calibrator: Annotated[str, Column("Sound calibrator", help="Its code in the plant's list of instruments")] = ""
    system: Annotated[str, Column("Measuring system", help="Its code in the plant's list of instruments")] = ""
    purpose: Annotated[str, Column("Purpose", choices=PURPOSES)] = "cop"
    reported_level: Annotated[float | None, Column("The plant's own result", "dB(A)", plausible=LEVEL)] = None
    back_pressure_kpa: Annotated[
        float | None, Column("Back pressure", "kPa", plausible=(0.1, 300), help="With the replacement silencer")
    ] = None
    original_back_pressure_kpa: Annotated[
        float | None, Column("Original back pressure", "kPa", plausible=(0.1, 300), help="With the original silencer")
    ] = None
    comment: Annotated[str, Column("Comment")] = ""
    time: Annotated[
        str, Column("Time of day", help="Orders the tests of one day. It may also be in the date's cell")
    ] = field(default="", compare=False)
    variant: Annotated[str, VARIANT] = ""
    built: Annotated[datetime.date | None, BUILT] = None
    parts: dict[str, str] = field(default_factory=dict)
    """By the part's name: a supplier, a part number or a software level."""
    runs: list[Run] = field(default_factory=list)
