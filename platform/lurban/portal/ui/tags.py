"""Tags and filters that every template has."""

import re
from typing import Any

from django import template
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe

from lurban.portal.ui import hooks
from lurban.regulation.rounding import shown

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
    "done": ("good", "Done"),
    "rejected": ("bad", "Rejected"),
    "failed": ("bad", "Failed"),
    "error": ("bad", "Problem"),
    "warning": ("warn", "Warning"),
    "note": ("info", "Note"),
}
_SYMBOL = re.compile(r"(?<![\w`])(Δ?[A-Za-zκ])_([A-Za-z0-9κα][\w]*)")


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
def signed(value: float | None, places: int = 1) -> str:
    text = num(value, places)
    return f"+{text}" if value is not None and value > 0 and text.strip("0.") else text


@register.filter
def symbols(text: str) -> SafeString:
    """L_urban with its subscript. For our own wording, not for users' text."""
    return mark_safe(_SYMBOL.sub(lambda match: f"{match[1]}<sub>{match[2].replace('_', ' ')}</sub>", escape(text)))


@register.simple_tag(takes_context=True)
def panels(context: template.Context, place: hooks.Place, subject: Any) -> SafeString:
    return mark_safe("".join(render(context["request"], subject) for _, render in hooks.panels[place]))
