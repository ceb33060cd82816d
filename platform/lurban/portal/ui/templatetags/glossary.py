"""Links from a page to the glossary."""

import html
import re

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from lurban.portal.ui.glossary import Term, term_named, terms_in
from lurban.portal.ui.tags import symbols
from lurban.portal.vehicles.kinds import kinds_seen

register = template.Library()
TAG = re.compile(r"<[^<>]*>")


def _link(name: str, found: Term) -> SafeString:
    return format_html('<a href="{}">{}</a>', reverse("ui:glossary", fragment=found.anchor), symbols(name))


@register.simple_tag
def term(name: str) -> SafeString:
    return _link(name, term_named(name))


@register.simple_block_tag(takes_context=True)
def explained(context: template.Context, content: SafeString) -> SafeString:
    """The content, and below it links to the glossary and to each term that the content uses."""
    request = context.get("request")
    if request is None or not getattr(getattr(request, "user", None), "is_authenticated", False):
        return content
    if request.path == reverse("ui:glossary"):
        return content
    text = html.unescape(TAG.sub(" ", content.replace("<sub>", "_")))
    links = format_html_join(", ", "{}", ([_link(*each)] for each in terms_in(text, kinds_seen(request)).items()))
    return format_html(
        '{}<p class="terms"><a href="{}">Glossary</a>{}{}</p>',
        content,
        reverse("ui:glossary"),
        ". Terms on this page: " if links else "",
        links,
    )
