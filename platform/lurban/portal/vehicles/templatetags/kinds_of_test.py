from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from lurban.portal.vehicles.kinds import kinds_seen
from lurban.regulation.records import KINDS_OF_TEST

register = template.Library()


@register.simple_tag(takes_context=True)
def template_links(context: template.Context, table: str, label: str) -> SafeString:
    """One link for each of the user's kinds of test; for all of them while no type is declared."""
    kinds = kinds_seen(context["request"]) or list(KINDS_OF_TEST.values())
    url = reverse("batches:template", args=[table])
    if len(kinds) == 1:
        return format_html('<a href="{}">{}</a>', url, label)
    links = format_html_join(", ", '<a href="{}?rules={}">{}</a>', ((url, k.rule_sets[0], k.name) for k in kinds))
    return format_html("{} ({})", label, links)
