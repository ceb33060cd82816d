from collections.abc import Iterator

from django.http import HttpRequest
from django.template.loader import render_to_string

from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound import assessments, wording
from lurban.portal.additional_sound.charts import SHARES, asep_charts, rd_asep_charts
from lurban.portal.additional_sound.coverage import asep_exemption, rd_asep_not_required, without_asep, without_rd_asep
from lurban.portal.additional_sound.models import OtherAssessment
from lurban.portal.results import sample_doubts
from lurban.portal.results.models import StoredTest
from lurban.portal.ui import hooks
from lurban.portal.ui.charts import Chart
from lurban.portal.ui.figure import figure
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.records import SOUND

hooks.menu.append(hooks.MenuItem("Monitor", 40, "RD-ASEP", "additional_sound:fleet", kind=SOUND))
sample_doubts.assessments(assessments.complying)


def _drawn(charts: list[Chart]) -> list[tuple[str, str]]:
    return [(chart.title, figure(chart)) for chart in charts]


@hooks.panel("test", order=20)
def asep_panel(request: HttpRequest, test: StoredTest) -> str:
    part = test.evaluation.summary.get("asep")
    if not part:
        return ""
    return render_to_string("additional_sound/asep_panel.html", {"part": part, "charts": _drawn(asep_charts(part))})


@hooks.panel("test", order=21)
def rd_asep_panel(request: HttpRequest, test: StoredTest) -> str:
    part = test.evaluation.summary.get("rd_asep")
    if not part:
        return ""
    context = {
        "part": part,
        "charts": _drawn(rd_asep_charts(part)),
        "state": wording.case_badge(part["case"]),
        "runs": [
            run | {"per_cent": [100 * run.get("shares", {}).get(key, 0) for key in SHARES]} for run in part["runs"]
        ],
        "meaning": wording.CASES[part["case"]],
        "monitored_only": wording.MONITORED_ONLY,
        "valid": sum(run["valid"] for run in part["runs"]),
        "exceeding": sum(run.get("excess", 0) > 0 for run in part["runs"]),
    }
    return render_to_string("additional_sound/rd_asep_panel.html", context)


@hooks.panel("type", order=70)
def type_panel(request: HttpRequest, vehicle_type: VehicleType) -> str:
    no_asep, no_rd_asep = without_asep(vehicle_type), without_rd_asep(vehicle_type)
    if vehicle_type.current is None or (no_asep and no_rd_asep):
        return ""
    user = user_of(request)
    context = {
        "user": user,
        "type": vehicle_type,
        "no_asep": no_asep,
        "no_rd_asep": no_rd_asep,
        "asep": no_asep
        or asep_exemption(vehicle_type)
        or "ASEP applies, and counts towards the verdict of each vehicle.",
        "rd_asep": no_rd_asep or rd_asep_not_required(vehicle_type) or wording.MONITORED_ONLY,
        "latest": OtherAssessment.objects.visible_to(user).filter(vehicle_type=vehicle_type).first(),
    }
    return render_to_string("additional_sound/type_panel.html", context)


@hooks.attention
def failed_assessments(user: User) -> Iterator[hooks.Attention]:
    for each in assessments.unresolved(user).select_related("vehicle_type", "plant"):
        where = f" at {each.plant}" if each.plant else ""
        yield hooks.Attention(
            "warn",
            "ASEP",
            f"{each.vehicle_type}{where} was assessed as not complying with ASEP",
            "Remove the cause, and record a new assessment.",
            each.get_absolute_url(),
        )
