from collections.abc import Iterable

from django import template

from lurban.portal.results.models import StoredTest
from lurban.regulation.characteristics import rules_giving

register = template.Library()


@register.filter
def named(tests: Iterable[StoredTest]) -> bool:
    """Whether a table of them must name each result, since they are not all levels in motion."""
    return any(test.characteristic for test in tests)


@register.filter
def judging(tests: Iterable[StoredTest]) -> str:
    """What a reader must know of their kinds of test."""
    return " ".join(dict.fromkeys(rules_giving(test.characteristic or "l_urban").kind.judging for test in tests))
