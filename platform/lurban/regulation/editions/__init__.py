"""The rule sets, one file for each text: its figures, its paragraphs and the procedures that it uses."""

from lurban.regulation.editions import (
    directive_70_157,
    regulation_134_2014,
    regulation_540_2014,
    series_02,
    supplement_2,
    supplement_9,
)
from lurban.regulation.editions.rule_set import RuleSet

__all__ = ["RULE_SETS", "RuleSet"]

RULE_SETS: dict[str, RuleSet] = {
    rules.name: rules
    for rules in (
        supplement_9.RULES,
        supplement_2.RULES,
        series_02.RULES,
        directive_70_157.RULES,
        directive_70_157.SILENCER_RULES,
        regulation_540_2014.RULES,
        regulation_134_2014.RULES,
    )
}
