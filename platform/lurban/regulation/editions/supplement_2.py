"""UN Regulation No. 51, 03 series, Supplement 2."""

import datetime

from lurban.regulation import asep, requirements, stationary
from lurban.regulation.ambient import Ambient
from lurban.regulation.compressed_air import CompressedAir
from lurban.regulation.declarations import contradictions, doubts
from lurban.regulation.editions.rule_set import RuleSet
from lurban.regulation.indoor import outdoors_only
from lurban.regulation.pass_by.formulas import LOW_PMR
from lurban.regulation.pass_by.limits import PhasedLimits
from lurban.regulation.pass_by.mass import WITHIN_5_PERCENT, WITHIN_10_PERCENT, MassRule
from lurban.regulation.pass_by.method import Method, Paragraphs, rated_speed
from lurban.regulation.pass_by.procedure import InMotion
from lurban.regulation.phases import PhaseWarnings
from lurban.regulation.validity import Calibration
from lurban.regulation.wording import say

LIMITS = PhasedLimits(
    off_road_m1=lambda mass: mass > 2000,  # §6.2.2.2
    small_van_until=datetime.date(2022, 6, 30),  # §11.8
)

METHOD = Method(
    cite=Paragraphs(
        runs="Annex 3 §3.1.3",
        means="Annex 3 §3.1.3",
        light_result="Annex 3 §3.1.3.1",
        heavy_result="Annex 3 §3.1.3.2",
        engine_speed="Annex 3 §3.1.2.1.4.1 (e)",
        single_ratio="Annex 3 §3.1.2.1.4.1 (d)",
        approved="Annex 7 §1",
    ),
    needs_cruise=lambda pmr: pmr >= LOW_PMR,  # Annex 3 §3.1.2.1.6
    engine_speed_cap=rated_speed,
    cap_symbol="S",
    reports_gear_i=True,  # Annex 3 §3.1.2.1.4.1, last sentence
)

RULES = RuleSet(
    name="R51.03-S2",
    title="UN Regulation No. 51, 03 series, Supplement 2",
    version="4",
    requirements=(requirements.of_every_type, requirements.of_03_series),
    contradictions=(*contradictions.of_l_urban(METHOD), contradictions.PARTIAL_LOAD_WITHOUT_CORRECTION),
    doubts=doubts.OF_L_URBAN,
    limit=LIMITS,
    warnings=PhaseWarnings(LIMITS),
    next_phase={1: 2, 2: 3},
    ambient=Ambient(paragraph="Annex 3 §2.1", max_wind=5.0, air=(5.0, 40.0), corrects_background=True),
    validity=(
        Calibration(0.5, "Annex 3 §1.2"),
        MassRule(
            car_or_van=WITHIN_5_PERCENT,
            light_bus=WITHIN_10_PERCENT,
            bus_may_be_loaded=lambda vehicle: vehicle.without_bodywork,
            paragraph="Annex 3 §2.2.1",
            loading_paragraph="Annex 3 §2.2.7",
        ),
    ),
    procedures=(
        outdoors_only,
        InMotion(METHOD),
        stationary.Stationary(
            target=stationary.capped_target,
            combine=max,
            label=say("highest_of_three"),
            places=1,
            target_paragraph="Annex 3 §3.2.5.3.2",
            paragraph="Annex 3 §3.2.6",
            characteristic="stationary_highest",
        ),
        CompressedAir(paragraph="Annex 5 §2", duty_paragraph="Annex 6 §2.2"),
        asep.SUPPLEMENT_2,
    ),
    characteristics=("l_urban", "stationary_highest", "air", "asep_margin"),
    principal="l_urban",
    sampling_paragraph="Annex 6 §3",
    variant_paragraph="Annex 6 §2.1",
)
