from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from lurban.portal.access import user_of
from lurban.portal.reports.actions import dossier_download, request_dossier
from lurban.portal.reports.forms import DossierForm
from lurban.portal.reports.models import KEPT_FOR, Dossier
from lurban.portal.reports.vehicle_report import report_download
from lurban.portal.results.models import StoredTest
from lurban.portal.ui.refusals import refusal_on

LISTED = 20


@require_safe
def test_report(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    return report_download(user, get_object_or_404(StoredTest.objects.visible_to(user), pk=pk))


@require_http_methods(["GET", "HEAD", "POST"])
def dossiers(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = DossierForm(user, request.POST if request.method == "POST" else None, {"type": request.GET.get("type")})
    if form.is_valid():
        chosen = form.cleaned_data
        with refusal_on(form):
            return redirect(request_dossier(user, chosen["type"], chosen["plants"], chosen["since"], chosen["until"]))
    recent = Dossier.objects.visible_to(user).select_related("vehicle_type").prefetch_related("plants")[:LISTED]
    context = {"title": "Dossier", "form": form, "recent": recent, "days": KEPT_FOR.days}
    return render(request, "reports/dossiers.html", context)


def _dossier(request: HttpRequest, pk: int) -> Dossier:
    return get_object_or_404(Dossier.objects.visible_to(user_of(request)), pk=pk)


@require_safe
def dossier(request: HttpRequest, pk: int) -> HttpResponse:
    found = _dossier(request, pk)
    return render(request, "reports/dossier.html", {"title": f"Dossier of {found.made_for}", "dossier": found})


@require_safe
def dossier_file(request: HttpRequest, pk: int, which: str) -> HttpResponse:
    return dossier_download(_dossier(request, pk), which)
