import hashlib
from collections.abc import Iterable

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.journal.log import record
from lurban.portal.journal.models import Entry
from lurban.portal.notices.send import notify
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.reviews.models import Outcome, Review

WAITING = "waiting"


def reviewable(user: User) -> QuerySet[Batch]:
    """The evaluated batches that stand, each with its `review_state`: an Outcome, or WAITING."""
    current = Review.objects.filter(batch=OuterRef("pk"), is_current=True)
    batches = Batch.objects.visible_to(user).filter(state=BatchState.DONE, withdrawn_at=None)
    return batches.annotate(review_state=Coalesce(Subquery(current.values("outcome")), Value(WAITING)))


def uploads_of(user: User) -> Q:
    """A rejected file that a colleague sends again becomes the colleague's batch; the log knows who brought it."""
    brought = Entry.objects.filter(user=user, action="batch.uploaded", subject_kind=Batch._meta.label_lower)
    return Q(uploaded_by=user) | Q(pk__in=brought.exclude(subject_id=None).values("subject_id"))


def obstacle(user: User, batch: Batch) -> str:
    """Why this manager cannot review this batch, if there is a reason."""
    if Batch.objects.filter(uploads_of(user), pk=batch.pk).exists():
        return f"You uploaded batch {batch.pk}, so another manager or an administrator must review it."
    if batch.withdrawn_at:
        return f"{batch} is withdrawn."
    return "" if batch.state == BatchState.DONE else f"{batch} has no results to review."


@transaction.atomic
def review_batches(user: User, batches: Iterable[Batch], outcome: str, note: str = "") -> list[Review]:
    """All of them or none."""
    require(user, *MANAGERS)
    wanted, note = {batch.pk: batch.manufacturer_id for batch in batches}, note.strip()
    if not wanted:
        raise Refusal("Choose at least one batch.")
    if Outcome(outcome) == Outcome.QUERIED and not note:
        raise Refusal("A query needs a note that says what is in doubt.")
    for manufacturer_id in sorted(set(wanted.values())):
        lock_manufacturer(manufacturer_id)
    chosen = list(Batch.objects.visible_to(user).filter(pk__in=wanted).order_by("pk"))
    if len(chosen) < len(wanted):
        raise Batch.DoesNotExist
    if obstacles := [reason for batch in chosen if (reason := obstacle(user, batch))]:
        raise Refusal(" ".join([*obstacles[:5], "Nothing was reviewed."]))

    earlier = Review.objects.filter(batch__in=chosen, is_current=True)
    before = {batch_id: {"review": was} for batch_id, was in earlier.values_list("batch", "outcome")}
    earlier.update(is_current=False)
    reviews = Review.objects.bulk_create(
        Review(batch=each, outcome=outcome, note=note, reviewer=user) for each in chosen
    )
    for review in reviews if outcome == Outcome.QUERIED else ():
        notify(
            "other",
            title=f"{review.batch} was queried in review",
            body="The batch's page says what is in doubt. Its verdicts still count.",
            url=review.get_absolute_url(),
            key=f"review-{review.pk}",
            about=review.batch,
            to=[review.batch.uploaded_by],
        )
    # The entry is also for those who see only a part of the batch, so it vouches for the note without quoting it.
    after = {"review": outcome} | ({"note_sha256": hashlib.sha256(note.encode()).hexdigest()} if note else {})
    for batch in chosen:
        record(user, "batch.reviewed", batch, before=before.get(batch.pk), after=after)
    return reviews
