from django import template

from lurban.regulation.rounding import shown
from lurban.spc import plans

register = template.Library()


@register.filter
def percent(chance: float | None) -> str:
    return "–" if chance is None else plans.percent(chance)


@register.filter
def percent_column(chance: float | None) -> str:
    """Every chance in a column has one decimal."""
    if not isinstance(chance, float | int):
        return "–"
    return "under 0.1 %" if chance < 0.001 else f"{shown(100 * min(chance, 0.999))} %"
