from typing import Any

from django.contrib import messages
from django.db.models import Case, Count, OuterRef, Subquery, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from lurban.portal.access import MANAGERS, only, user_of
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.reviews.actions import WAITING, review_batches, reviewable, uploads_of
from lurban.portal.reviews.forms import STATES, ReviewFilter, ReviewForm
from lurban.portal.reviews.models import Outcome, Review
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge

TONES: dict[str, Tone] = {WAITING: "neutral", Outcome.ACCEPTED: "good", Outcome.QUERIED: "warn"}


def _columns(user: User) -> list[Col]:
    own = set(Batch.objects.filter(uploads_of(user)).values_list("pk", flat=True))

    def choice(batch: Any) -> str:
        if batch.pk in own or batch.review_state == Outcome.ACCEPTED:
            return link(batch)
        box = '<input type="checkbox" form="review" name="batch" value="{0}" aria-label="Choose batch {0}">'
        return format_html('<span class="nowrap">{} {}</span>', format_html(box, batch.pk), link(batch))

    def review(batch: Any) -> str:
        return badge(TONES[batch.review_state], dict(STATES)[batch.review_state])

    def uploader(batch: Batch) -> str:
        return "You: for someone else to review" if batch.pk in own else str(batch.uploaded_by)

    return [
        Col("batch", "Batch", "pk", choice, sort="pk"),
        Col("review", "Review", "review_state", review, sort="review_state"),
        Col("file", "File", "file_name", sort="file_name"),
        Col("uploaded", "Uploaded", lambda batch: timezone.localdate(batch.uploaded_at), sort="uploaded_at"),
        Col("uploaded_by", "By", "uploaded_by.username", uploader, sort="uploaded_by__username"),
        Col("tests", "Tests", "stored", sort="stored", numeric=True),
        Col("not_passed", "Not passed", "not_passed", numeric=True),
        Col("reviewer", "Reviewer", "reviewer", sort="reviewer"),
        Col("note", "", "note"),
    ]


@only(*MANAGERS)
def review_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    current = Review.objects.filter(batch=OuterRef("pk"), is_current=True)
    not_passed = StoredTest.objects.filter(batch=OuterRef("pk"), status=Status.CURRENT).exclude(verdict="pass")
    batches = reviewable(user).annotate(
        reviewer=Subquery(current.values("reviewer__username")),
        note=Subquery(current.values("note")),
        not_passed=Coalesce(Subquery(not_passed.order_by().values("batch").annotate(n=Count("pk")).values("n")), 0),
    )
    to_review = batches.exclude(uploads_of(user)).exclude(
        reviews__in=Review.objects.filter(is_current=True, outcome=Outcome.ACCEPTED)
    )
    settled_last = Case(When(review_state=Outcome.ACCEPTED, then=1), default=0)
    return list_page(
        request,
        batches.select_related("uploaded_by").order_by(settled_last, "-pk"),
        _columns(user),
        title="Batch reviews",
        empty="Nothing to review. A batch appears here once it is evaluated.",
        filters=ReviewFilter,
        template="reviews/list.html",
        context={
            "lead": "A second person confirms that a batch is good evidence. A review never changes a verdict.",
            "any_to_review": to_review.exists(),
        },
    )


@require_POST
@only(*MANAGERS)
def review(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = ReviewForm(request.POST)
    seen = Batch.objects.visible_to(user)
    form.fields["batch"].choices = list(seen.values_list("pk", "pk"))  # type: ignore[attr-defined]
    if form.is_valid():
        sent = form.cleaned_data
        if not sent["batch"]:
            messages.warning(request, "Tick the batches that you have reviewed, then press the button again.")
            return redirect("reviews:list")
        with refusal_on(form):
            reviews = review_batches(user, seen.filter(pk__in=sent["batch"]), sent["outcome"], sent["note"])
            count, outcome = len(reviews), Outcome(sent["outcome"]).label.lower()
            messages.success(request, f"{count} batch{pluralize(count, 'es')} marked as {outcome}.")
            return redirect(reviews[0] if "from_batch" in request.GET else "reviews:list")
    return form_page(request, form, title="Review", submit="Save the review", back=reverse("reviews:list"))
