"""What the frame around every page needs."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from lurban import __version__
from lurban.portal.ui import hooks
from lurban.portal.vehicles.kinds import kinds_seen

SECTIONS = ("Monitor", "Evidence", "Act", "Set up")


def _menu(request: HttpRequest) -> list[dict[str, Any]]:
    role = getattr(getattr(request, "user", None), "role", None)
    items = sorted(hooks.menu, key=lambda item: (SECTIONS.index(item.section), item.order))
    links = [(item, reverse(item.url_name)) for item in items if role in item.roles]
    if role and (kinds := kinds_seen(request)):
        links = [(item, url) for item, url in links if item.kind in (None, *kinds)]
    above = [url for _, url in links if request.path == url or (url != "/" and request.path.startswith(url))]
    here = max(above, key=len, default=None)
    names = {item.url_name for item, _ in links}

    def entry(item: hooks.MenuItem, url: str) -> dict[str, Any]:
        own = [(item.label, url), *((each.label, its) for each, its in links if each.under == item.url_name)]
        urls = [its for _, its in own]
        tabs = own if len(own) > 1 and request.path in urls else []
        return {"section": item.section, "label": item.label, "url": url, "here": here in urls, "tabs": tabs}

    return [entry(item, url) for item, url in links if item.under not in names]


def context(request: HttpRequest) -> dict[str, Any]:
    # The menu is a function, so that panels and fragments, which do not show it, do not pay for it.
    return {"menu": lambda: _menu(request), "is_demo": settings.LURBAN_DEMO, "lurban_version": __version__}
