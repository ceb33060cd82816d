import datetime

from lurban.portal.accounts.models import User
from lurban.portal.equipment.models import EXPIRED, EXPIRING, Equipment
from lurban.portal.equipment.reminders import reminder
from lurban.portal.jobs.queue import periodic
from lurban.portal.notices.send import notify


@periodic("equipment.expiry", every=datetime.timedelta(hours=6))
def remind() -> None:
    # The entries of a shared track use the key of the first, so that each user is told once.
    first_entries: dict[str | int, int] = {}
    for equipment in Equipment.objects.select_related("plant").prefetch_related("certificates").order_by("pk"):
        first = first_entries.setdefault(equipment.shared_key or equipment.pk, equipment.pk)
        if equipment.condition in (EXPIRING, EXPIRED):
            title, body = reminder(equipment)
            notify(
                "other",
                title=title,
                body=body,
                url=equipment.get_absolute_url(),
                key=f"equipment-{first}-{equipment.condition.state}-{equipment.valid_until}",
                about=equipment,
                to=User.objects.filter(manufacturer=equipment.plant.manufacturer_id),
            )
