from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from lurban.portal.results.models import StoredTest
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType

hooks.menu.append(hooks.MenuItem("Evidence", 50, "Dossier", "reports:dossiers", under="summary:review"))


@hooks.panel("test_actions", order=10)
def report_button(request: HttpRequest, test: StoredTest) -> str:
    return format_html('<a class="button" href="{}">Test report (PDF)</a>', reverse("reports:test", args=[test.pk]))


@hooks.panel("type_actions", order=10)
def dossier_button(request: HttpRequest, vehicle_type: VehicleType) -> str:
    return format_html('<a class="button" href="{}?type={}">Dossier</a>', reverse("reports:dossiers"), vehicle_type.pk)
