from django import template

from lurban.spc import plans

register = template.Library()


@register.filter
def percent(chance: float | None) -> str:
    return "–" if chance is None else plans.percent(chance)
