"""UN Regulation No. 51, 02 series: method A (Annex 3) decides, and method B (Annex 10) is monitored."""

from lurban.regulation import requirements, stationary
from lurban.regulation.ambient import Ambient
from lurban.regulation.compressed_air import CompressedAir
from lurban.regulation.declarations import contradictions, doubts
from lurban.regulation.editions.rule_set import RuleSet
from lurban.regulation.indoor import outdoors_only
from lurban.regulation.method_a import measuring
from lurban.regulation.method_a.limits import Limits
from lurban.regulation.method_a.procedure import MethodA
from lurban.regulation.monitoring import Monitored
from lurban.regulation.pass_by.formulas import LOW_PMR, real_length
from lurban.regulation.pass_by.heavy_gears import selector_method_b
from lurban.regulation.pass_by.mass import WITHIN_5_PERCENT, WITHIN_10_PERCENT, MassRule
from lurban.regulation.pass_by.method import Method, Paragraphs, louder_side, rated_speed
from lurban.regulation.pass_by.procedure import InMotion
from lurban.regulation.phases import series_02_warnings
from lurban.regulation.validity import Calibration
from lurban.regulation.wording import say

LIMITS = Limits(
    table="§6.2.2.1", diesel="§6.2.2.2.1", off_road="§6.2.2.2.2", powerful="§6.2.2.2.3", powerful_must_be_manual=False
)

METHOD_A = MethodA(
    cite=measuring.Paragraphs(
        approach="Annex 3 §3.1.2",
        car_gears="Annex 3 §3.1.2.3.2",
        other_gears="Annex 3 §3.1.2.3.2.3",
        automatic="Annex 3 §3.1.2.4",
        no_gearbox="Annex 3 §3.1.2.2",
        pairs="Annex 3 §3.1.3",
        result="Annex 3 §3.1.3",
        deduction="Annex 3 §3.1.3",
    ),
    limits=LIMITS,
    allowance_paragraph="Annex 7 §4.1",
)

METHOD_B = Method(
    cite=Paragraphs(
        annex="Annex 10",
        runs="Annex 10 §3.1.3",
        means="Annex 10 §3.1.3",
        light_result="Annex 10 §3.1.3.1",
        heavy_result="Annex 10 §3.1.3.2",
        engine_speed="Annex 10 §3.1.2.1.4.1",
        single_ratio="Annex 10 §3.1.2.1.4.1",
        approved="",
    ),
    needs_cruise=lambda pmr: pmr >= LOW_PMR,  # Annex 10 §3.1.2.1.6
    engine_speed_cap=rated_speed,
    cap_symbol="S",
    reduces_speed=False,  # Annex 10 §3.1.2.1
    uses_approval=False,
    sides=louder_side,  # Annex 10 §3.1.3
    length=real_length,  # Annex 10 §3.1.2.1.2
    heavy_selector=selector_method_b,
    wot="wot_b",
    crs="crs_b",
    part="method_b",
    characteristic="method_b",
    judged=False,
)
AMBIENT_B = Ambient(paragraph="Annex 10 §2.1", max_wind=5.0, air=(5.0, 40.0), corrects_background=True)

RULES = RuleSet(
    name="R51.02",
    title="UN Regulation No. 51, 02 series",
    version="4",
    requirements=(requirements.of_every_type, requirements.of_method_a),
    contradictions=contradictions.OF_EVERY_TYPE,
    doubts=(doubts.propulsion, doubts.of_method_a, doubts.set_up(METHOD_B.wot)),
    limit=LIMITS,
    warnings=series_02_warnings,
    ambient=Ambient(paragraph="Annex 3 §2.1", max_wind=5.0, air=(0.0, 40.0)),
    validity=(Calibration(0.5, "Annex 3 §1.1.1"),),
    procedures=(
        outdoors_only,
        METHOD_A,
        stationary.Stationary(
            target=stationary.three_quarters,
            off_target_counts=True,
            reading_places=0,
            combine=max,
            label=say("highest_of_three"),
            places=0,
            target_paragraph="Annex 3 §3.2.5.3.2.1",
            paragraph="Annex 3 §3.2.6",
            characteristic="stationary_a",
        ),
        CompressedAir(paragraph="Annex 6 §2", duty_paragraph="Annex 7 §2.2"),
        Monitored(
            name=say("method_b"),
            kinds=("wot_b", "crs_b"),
            ambient=AMBIENT_B,
            validity=(
                # Annex 10 asks for m_ro with no tolerance; these are the ones that the 03 series first added to it.
                MassRule(
                    car_or_van=WITHIN_5_PERCENT,
                    light_bus=WITHIN_10_PERCENT,
                    bus_may_be_loaded=lambda vehicle: False,
                    paragraph="Annex 10 §2.2.1",
                    loading_paragraph="Annex 10 §2.2.1",
                ),
            ),
            procedure=InMotion(METHOD_B),
        ),
        Monitored(
            name=say("method_b"),
            kinds=("stationary_b",),
            ambient=AMBIENT_B,
            procedure=stationary.Stationary(
                target=stationary.capped_target,
                combine=max,
                label=say("highest_of_three"),
                places=1,
                target_paragraph="Annex 10 §3.2.5.3.2",
                paragraph="Annex 10 §3.2.6",
                characteristic="stationary_b",
                kind="stationary_b",
                part="stationary_b",
            ),
        ),
    ),
    characteristics=("method_a", "stationary_a", "air", "method_b", "stationary_b"),
    principal="method_a",
    sampling_paragraph="Annex 7 §3 and §4",
)
