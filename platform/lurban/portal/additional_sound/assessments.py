"""Records an assessment of ASEP by other means than the test (Annex 6 §2.3)."""

import datetime
from collections.abc import Collection

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from lurban.intake.future import is_ahead
from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.coverage import without_asep
from lurban.portal.additional_sound.models import OtherAssessment
from lurban.portal.files.attachments import MAX_MEGABYTES, document_of, keep
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.results.deriving import refresh, touched_by
from lurban.portal.results.models import Sample, SampleState
from lurban.portal.results.sample_doubts import Assessed
from lurban.portal.vehicles.models import VehicleType

MOST_MEGABYTES = MAX_MEGABYTES
"""The released name of the one limit for attachments."""


def record_assessment(
    user: User,
    vehicle_type: VehicleType,
    *,
    date: datetime.date,
    means: str,
    complies: bool,
    description: str,
    plant: Plant | None = None,
    vin: str = "",
    file: UploadedFile | None = None,
) -> OtherAssessment:
    require(user, *MANAGERS)
    if why := without_asep(vehicle_type):
        raise Refusal(why)
    if plant and plant.manufacturer_id != vehicle_type.manufacturer_id:
        raise Refusal("The plant and the type belong to different manufacturers.")
    if is_ahead(date, timezone.localdate()):
        raise Refusal("The date lies in the future.")
    facts = {"date": date, "means": means, "complies": complies, "description": description, "vin": vin}
    with transaction.atomic():
        lock_manufacturer(vehicle_type.manufacturer_id)
        assessment = OtherAssessment.objects.create(
            vehicle_type=vehicle_type,
            plant=plant,
            created_by=user,
            **keep(document_of(file) if file else None),
            **facts,
        )
        record(user, "asep_assessment.recorded", assessment, after={**facts, "file": assessment.file_id})
        in_doubt = Sample.objects.filter(vehicle_type=vehicle_type, state=SampleState.CONFORM).exclude(next_action="")
        refresh(vehicle_type.manufacturer_id, touched_by(in_doubt.values_list("plant", "vehicle_type", "opened")))
    return assessment


def complying(type_ids: Collection[int]) -> list[Assessed]:
    found = OtherAssessment.objects.filter(vehicle_type__in=type_ids, complies=True)
    return [Assessed(*row) for row in found.values_list("vehicle_type", "plant", "date", "joined_as")]


def unresolved(user: User) -> QuerySet[OtherAssessment]:
    """Those that found a type not to comply, with no later one for the same plant or for all plants."""
    seen = OtherAssessment.objects.visible_to(user)
    later = seen.filter(
        Q(date__gt=OuterRef("date")) | Q(date=OuterRef("date"), pk__gt=OuterRef("pk")),
        Q(plant=None) | Q(plant=OuterRef("plant")),
        # One variant that complies does not answer for another that did not.
        Q(joined_as="") | Q(joined_as=OuterRef("joined_as")),
        vehicle_type=OuterRef("vehicle_type"),
    )
    return seen.filter(~Exists(later), complies=False)
