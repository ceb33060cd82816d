"""The columns that only ASEP (Annex 7) and RD-ASEP (Annex 9) read."""

from dataclasses import dataclass
from typing import Annotated

from lurban.regulation.records.columns import Column

GROUP = "ASEP and RD-ASEP"
RATIO = "km/h per 1000 1/min"


@dataclass(frozen=True, kw_only=True)
class AdditionalSoundDeclaration:
    """Part of VehicleType."""

    asep_method: Annotated[
        str, Column("ASEP method", choices=("slope", "l_urban"), group=GROUP, hides_default=True)
    ] = "slope"
    asep_span_rpm: Annotated[
        float | None,
        Column(
            "Documented span of engine speed",
            "1/min",
            plausible=(0, 25000),
            help="Highest less lowest n_BB in the ASEP control range; up to 0.15 S the type is deemed to comply",
            group=GROUP,
        ),
    ] = None
    partial_load: Annotated[
        bool,
        Column("Tested under partial load", help="Annex 3 Appendix 1 Table 1, measure 3", group=GROUP),
    ] = False
    avas: Annotated[bool, Column("Has an AVAS", group=GROUP)] = False
    sound_enhancement: Annotated[bool, Column("Has exterior sound enhancement", group=GROUP)] = False
    avas_only: Annotated[
        bool,
        Column(
            "Sound enhancement serves only as AVAS",
            help="And stays at or below 75 dB(A) at 2 m outside the range of UN R138",
            group=GROUP,
        ),
    ] = False
    lockable: Annotated[
        bool,
        Column(
            "Gears can be locked",
            help="For an automatic that is tested non-locked in Annex 3",
            group=GROUP,
            guessed=True,
        ),
    ] = False
    measure_tyre_share: Annotated[
        bool, Column("Measure the tyre share x", help="From each test's coast runs, in place of 90 %", group=GROUP)
    ] = False
    approved_indoors: Annotated[
        bool, Column("Approved by indoor tests", help="Such a type needs no RD-ASEP test", group=GROUP)
    ] = False
    hybrid_coupling: Annotated[
        str,
        Column(
            "Hybrid coupling",
            choices=("mechanical", "serial", "other"),
            help="mechanical: the engine drives an axle whenever it runs; serial: it never does",
            group=GROUP,
        ),
    ] = ""
    hybrid_crs_ratio: Annotated[
        float | None,
        Column(
            "Hybrid cruise gear ratio",
            RATIO,
            plausible=(3, 120),
            help="Of the highest gear that can hold the test speed",
            group=GROUP,
        ),
    ] = None
    hybrid_wot_ratio: Annotated[
        float | None,
        Column(
            "Hybrid acceleration gear ratio",
            RATIO,
            plausible=(3, 120),
            help="Of the highest gear that accelerates above a_wot_ref and at most at 2.0 m/s²",
            group=GROUP,
        ),
    ] = None


@dataclass(slots=True, kw_only=True)
class AdditionalSoundOfTest:
    """Part of VehicleTest."""

    tyre_share: Annotated[
        float | None,
        Column("Measured tyre share x", plausible=(0.01, 0.999), help="RD-ASEP: a fraction, such as 0.85"),
    ] = None
    plan_seed: Annotated[str, Column("Seed of the RD-ASEP plan", help="Written by the run sheet")] = ""


@dataclass(slots=True, kw_only=True)
class AdditionalSoundOfRun:
    """Part of Run."""

    target_v_aa: Annotated[float | None, Column("Target speed at AA'", "km/h", plausible=(0, 200))] = None
    target_pedal: Annotated[
        float | None, Column("Target accelerator position", "%", plausible=(0, 100), help="0 for constant speed")
    ] = None
    pedal: Annotated[float | None, Column("Accelerator position reached", "%", plausible=(0, 100))] = None
    pre_acceleration_m: Annotated[float | None, Column("Pre-acceleration length", "m", plausible=(0, 200))] = None
    n_aa: Annotated[float | None, Column("Engine speed at AA'", "1/min", plausible=(0, 25000))] = None
    run_note: Annotated[str, Column("Note on the run")] = ""
