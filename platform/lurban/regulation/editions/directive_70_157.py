"""Directive 70/157/EEC: vehicles (Annex I) and replacement silencers (Annex II)."""

from dataclasses import replace

from lurban.regulation import requirements, stationary
from lurban.regulation.ambient import Ambient
from lurban.regulation.compressed_air import CompressedAir
from lurban.regulation.declarations import contradictions, doubts
from lurban.regulation.editions.rule_set import RuleSet
from lurban.regulation.indoor import outdoors_only
from lurban.regulation.method_a.limits import Limits
from lurban.regulation.method_a.measuring import Paragraphs
from lurban.regulation.method_a.procedure import MethodA
from lurban.regulation.method_a.silencer import Silencer
from lurban.regulation.phases import no_warnings
from lurban.regulation.validity import Calibration
from lurban.regulation.wording import say

_TABLE = "Annex I §5.2.2.1"
LIMITS = Limits(table=_TABLE, diesel=_TABLE, off_road=_TABLE, powerful=_TABLE, powerful_must_be_manual=True)

PARAGRAPHS = Paragraphs(
    approach="Annex I §5.2.2.4.3.2",
    car_gears="Annex I §5.2.2.4.3.3.1.1",
    other_gears="Annex I §5.2.2.4.3.3.1.2",
    automatic="Annex I §5.2.2.4.3.3.2",
    no_gearbox="Annex I §5.2.2.4.3.3",
    pairs="Annex I §5.2.2.5.2",
    result="Annex I §5.2.2.5.3",
    deduction="Annex I §5.2.2.5.1",
)

STATIONARY = stationary.Stationary(
    target=stationary.three_quarters,
    off_target_counts=True,
    reading_places=0,
    combine=max,
    label=say("highest_of_three"),
    places=0,
    target_paragraph="Annex I §5.2.3.4.3",
    paragraph="Annex I §5.2.3.5",
    characteristic="stationary_a",
)

RULES = RuleSet(
    name="70/157/EEC",
    title="Directive 70/157/EEC",
    version="4",
    requirements=(requirements.of_every_type, requirements.of_method_a),
    contradictions=contradictions.OF_EVERY_TYPE,
    doubts=(doubts.propulsion, doubts.of_method_a),
    limit=LIMITS,
    warnings=no_warnings,
    ambient=Ambient(paragraph="Annex I §5.2.2.3"),
    validity=(Calibration(1.0, "Annex I §5.2.2.2.1"),),
    procedures=(
        outdoors_only,
        MethodA(cite=PARAGRAPHS, limits=LIMITS, allowance_paragraph="Annex III, I §4.1"),
        STATIONARY,
        CompressedAir(
            paragraph="Annex I §5.4.2", duty_paragraph="Annex I §5.2.1.1", waiver_paragraph="Annex III, I §2"
        ),
    ),
    characteristics=("method_a", "stationary_a", "air"),
    principal="method_a",
    sampling_paragraph="Annex III, I §3 and §4",
)

SILENCER_RULES = replace(
    RULES,
    name="70/157/EEC-silencer",
    title="Directive 70/157/EEC, replacement silencer",
    requirements=(*RULES.requirements, requirements.of_silencer),
    limit=lambda vehicle: None,
    procedures=(
        outdoors_only,
        Silencer(PARAGRAPHS, STATIONARY),
    ),
    sampling_paragraph="Annex III, II §3 and §4",
    characteristics=("silencer", "stationary_a", "back_pressure"),
    principal="silencer",
    specimen="silencer",
)
