"""An approved vehicle type or variant."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

from lurban.regulation.records.additional_sound import AdditionalSoundDeclaration
from lurban.regulation.records.columns import Column, columns_of

RULE_SETS = ("R51.03-S9", "R51.03-S2", "R51.02", "70/157/EEC", "70/157/EEC-silencer", "540/2014")
MASS = (200, 80000)

APPROVAL = "Approval"
VEHICLE = "Vehicle"
SPECIAL = "Special limits and exemptions"
REPORT = "From the approval report"
LOADING = "Loading of heavy vehicles"
TYRES = "Stored tyre reference"


@dataclass(frozen=True, kw_only=True)
class VehicleType(AdditionalSoundDeclaration):
    type: Annotated[str, Column("Type code", help="The code used in the runs file", group=APPROVAL)]
    variant: Annotated[str, Column("Variant", help="Only where the approved type has several", group=APPROVAL)] = ""
    name: Annotated[str, Column("Name", group=APPROVAL)] = ""
    approval_number: Annotated[str, Column("Approval number", group=APPROVAL)] = ""
    authority: Annotated[str, Column("Approval authority", group=APPROVAL)] = ""
    approval_date: Annotated[
        datetime.date | None, Column("Approval date", help="Checked against the dates of the phases", group=APPROVAL)
    ] = None
    rules: Annotated[str, Column("Rule set", choices=RULE_SETS, group=APPROVAL)]
    phase: Annotated[
        int | None, Column("Phase", plausible=(1, 3), help="03 series and 540/2014 only", group=APPROVAL)
    ] = None
    category: Annotated[str, Column("Category", choices=("M1", "M2", "M3", "N1", "N2", "N3"), group=APPROVAL)]
    power_kw: Annotated[float | None, Column("Rated power P_n", "kW", plausible=(1, 2000), group=VEHICLE)] = None
    rated_speed_rpm: Annotated[
        float | None, Column("Rated engine speed S", "1/min", plausible=(800, 25000), group=VEHICLE)
    ] = None
    mass_running_order_kg: Annotated[
        float | None, Column("Mass in running order m_ro", "kg", plausible=MASS, group=VEHICLE)
    ] = None
    max_mass_kg: Annotated[float | None, Column("Maximum laden mass M", "kg", plausible=MASS, group=VEHICLE)] = None
    length_m: Annotated[float | None, Column("Length", "m", plausible=(1.5, 30), group=VEHICLE)] = None
    engine_position: Annotated[
        str, Column("Engine position", choices=("front", "mid", "rear"), group=VEHICLE, guessed=True)
    ] = "front"
    reference_length_m: Annotated[
        float | None, Column("Reference length", "m", plausible=(2.5, 5), help="5 or 2.5; replaces l", group=VEHICLE)
    ] = None
    propulsion: Annotated[
        str, Column("Propulsion", choices=("ice", "hev", "bev", "fcev"), group=VEHICLE, guessed=True)
    ] = "ice"
    transmission: Annotated[
        str, Column("Transmission", choices=("manual", "automatic", "cvt", "single"), group=VEHICLE)
    ] = ""
    gears: Annotated[int | None, Column("Forward gears", plausible=(1, 30), group=VEHICLE)] = None
    test_setup: Annotated[
        str,
        Column("Test set-up", choices=("locked", "non_locked", "non_locked_controlled"), group=VEHICLE, guessed=True),
    ] = "locked"
    test_speed_kmh: Annotated[float, Column("Test speed", "km/h", plausible=(30, 50), group=VEHICLE)] = 50.0
    tyre_class: Annotated[str, Column("Tyre class", choices=("C1", "C2"), group=VEHICLE)] = ""
    stationary_speed_rpm: Annotated[
        float | None,
        Column(
            "Stationary test speed",
            "1/min",
            plausible=(400, 20000),
            help="Only where the engine cannot run at the usual target",
            group=VEHICLE,
        ),
    ] = None
    engine_speed_limited: Annotated[
        bool,
        Column(
            "Only D, which limits engine speed",
            help="A heavy vehicle that is tested by road speed alone",
            group=VEHICLE,
        ),
    ] = False
    front_axle_unladen_kg: Annotated[
        float | None,
        Column(
            "Front axle load, unladen",
            "kg",
            plausible=(200, 30000),
            help="With more than two axles: of the two-axle vehicle",
            group=LOADING,
        ),
    ] = None
    rear_axle_unladen_kg: Annotated[
        float | None, Column("Rear axle load, unladen", "kg", plausible=(200, 30000), group=LOADING)
    ] = None
    rear_axle_max_kg: Annotated[
        float | None, Column("Permissible rear axle load", "kg", plausible=(500, 40000), group=LOADING)
    ] = None
    without_bodywork: Annotated[bool, Column("Tested without bodywork", group=LOADING)] = False
    seats: Annotated[int | None, Column("Seats", plausible=(1, 200), group=SPECIAL)] = None
    r_point_mm: Annotated[float | None, Column("R-point height", "mm", plausible=(100, 3500), group=SPECIAL)] = None
    engine_cc: Annotated[float | None, Column("Engine capacity", "cm³", plausible=(49, 30000), group=SPECIAL)] = None
    payload_kg: Annotated[float | None, Column("Payload", "kg", plausible=(30, 80000), group=SPECIAL)] = None
    axle_to_r_point_mm: Annotated[
        float | None, Column("Front axle to R-point", "mm", plausible=(0, 5000), group=SPECIAL)
    ] = None
    axle_to_engine_mm: Annotated[
        float | None,
        Column(
            "Front axle to engine",
            "mm",
            plausible=(-3000, 15000),
            help="How far the engine's centre of gravity lies behind it",
            group=SPECIAL,
        ),
    ] = None
    rear_axle_drive: Annotated[bool, Column("Rear axle drive", group=SPECIAL)] = False
    off_road: Annotated[bool, Column("Off-road vehicle", group=SPECIAL)] = False
    wheelchair: Annotated[bool, Column("Wheelchair accessible", group=SPECIAL)] = False
    armoured: Annotated[bool, Column("Armoured", group=SPECIAL)] = False
    petrol_only: Annotated[bool, Column("Petrol engine only", group=SPECIAL)] = False
    diesel_direct_injection: Annotated[bool, Column("Direct-injection diesel", group=SPECIAL)] = False
    derived_from_n1: Annotated[bool, Column("Derived from an N1 type", group=SPECIAL)] = False
    compressed_air: Annotated[bool, Column("Has a compressed-air system", group=SPECIAL)] = False
    approved_level: Annotated[float | None, Column("Approved level", "dB(A)", plausible=(40, 100), group=REPORT)] = None
    approved_gears: Annotated[str, Column("Approved gears", help="As 3 or 3+4", group=REPORT)] = ""
    approved_k: Annotated[float | None, Column("Approved k", plausible=(0, 1), group=REPORT)] = None
    approved_kp: Annotated[float | None, Column("Approved k_P", plausible=(0, 1), group=REPORT)] = None
    approved_mode: Annotated[
        str, Column("Approved mode", help="Runs in motion in other modes are left out", group=REPORT)
    ] = ""
    approved_stationary_level: Annotated[
        float | None,
        Column(
            "Approved stationary level",
            "dB(A)",
            plausible=(40, 130),
            help="Replacement silencers are judged against it",
            group=REPORT,
        ),
    ] = None
    third_gear_speed_kmh: Annotated[
        float | None,
        Column(
            "Speed at BB' in third gear",
            "km/h",
            plausible=(20, 120),
            help="Method A; taken from each test when empty",
            group=REPORT,
        ),
    ] = None
    third_gear_only: Annotated[
        bool, Column("Third gear only", help="Method A: second gear reaches S even from idling speed", group=REPORT)
    ] = False
    tyre_ref_left: Annotated[
        float | None, Column("Tyre reference level, left", "dB(A)", plausible=(40, 100), group=TYRES)
    ] = None
    tyre_ref_right: Annotated[
        float | None, Column("Tyre reference level, right", "dB(A)", plausible=(40, 100), group=TYRES)
    ] = None
    tyre_slope_left: Annotated[float | None, Column("Tyre slope, left", "dB", plausible=(0, 80), group=TYRES)] = None
    tyre_slope_right: Annotated[float | None, Column("Tyre slope, right", "dB", plausible=(0, 80), group=TYRES)] = None
    tyre_ref_speed_kmh: Annotated[
        float, Column("Tyre reference speed", "km/h", plausible=(20, 100), group=TYRES, hides_default=True)
    ] = 50.0
    left_empty: tuple[str, ...] = field(default=(), compare=False)
    """The guessed columns that the file or the form did not fill. Each holds its default."""

    @classmethod
    def from_columns(cls, given: Mapping[str, Any]) -> Self:
        """A column that is absent, None or "" is empty."""
        filled = {name: value for name, value in given.items() if value not in (None, "")}
        guessed = (spec.name for spec in columns_of(cls) if spec.column.guessed)
        return cls(**filled, left_empty=tuple(name for name in guessed if name not in filled))

    def stated(self, column: str) -> Any:
        """A column's value, or "" where that is only a guess."""
        value = getattr(self, column)
        return "" if column in self.left_empty and value == getattr(type(self), column) else value

    def is_repeated_by(self, other: "VehicleType") -> bool:
        """Whether `other` tells nothing new. A cell that is empty in place of its guess is no news."""
        return self == other and set(self.left_empty) <= set(other.left_empty)
