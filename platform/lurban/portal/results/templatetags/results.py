from collections.abc import Iterable, Mapping
from typing import Any

from django import template

from lurban.portal.results.models import StoredTest
from lurban.portal.ui.facts import result_text
from lurban.regulation import rule_set
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.figures import nearest_its_limit

register = template.Library()


@register.filter
def named(tests: Iterable[StoredTest]) -> bool:
    """Whether a table of them must name each result, since they are not all levels in motion."""
    return any(test.characteristic for test in tests)


@register.filter
def judging(tests: Iterable[StoredTest]) -> str:
    """What a reader must know of their kinds of test."""
    return " ".join(dict.fromkeys(rules_giving(test.characteristic or "l_urban").kind.judging for test in tests))


@register.filter
def result(headline: Mapping[str, Any]) -> str:
    """Of a `level`, and the `characteristic` that it is of where a test has several."""
    return result_text(headline.get("characteristic", ""), headline["level"])


@register.filter
def headline(summary: Mapping[str, Any]) -> dict[str, Any]:
    """What stands for a test that is not stored."""
    nearest = nearest_its_limit(rule_set(summary["rules"]).figures_of(summary))
    if nearest is None:
        return {"level": None, "limit": summary["limit"]}
    return {"characteristic": nearest.characteristic, "level": nearest.value, "limit": nearest.limit}
