from collections.abc import Iterator

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from lurban.portal.access import MANAGERS, user_of
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.reviews.actions import WAITING, obstacle, reviewable, uploads_of
from lurban.portal.reviews.models import Outcome, Review
from lurban.portal.ui import hooks

MOST_LINES = 3

hooks.menu.append(hooks.MenuItem("Act", 20, "Batch reviews", "reviews:list", MANAGERS, under="batches:list"))


@hooks.attention
def attention(user: User) -> Iterator[hooks.Attention]:
    if user.can_manage and (count := reviewable(user).filter(reviews=None).exclude(uploads_of(user)).count()):
        title = "1 batch waits for review" if count == 1 else f"{count} batches wait for review"
        url = f"{reverse('reviews:list')}?state={WAITING}"
        yield hooks.Attention("info", "Review", title, "Review them one by one or in bulk.", url, count=count)
    if user.can_upload:
        queried = Review.objects.visible_to(user).filter(is_current=True, outcome=Outcome.QUERIED)
        for review in queried.filter(batch__withdrawn_at=None).select_related("batch")[:MOST_LINES]:
            detail = "Read the reviewer's note. Upload a correction if one is needed; a manager then reviews it again."
            yield hooks.Attention("warn", "Queried", f"{review.batch} was queried", detail, review.get_absolute_url())


@hooks.panel("batch", 60)
def batch_panel(request: HttpRequest, batch: Batch) -> str:
    user = user_of(request)
    reviews = list(Review.objects.visible_to(user).filter(batch=batch).select_related("reviewer"))
    if not reviews and (batch.state != BatchState.DONE or batch.withdrawn_at):
        return ""
    context = {
        "batch": batch,
        "reviews": reviews,
        "show_notes": any(review.note for review in reviews) and batch.wholly_visible_to(user),
        "obstacle": obstacle(user, batch),
    }
    return render_to_string("reviews/panel.html", context, request)
