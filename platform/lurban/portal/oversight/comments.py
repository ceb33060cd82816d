"""An authority comments, the manufacturer replies. No authority reads another's thread."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import Prefetch, Q, QuerySet
from django.http import Http404

from lurban.portal.access import Refusal, Role
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, Coverage
from lurban.portal.journal.log import record
from lurban.portal.notices.send import candidates, notify
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.oversight.models import Comment, Subject, Thread, authority_of
from lurban.portal.results.models import StoredTest
from lurban.portal.vehicles.models import VehicleType

SUBJECTS: dict[str, type[Subject]] = {"test": StoredTest, "type": VehicleType, "batch": Batch}


def find_subject(user: User, kind: str, pk: int) -> Subject:
    found = SUBJECTS[kind].objects.visible_to(user).filter(pk=pk).first() if kind in SUBJECTS else None
    if found is None:
        raise Http404
    return found


def threads(user: User) -> QuerySet[Thread]:
    seen = Thread.objects.visible_to(user).select_related("authority", "manufacturer", "plant", "vehicle_type", "test")
    return seen.prefetch_related("batch", Prefetch("comments", Comment.objects.select_related("author")))


def threads_on(user: User, subject: Subject) -> QuerySet[Thread]:
    if isinstance(subject, StoredTest):
        # A correction keeps the test's id, and with it the comments.
        return threads(user).filter(plant=subject.plant_id, test__test_id=subject.test_id)
    if isinstance(subject, Batch):
        return threads(user).filter(batch=subject)
    return threads(user).filter(vehicle_type=subject, test=None)


def threads_about(user: User, vehicle_type: VehicleType, plants: Iterable[Plant]) -> QuerySet[Thread]:
    """On the type, on its tests at these plants, and on the batches that hold them."""
    plants = list(plants)
    batches = Coverage.objects.filter(vehicle_type=vehicle_type, plant__in=plants).values("batch")
    own = Q(vehicle_type=vehicle_type) & (Q(plant=None) | Q(plant__in=plants))
    return threads(user).filter(own | Q(batch__in=batches))


def _place(subject: Subject) -> dict[str, Any]:
    if isinstance(subject, StoredTest):
        plant = subject.plant
        return {
            "manufacturer": plant.manufacturer,
            "plant": plant,
            "vehicle_type": subject.vehicle_type,
            "test": subject,
        }
    return {"manufacturer": subject.manufacturer, "batch" if isinstance(subject, Batch) else "vehicle_type": subject}


@transaction.atomic
def comment(user: User, subject: Subject, text: str, wants_reply: bool = True) -> Comment:
    """Start the authority's thread on a subject, or add to it."""
    authority = authority_of(user)
    place = _place(type(subject).objects.visible_to(user).get(pk=subject.pk))
    lock_manufacturer(place["manufacturer"].pk)
    # A thread on a type that became a variant stays about that variant.
    own = threads_on(user, subject).exclude(~Q(joined_as=""), test=None)
    thread = own.first() or Thread.objects.create(authority=authority, **place)
    return reply(user, thread, text, wants_reply)


@transaction.atomic
def reply(user: User, thread: Thread, text: str, wants_reply: bool = True) -> Comment:
    """Anyone who reads a thread may write in it. Only the authority can ask for a reply."""
    thread = Thread.objects.visible_to(user).get(pk=thread.pk)
    if not text.strip():
        raise Refusal("The comment is empty.")
    by_authority = user.role == Role.AUDITOR
    added = Comment.objects.create(thread=thread, author=user, by_authority=by_authority, text=text.strip())
    thread.awaits_reply, thread.last_comment_at = by_authority and wants_reply, added.at
    thread.save(update_fields=["awaits_reply", "last_comment_at"])
    notify(
        "other",
        title=f"{thread.title}: {thread.authority if by_authority else thread.manufacturer} has written",
        body=added.text,
        url=thread.get_absolute_url(),
        key=f"comment-{added.pk}",
        about=thread,
        to=candidates(thread).exclude(pk=user.pk),
    )
    record(user, "comment.added", thread, after={"text": added.text})
    return added
