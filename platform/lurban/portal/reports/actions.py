import datetime
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Min, QuerySet
from django.http import Http404, HttpResponse
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Coverage
from lurban.portal.files.download import download
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant
from lurban.portal.reports.dossier.contents import check_size, tests_in
from lurban.portal.reports.models import Dossier, DossierFiles, DossierState
from lurban.portal.results.models import Result, StoredTest
from lurban.portal.vehicles.models import VehicleType

MOST_WAITING = 5


def plants_of(user: User, vehicle_type: VehicleType) -> QuerySet[Plant]:
    """Those that have tested the type, even if all of it was withdrawn since."""
    covered = Coverage.objects.visible_to(user).filter(vehicle_type=vehicle_type)
    return Plant.objects.visible_to(user).filter(pk__in=covered.values("plant"))


@transaction.atomic
def request_dossier(
    user: User,
    vehicle_type: VehicleType,
    plants: Sequence[Plant] = (),
    since: datetime.date | None = None,
    until: datetime.date | None = None,
) -> Dossier:
    """Unless told otherwise: all plants that the user sees, from their first result up to today."""
    if not VehicleType.objects.visible_to(user).filter(pk=vehicle_type.pk).exists():
        raise Http404("There is no such type.")
    possible = list(plants_of(user, vehicle_type))
    if strangers := [plant.code for plant in plants if plant not in possible]:
        raise Refusal(f"{vehicle_type} has no results at {', '.join(strangers)}.")
    plants, until = list(plants) or possible, until or timezone.localdate()
    if since and since > until:
        raise Refusal("The period ends before it begins.")

    asked = {"vehicle_type": vehicle_type, "plant__in": plants, "date__range": (since or datetime.date.min, until)}
    evidence = (StoredTest.objects.visible_to(user), Result.objects.visible_to(user).filter(test=None, is_current=True))
    firsts = [first for rows in evidence if (first := rows.filter(**asked).aggregate(first=Min("date"))["first"])]
    if not firsts:
        raise Refusal(f"{vehicle_type} has no results at these plants in this period.")
    since = since or min(firsts)
    check_size(tests_in(user, vehicle_type, plants, since, until))
    if Dossier.objects.filter(requested_by=user, state=DossierState.QUEUED).count() >= MOST_WAITING:
        raise Refusal(f"{MOST_WAITING} of your dossiers are still being made. Ask again when one is ready.")

    dossier = Dossier.objects.create(
        requested_by=user, role=user.role, vehicle_type=vehicle_type, since=since, until=until
    )
    dossier.plants.set(plants)
    enqueue("reports.dossier", queue="bulk", dossier_id=dossier.pk)
    scope = {"type": vehicle_type.code, "plants": dossier.plant_codes, "since": since, "until": until}
    record(user, "dossier.requested", dossier, after=scope)
    return dossier


def dossier_download(dossier: Dossier, which: str) -> HttpResponse:
    """`which` is pdf or archive."""
    content = DossierFiles.objects.filter(dossier=dossier).values_list(which, flat=True).first()
    if content is None:
        raise Http404("This dossier is not ready, or its files have expired.")
    return download(bytes(content), f"{dossier.file_stem}.{'pdf' if which == 'pdf' else 'zip'}")
