from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.text import Truncator
from django.views.decorators.http import require_POST

from lurban.portal.access import Role, only, user_of
from lurban.portal.oversight import comments
from lurban.portal.oversight.forms import CommentForm, ThreadFilter
from lurban.portal.oversight.models import Comment, Thread
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.tags import badge


def _last(thread: Thread) -> Comment:
    return list(thread.comments.all())[-1]


def _state(thread: Thread) -> str:
    if thread.awaits_reply:
        return badge("warn", "Reply awaited")
    return badge("neutral", "No reply needed") if _last(thread).by_authority else badge("good", "Answered")


COLUMNS = [
    Col("about", "About", "title", lambda thread: link(thread, thread.title)),
    Col("awaits_reply", "State", "awaits_reply", _state, sort="awaits_reply"),
    Col("authority", "Authority", "authority.code", sort="authority__code"),
    Col("date", "Latest", lambda thread: timezone.localdate(thread.last_comment_at), sort="last_comment_at"),
    Col(
        "comments",
        "Latest comment",
        lambda thread: "\n".join(f"{each.author}: {each.text}" for each in thread.comments.all()),
        lambda thread: Truncator(f"{_last(thread).author}: {_last(thread).text}").chars(120),
    ),
]


def thread_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        comments.threads(user_of(request)),
        COLUMNS,
        title="Comments",
        empty="No comment so far. An auditor writes one below a test, a type or a batch.",
        filters=ThreadFilter,
        template="oversight/tabbed.html",
    )


@require_POST
@only(Role.AUDITOR)
def comment(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    subject = comments.find_subject(user_of(request), kind, pk)
    form = CommentForm(request.POST)
    if not form.is_valid():
        return form_page(request, form, title="Comment", submit="Send", back=subject.get_absolute_url())
    comments.comment(user_of(request), subject, **form.cleaned_data)
    return redirect(f"{subject.get_absolute_url()}#comments")


@require_POST
def reply(request: HttpRequest, pk: int) -> HttpResponse:
    thread = get_object_or_404(Thread.objects.visible_to(user_of(request)), pk=pk)
    form = CommentForm(request.POST)
    del form.fields["wants_reply"]
    if not form.is_valid():
        return form_page(request, form, title="Reply", submit="Send", back=thread.get_absolute_url())
    comments.reply(user_of(request), thread, form.cleaned_data["text"])
    return redirect(thread)
