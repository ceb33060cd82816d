"""Regulation (EU) No 540/2014. Its procedures are those of UN R51.03, under other numbers."""

import datetime

from lurban.regulation import asep, requirements, stationary
from lurban.regulation.ambient import Ambient
from lurban.regulation.citing import Renumbering
from lurban.regulation.compressed_air import CompressedAir
from lurban.regulation.declarations import contradictions, doubts
from lurban.regulation.editions.rule_set import RuleSet
from lurban.regulation.indoor import outdoors_only
from lurban.regulation.pass_by.formulas import LOW_PMR, pmr_as_declared, real_length
from lurban.regulation.pass_by.heavy_gears import selector_method_b
from lurban.regulation.pass_by.limits import PhasedLimits
from lurban.regulation.pass_by.mass import WITHIN_5_PERCENT, WITHIN_10_PERCENT, MassRule
from lurban.regulation.pass_by.method import Method, Paragraphs, louder_side, rated_speed
from lurban.regulation.pass_by.procedure import InMotion
from lurban.regulation.phases import registration_warnings
from lurban.regulation.validity import Calibration
from lurban.regulation.wording import say

NUMBERING = Renumbering(
    {
        "Annex 3": "Annex II",
        "Annex 3 §3": "Annex II §4",
        "Annex 6": "Annex VI",
        "Annex 7": "Annex VII",
        "Annex 7 Appendix 1": "Annex VII, Appendix",
        "Annex 7 §2.4": "Annex VII §2.5",
        "Annex 7 §2.5.2": "Annex VII §2.6",
        "Annex 7 §3.5": "Annex VII §4",
        "Annex 7 §4.2.1": "Annex VII §6.2",
        "Annex 7 §4.2.2": "Annex VII §6.2 (g)",
        "Annex 7 §5.1": "Annex VII §5",
        "Annex 7 §5.1.2": "Annex VII §5",
        "Annex 7 §5.2": "Annex VII §5.1",
        "Annex 7 §5.3.1": "Annex VII §5.2",
        "Annex 7 §5.3.2": "Annex VII §5.3",
        "Annex 7 §5.4": "Annex VII §5.3",
        "§6.2.2": "Annex III",
        "§6.2.2.1": "Annex III, footnote 1",
        "§6.2.2.2": "Annex III",
        "§6.2.2.3": "Annex III",
        "§6.2.3": "Article 6",
        "§11.6": "Article 13(2)",
    }
)

LIMITS = PhasedLimits(
    off_road_m1=lambda mass: mass > 2000,
    small_van_until=datetime.date.min,
    low_seat=lambda r_point: r_point <= 450,
    derived_up_to_pmr=120,  # Footnote 1 stands in the first row only.
    favours_small_vans=False,
    favours_petrol_buses=False,
    pmr=pmr_as_declared,  # The text rounds no mass.
)

METHOD = Method(
    cite=Paragraphs(
        runs="Annex II §4.1.3",
        means="Annex II §4.1.3",
        light_result="Annex II §4.1.3.1",
        heavy_result="Annex II §4.1.3.2",
        engine_speed="Annex II §4.1.2.1.4.1 (e)",
        single_ratio="Annex II §4.1.2.1.4.1 (d)",
        approved="",
    ),
    needs_cruise=lambda pmr: pmr >= LOW_PMR,  # Annex II §4.1.2.1.6
    engine_speed_cap=rated_speed,
    cap_symbol="S",
    reduces_speed=False,  # Annex II §4.1.2.1.4.1 (e)
    uses_approval=False,
    sides=louder_side,  # Annex II §4.1.3
    length=real_length,  # Annex II §4.1.2.1.2
    heavy_selector=selector_method_b,  # Annex II §4.1.2.2.1
    pmr_by_test_mass=True,  # Annex II §4.1.2.1.1
    pmr=pmr_as_declared,
    reports_gear_i=True,  # Annex VII §3.1
)

RULES = RuleSet(
    name="540/2014",
    title="Regulation (EU) No 540/2014",
    version="3",
    requirements=(requirements.of_every_type, requirements.of_03_series, requirements.of_real_length),
    contradictions=(
        *contradictions.without_later_leave(METHOD.cite),
        *contradictions.of_l_urban(METHOD),
        contradictions.PARTIAL_LOAD_WITHOUT_CORRECTION,
    ),
    doubts=(*doubts.OF_L_URBAN, doubts.heavy_automatic, doubts.lockable),
    limit=LIMITS,
    warnings=registration_warnings,
    next_phase={1: 2, 2: 3},
    ambient=Ambient(paragraph="Annex II §3.1.2", max_wind=5.0, air=(5.0, 40.0), corrects_background=True),
    validity=(
        Calibration(0.5, "Annex II §2.3"),
        # The text asks for m_ro with no tolerance; these are the ones that UN R51.03 added to the same table.
        MassRule(
            car_or_van=WITHIN_5_PERCENT,
            light_bus=WITHIN_10_PERCENT,
            bus_may_be_loaded=lambda vehicle: vehicle.without_bodywork,
            loaded_bus_only=True,
            caps_extra_load_alone=True,
            rounds=False,
            paragraph="Annex II §3.2.1",
            loading_paragraph="Annex II §3.2.1",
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
            target_paragraph="Annex II §4.2.5.3.2",
            paragraph="Annex II §4.2.6",
            characteristic="stationary_highest",
        ),
        CompressedAir(paragraph="Annex V §2", duty_paragraph="Annex VI §2.2"),
        asep.REGULATION_540_2014,
    ),
    characteristics=("l_urban", "stationary_highest", "air", "asep_margin"),
    principal="l_urban",
    sampling_paragraph="Annex VI §3",
    variant_paragraph="Annex VI §2",
    numbering=NUMBERING,
)
