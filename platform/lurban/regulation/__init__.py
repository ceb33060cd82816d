"""Runs in, verdict and its steps out. Pure: no Django, no files."""

from lurban.regulation.editions import RULE_SETS, RuleSet
from lurban.regulation.evaluation import (
    as_allowed,
    evaluate,
    limit_of,
    limits_of,
    next_phase_limit,
    principal_characteristic,
    rule_set,
    run_problems,
    type_problems,
    type_warnings,
)

__all__ = [
    "RULE_SETS",
    "RuleSet",
    "as_allowed",
    "evaluate",
    "limit_of",
    "limits_of",
    "next_phase_limit",
    "principal_characteristic",
    "rule_set",
    "run_problems",
    "type_problems",
    "type_warnings",
]
