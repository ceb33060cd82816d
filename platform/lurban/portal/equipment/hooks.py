from collections.abc import Iterator

from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.equipment.findings import SERVES, equipment_findings
from lurban.portal.equipment.models import EXPIRED, EXPIRING, UNCERTIFIED, Equipment, ServiceEvent
from lurban.portal.equipment.reminders import reminder
from lurban.portal.results.models import Standing
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType

MOST_LINES = 2

hooks.menu.append(
    hooks.MenuItem("Set up", 30, "Equipment", "equipment:list", kind=SERVES, under="organisations:plants")
)
hooks.later_findings(equipment_findings)


@hooks.attention
def attention(user: User) -> Iterator[hooks.Attention]:
    if not user.can_upload:
        return
    in_use = Equipment.objects.visible_to(user).filter(last_used=None).select_related("plant")
    conditions = [(each, each.condition) for each in in_use.prefetch_related("certificates")]
    for condition, fault in (
        (EXPIRED, "have an expired certificate"),
        (UNCERTIFIED, "have no certificate on record"),
        (EXPIRING, "need a new certificate soon"),
    ):
        entries = [each for each, its in conditions if its == condition]
        found = {each.shared_key or each.pk: each for each in entries}.values()
        tone: hooks.Tone = "info" if condition == EXPIRING else "warn"
        if len(found) <= MOST_LINES:
            yield from (hooks.Attention(tone, condition.label, *reminder(e), e.get_absolute_url()) for e in found)
            continue
        title = f"{len(found)} tracks and instruments {fault}"
        detail = f"At {', '.join(dict.fromkeys(each.plant.code for each in entries))}."
        url = f"{reverse('equipment:list')}?state={condition.state}"
        yield hooks.Attention(tone, condition.label, title, detail, url, count=len(found))


@hooks.trend_marks
def trend_marks(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[hooks.TrendMark]:
    plants = Standing.objects.filter(vehicle_type=vehicle_type).values("plant")
    for event in ServiceEvent.objects.visible_to(user).filter(equipment__plant__in=plants).select_related("equipment"):
        yield hooks.TrendMark(event.date, str(event), event.equipment.plant_id)
