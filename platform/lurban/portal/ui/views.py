from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from lurban.portal.ui.glossary import sections_for
from lurban.portal.vehicles.kinds import kinds_seen


@require_safe
def glossary(request: HttpRequest) -> HttpResponse:
    return render(request, "ui/glossary.html", {"title": "Glossary", "sections": sections_for(kinds_seen(request))})
