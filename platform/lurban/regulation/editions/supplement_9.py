"""UN Regulation No. 51, 03 series, Supplement 9."""

import datetime

from lurban.regulation import asep, rd_asep, requirements, stationary
from lurban.regulation.ambient import Ambient
from lurban.regulation.compressed_air import CompressedAir
from lurban.regulation.declarations import contradictions, doubts
from lurban.regulation.editions.rule_set import RuleSet
from lurban.regulation.indoor import Indoor
from lurban.regulation.pass_by import formulas
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.limits import PhasedLimits
from lurban.regulation.pass_by.mass import MassRule
from lurban.regulation.pass_by.method import Method, Paragraphs
from lurban.regulation.pass_by.procedure import InMotion
from lurban.regulation.phases import PhaseWarnings
from lurban.regulation.validity import Calibration
from lurban.regulation.wording import say

LIMITS = PhasedLimits(
    off_road_m1=lambda mass: mass >= 2000,  # §6.2.2.2
    small_van_until=datetime.date(2023, 12, 31),  # §11.8
)

METHOD = Method(
    cite=Paragraphs(
        runs="Annex 3 §3.1.3.3",
        means="Annex 3 §3.1.3.4.1.2",
        light_result="Annex 3 §3.1.3.4.1.2",
        heavy_result="Annex 3 §3.1.3.4.2",
        engine_speed="Annex 3 §3.1.2.1.4.1 (d)",
        single_ratio="Annex 3 §3.1.2.1.4.3",
        approved="Annex 6 §2.1",
    ),
    needs_cruise=lambda pmr: pmr > formulas.LOW_PMR,  # Annex 3 §3.1.2.1.6
    engine_speed_cap=formulas.n_max,
    cap_symbol="n_MAX",
    corrects_tyres=True,  # Annex 3 §3.1.3.4.1.1
    cruise_is_floor=True,  # Annex 3 §3.1.3.4.1.2
    higher_gear_at_50=True,  # Annex 3 §3.1.2.1.4.1 (d)
)

RULES = RuleSet(
    name="R51.03-S9",
    title="UN Regulation No. 51, 03 series, Supplement 9",
    version="4",
    requirements=(requirements.of_every_type, requirements.of_03_series),
    contradictions=(*contradictions.of_l_urban(METHOD), contradictions.AVAS_WITHOUT_ELECTRIC_DRIVE),
    doubts=(*doubts.OF_L_URBAN, doubts.tyre_class),
    limit=LIMITS,
    warnings=PhaseWarnings(LIMITS),
    next_phase={1: 2, 2: 3},
    ambient=Ambient(
        paragraph="Annex 3 §2.1.3.2",
        background_paragraph="Annex 3 §2.1.3.2.4",
        max_wind=5.0,
        air=(5.0, 40.0),
        accepts_cold=True,
        surface=(5.0, 60.0),
        corrects_background=True,
    ),
    validity=(
        Calibration(0.5, "Annex 3 §1.2"),
        MassRule(
            car_or_van=(0.9, 1.2),
            light_bus=(0.9, 1.2),
            bus_may_be_loaded=lambda vehicle: not is_light(vehicle),
            paragraph="Annex 3 §2.2.2.2",
            loading_paragraph="Annex 3 §2.2.2.3",
        ),
    ),
    procedures=(
        Indoor(
            room=Ambient(paragraph="Annex 3 §2.1.3.1", air=(5.0, 40.0), corrects_background=True),
            later=(InMotion(METHOD), asep.SUPPLEMENT_9),
        ),
        InMotion(METHOD),
        stationary.Stationary(
            target=stationary.capped_target,
            combine=stationary.mean,
            label=say("mean_of_three"),
            places=0,
            target_paragraph="Annex 3 §3.2.5.3.2",
            paragraph="Annex 3 §3.2.6",
            characteristic="stationary",
        ),
        CompressedAir(paragraph="Annex 5 §2", duty_paragraph="Annex 6 §2.2"),
        asep.SUPPLEMENT_9,
        rd_asep.SUPPLEMENT_9,
    ),
    characteristics=(
        "l_urban",
        "stationary",
        "air",
        "asep_margin",
        "rd_asep_excess",
        "l_urban_indoor",
        "asep_margin_indoor",
    ),
    principal="l_urban",
    sampling_paragraph="Annex 6 §3",
    variant_paragraph="Annex 6 §2.1",
)
