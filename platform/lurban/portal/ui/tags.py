"""Tags and filters that every template has."""

import html
import re
from collections.abc import Iterable
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from lurban.portal.access import Role
from lurban.portal.ui import hooks
from lurban.regulation.outcome import CharacteristicKind
from lurban.regulation.rounding import places_beside_whole, shown

register = template.Library()

STATES: dict[str, tuple[hooks.Tone, str]] = {
    "pass": ("good", "Pass"),
    "fail": ("bad", "Fail"),
    "incomplete": ("warn", "Incomplete"),
    "invalid": ("neutral", "Invalid"),
    "conform": ("good", "Conforms"),
    "awaiting": ("warn", "Awaiting vehicles"),
    "non_conform": ("bad", "Does not conform"),
    "queued": ("info", "Queued"),
    "running": ("info", "Running"),
    "done": ("neutral", "Evaluated"),
    "rejected": ("bad", "Rejected"),
    "question": ("warn", "Needs an answer"),
    "previewing": ("info", "Working out the effect"),
    "ready": ("warn", "Not applied yet"),
    "applying": ("info", "Re-evaluating"),
    "applied": ("good", "Applied"),
    "failed": ("bad", "Failed"),
    "error": ("bad", "Problem"),
    "warning": ("warn", "Warning"),
    "note": ("info", "Note"),
}
_REPORTED = {
    "Next: ": "Next for the plant: ",
    "Drive ": "The plant is to drive ",
    "Remove the cause, and ": "The manufacturer is to remove the cause, and ",
}
_ORDER = re.compile(rf"(?:^|(?<=\. ))(?:{'|'.join(_REPORTED)})", re.MULTILINE)
SYMBOL = re.compile(r"(?<![\w`])(Δ?[A-Za-zκ]|slp|Slope)_([A-Za-z0-9κα]\w*(?:(?:,|'_)\w+)*)")


@register.simple_tag
def badge(tone: hooks.Tone, label: str) -> SafeString:
    """A state by word, shape and colour."""
    return format_html('<span class="badge {}">{}</span>', tone, label)


@register.filter
def state(value: str) -> SafeString:
    """The badge of a verdict, or of the state of a sample or a batch."""
    return badge(*STATES.get(value, ("neutral", str(value).replace("_", " ").capitalize())))


@register.filter
def num(value: float | str | None, places: int = 1) -> str:
    """Use this, not floatformat: it rounds as the regulation does."""
    if value is None or value == "":
        return "–"
    return value if isinstance(value, str) else shown(value, places).replace("-", "−")


@register.filter
def exact(value: float | None, places: int = 1) -> str:
    """A level that is judged in whole dB, with the places it takes not to mislead."""
    return num(value, places if value is None else places_beside_whole(value, places))


@register.filter
def places_of(rows: Iterable[Any], name: str) -> int:
    """The decimals that the longest of a column's plain values needs, so that all can have as many."""
    return max((len(plain(getattr(row, name)).partition(".")[2]) for row in rows), default=0)


@register.filter
def signed(value: float | None, places: int = 1) -> str:
    text = num(value, places)
    return f"+{text}" if value is not None and value > 0 and text.strip("0.") else text


@register.filter
def measure(value: float | None, kind: CharacteristicKind) -> str:
    """A result with its characteristic's places and unit."""
    return "–" if value is None else kind.show(value).replace("-", "−")


@register.filter
def difference(value: float | None, kind: CharacteristicKind) -> str:
    """A margin, a shift or a scatter with its characteristic's places and unit of differences."""
    return "–" if value is None else kind.show_difference(value).replace("-", "−")


@register.filter
def symbols(text: str) -> SafeString:
    """L_urban with its subscript. For our own wording, between tags; not for users' text."""
    escaped = html.escape(str(text), quote=False)
    return mark_safe(SYMBOL.sub(lambda match: f"{match[1]}<sub>{match[2].replace('_', ' ')}</sub>", escaped))


@register.filter
def told_to(text: str, user: Any) -> str:
    """What a plant is to do is an order only for the manufacturer's people. An auditor is told of it."""
    if getattr(user, "role", None) != Role.AUDITOR:
        return text
    return _ORDER.sub(lambda order: _REPORTED[order[0]], text)


@register.simple_tag(takes_context=True)
def panels(context: template.Context, place: hooks.Place, subject: Any) -> SafeString:
    return mark_safe("".join(render(context["request"], subject) for _, render in hooks.panels[place]))


@register.filter
def item(container: Any, key: Any) -> Any:
    try:
        return container[key]
    except LookupError:
        return None


@register.filter
def plain(value: Any) -> str:
    """A value as it was given or computed: no decimals added, none taken away."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}".replace("-", "−")
    return "–" if value is None or value == "" else str(value)
