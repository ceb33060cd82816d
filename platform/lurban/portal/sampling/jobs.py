import datetime

from django.db import transaction
from django.utils import timezone

from lurban.portal.jobs.queue import periodic
from lurban.portal.notices.send import notify
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.sampling.models import Plan
from lurban.portal.sampling.planning import refresh_plans


@periodic("sampling.overdue", every=datetime.timedelta(hours=1))
def tell_of_overdue_tests() -> None:
    """Once for each missed date."""
    # Vehicles that were listed ahead have been built since.
    for plan in Plan.objects.exclude(every_vehicles=None).select_related("plant"):
        with transaction.atomic():
            lock_manufacturer(plan.plant.manufacturer_id)
            refresh_plans({(plan.plant_id, plan.vehicle_type_id)})
    for plan in Plan.objects.filter(due_on__lt=timezone.localdate()).select_related("plant", "vehicle_type"):
        notify(
            "overdue",
            title=f"A test of {plan} is overdue",
            body=f"It was due on {plan.due_on}. The plan: {plan.rule.lower()}.",
            url=plan.get_absolute_url(),
            key=f"{plan.pk} {plan.due_on}",
            about=plan,
        )
