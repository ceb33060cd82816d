"""Regulation (EU) No 134/2014, Annex II: the type I test of L-category vehicles."""

from lurban.regulation.ambient import Ambient
from lurban.regulation.editions.rule_set import RuleSet
from lurban.regulation.exhaust import conditions, declaration, limits, procedure, sequential
from lurban.regulation.records.exhaust import QUANTITIES
from lurban.regulation.records.kinds import EXHAUST

RULES = RuleSet(
    name="134/2014",
    title="Regulation (EU) No 134/2014, type I test",
    version="2",
    kind=EXHAUST,
    requirements=(declaration.requirements,),
    limit=lambda _: None,
    several_limits=declaration.limits_of,
    starts_to_fail=limits.fails_from,
    warnings=lambda *_: [],
    ambient=Ambient(paragraph="Annex II §4.1.1"),
    run_problems=procedure.bag_problems,
    validity=(conditions.check_validity,),
    procedures=(conditions.report_conditions, procedure.type_one),
    figures=declaration.figures_of,
    characteristics=tuple(QUANTITIES),
    principal="co",
    sampling_paragraph="44/2014 Annex IV §4.1.1.3",
    plan=sequential.PLAN,
    allowance=0,
)
