"""From a stored result's characteristic back to the rules that it belongs to."""

from functools import cache

from lurban.regulation.editions import RULE_SETS, RuleSet


@cache
def rules_giving(characteristic: str) -> RuleSet:
    """The first rule set that has it. All that share a characteristic share their kind of test and their plan."""
    every = list(RULE_SETS.values())
    return next((rules for rules in every if characteristic in rules.characteristics), every[0])
