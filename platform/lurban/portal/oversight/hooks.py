from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from lurban.portal.access import Role, user_of
from lurban.portal.accounts.models import User
from lurban.portal.oversight.audits import match_tests
from lurban.portal.oversight.comments import SUBJECTS, threads_on
from lurban.portal.oversight.models import AuditRequest, Comment, RequestState, Subject, Thread
from lurban.portal.oversight.verifications import schedule
from lurban.portal.results.events import Touched, results_changed
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType

MOST_LINES = 3

hooks.menu.append(hooks.MenuItem("Act", 40, "Oversight", "oversight:comments"))


@receiver(results_changed)
def follow_audit_tests(touched: Touched, **_: Any) -> None:
    match_tests(touched)


@hooks.attention
def audit_samples(user: User) -> Iterator[hooks.Attention]:
    """Each has its own line: it is what a plant drives next."""
    requests = AuditRequest.objects.visible_to(user).filter(state=RequestState.OPEN)
    for request in requests.select_related("plant", "vehicle_type", "authority"):
        title = f"{request.authority} asks for an audit sample of {request.vehicle_type} at {request.plant}"
        tone: hooks.Tone = "warn" if user.can_upload or request.is_overdue else "info"
        yield hooks.Attention(tone, "Audit sample", title, request.next_step, request.get_absolute_url(), risk=0.9)


@hooks.attention
def unanswered(user: User) -> Iterator[hooks.Attention]:
    if not user.can_upload:
        return
    waiting = Thread.objects.visible_to(user).filter(awaits_reply=True)
    latest = list(waiting.select_related("authority", "plant", "vehicle_type", "test", "batch")[: MOST_LINES + 1])
    if len(latest) > MOST_LINES:
        count, url = waiting.count(), f"{reverse('oversight:comments')}?awaits_reply=true"
        yield hooks.Attention(
            "info", "Comments", f"{count} comments wait for a reply", "Read and reply.", url, count=count
        )
        return
    for thread in latest:
        title = f"{thread.authority} waits for a reply"
        yield hooks.Attention("info", "Comment", title, f"{thread.title}.", thread.get_absolute_url())


@hooks.attention
def verifications_due(user: User) -> Iterator[hooks.Attention]:
    if user.role != Role.AUDITOR:
        return
    lines = schedule(user)
    for tone, label, title in (
        ("warn", "Overdue", "The verification of {} is overdue"),
        ("info", "Due soon", "The verification of {} is due within 90 days"),
        ("neutral", "None on record", "No verification of {} is on record"),
    ):
        if due := [line for line in lines if line.state == (tone, label)]:
            plants = ", ".join(line.plant.code for line in due) if len(due) <= MOST_LINES else f"{len(due)} plants"
            detail = "Each plant is normally verified once every two years (§8.2)."
            url = reverse("oversight:verifications")
            yield hooks.Attention(due[0].state[0], "Verification", title.format(plants), detail, url, count=len(due))


@hooks.panel("test", 90)
@hooks.panel("type", 90)
@hooks.panel("batch", 90)
def comments_panel(request: HttpRequest, subject: Subject) -> str:
    user = user_of(request)
    threads = list(threads_on(user, subject))
    if not threads and user.role != Role.AUDITOR:
        return ""
    kind = next(kind for kind, model in SUBJECTS.items() if isinstance(subject, model))
    return render_to_string("oversight/panel.html", {"threads": threads, "kind": kind, "subject": subject}, request)


@hooks.panel("test_actions", 70)
@hooks.panel("type_actions", 70)
@hooks.panel("batch_actions", 70)
def comments_button(request: HttpRequest, subject: Subject) -> str:
    """The panel is at the foot of a long page."""
    user = user_of(request)
    if count := Comment.objects.filter(thread__in=threads_on(user, subject)).count():
        return format_html('<a class="button" href="#comments">Comments ({})</a>', count)
    return mark_safe('<a class="button" href="#comments">Comment</a>') if user.role == Role.AUDITOR else ""


@hooks.panel("type_actions", 60)
def request_button(request: HttpRequest, vehicle_type: VehicleType) -> str:
    if user_of(request).role != Role.AUDITOR:
        return ""
    url = reverse(
        "oversight:add_request", query={"type": vehicle_type.code, "manufacturer": vehicle_type.manufacturer_id}
    )
    return format_html('<a class="button" href="{}">Request an audit sample</a>', url)
