import datetime
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.safestring import SafeString
from django.views.decorators.http import require_POST

from lurban.portal.access import MANAGERS, Refusal, Role, only, require, user_of
from lurban.portal.additional_sound.wording import MONITORED_ONLY, case_badge
from lurban.portal.files.download import download
from lurban.portal.monitoring import report_sheet, submitting
from lurban.portal.monitoring.candidates import Candidate, candidates_of, untested_types
from lurban.portal.monitoring.forms import DecisionForm, NoteForm, PeriodForm, SubmissionFilter
from lurban.portal.monitoring.left_out import load_left_out
from lurban.portal.monitoring.models import State, Submission
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.tags import badge

READERS = (*MANAGERS, Role.AUDITOR)
_TONES: dict[str, Tone] = {State.SUBMITTED: "info", State.ACCEPTED: "good", State.RETURNED: "warn"}


def _state(submission: Submission) -> SafeString:
    return badge(_TONES[submission.state], submission.get_state_display())


COLUMNS = (
    Col("number", "Submission", "number", link, "number"),
    Col("revision", "", "revision"),
    Col("state", "State", "state", _state, "state"),
    Col("manufacturer", "Manufacturer", "manufacturer.name", sort="manufacturer__name"),
    Col("authority", "Authority", "authority.name", sort="authority__name"),
    Col("period_start", "From", "period_start", sort="period_start"),
    Col("period_end", "To", "period_end", sort="period_end"),
    Col("tests", "Tests", "test_count", numeric=True),
    Col("submitted", "Submitted", lambda row: timezone.localdate(row.submitted_at), sort="submitted_at"),
    Col("checksum", "", "checksum"),
)


def _found(request: HttpRequest, pk: int) -> Submission:
    return get_object_or_404(Submission.objects.visible_to(user_of(request)), pk=pk)


@only(*READERS)
def submissions(request: HttpRequest) -> HttpResponse:
    rows = Submission.objects.visible_to(user_of(request)).select_related("manufacturer", "authority")
    return list_page(
        request,
        rows.annotate(test_count=Count("items")).order_by("-pk"),
        COLUMNS,
        title="Submissions",
        empty="Nothing is submitted yet. A CoP manager picks a period and its RD-ASEP tests under New submission.",
        filters=SubmissionFilter,
        template="monitoring/list.html",
    )


@only(*MANAGERS)
def new(request: HttpRequest) -> HttpResponse:
    return _compose(request, None)


def revise(request: HttpRequest, pk: int) -> HttpResponse:
    returned = _found(request, pk)
    require(user_of(request), *MANAGERS)
    try:
        submitting.check_revisable(returned)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(returned)
    return _compose(request, returned)


def _default_period(request: HttpRequest, replaces: Submission | None) -> dict[str, Any]:
    """That of the returned revision, or the year up to the latest RD-ASEP test."""
    if replaces:
        return {"period_start": replaces.period_start, "period_end": replaces.period_end}
    tests = StoredTest.objects.visible_to(user_of(request)).filter(status=Status.CURRENT, has_rd_asep=True)
    latest = tests.exclude(vehicle_type__authority=None).select_related("vehicle_type").first()
    end = latest.date if latest else timezone.localdate()
    return {
        "manufacturer": latest and latest.vehicle_type.manufacturer_id,
        "authority": latest and latest.vehicle_type.authority_id,
        "period_start": datetime.date.fromordinal(max(1, end.toordinal() - 364)),
        "period_end": end,
    }


def _compose(request: HttpRequest, replaces: Submission | None) -> HttpResponse:
    user = user_of(request)
    asked = request.POST or request.GET or _default_period(request, replaces)
    # Without any RD-ASEP test there is no default authority, and nothing to hold against the user.
    form = PeriodForm(
        user, replaces, asked if replaces or asked.get("authority") else None, initial=dict(asked.items())
    )
    note = NoteForm(request.POST or None)
    ticked = [int(pk) for pk in request.POST.getlist("tests") if pk.isdecimal() and len(pk) < 19]
    title = f"Revise submission {replaces.number}" if replaces else "New submission"
    context: dict[str, Any] = {"title": title, "form": form, "note": note, "replaces": replaces}
    try:
        if form.is_valid():
            period = form.period()
            found = candidates_of(user, period)
            context |= {
                "period": period,
                "rows": [
                    (each, case_badge(each.part["case"]), not request.POST or each.test.pk in ticked) for each in found
                ],
                "ready": sum(not each.obstacles for each in found),
                "untested": untested_types(user, period, (each for each in found if not each.obstacles)),
            }
            if note.is_valid():
                submission = submitting.freeze(user, period, ticked, note.cleaned_data["note"], replaces)
                messages.success(request, f"{submission} went to {submission.authority}.")
                return redirect(submission)
    except Refusal as refusal:
        context["refusal"] = str(refusal)
    return render(request, "monitoring/compose.html", context)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    submission, user = _found(request, pk), user_of(request)
    items = submission.items.select_related("test__plant", "test__vehicle_type", "evaluation")
    revisions = Submission.objects.visible_to(user).filter(
        manufacturer=submission.manufacturer, number=submission.number
    )
    load_left_out(user, [submission])
    context = {
        "title": str(submission),
        "submission": submission,
        "state": _state(submission),
        "items": [
            (item, case_badge(item.case), Candidate(item.evaluation).annex_3)
            for item in items.defer("evaluation__workings")
        ],
        "left_out": [(each, case_badge(each.case)) for each in submission.left_out],
        "left_out_sentence": report_sheet.left_out_sentence(submission),
        "revisions": [(each, _state(each)) for each in revisions],
        "decision": DecisionForm() if user.role == Role.AUDITOR and submission.state == State.SUBMITTED else None,
        "may_revise": user.can_manage and submission.state == State.RETURNED and revisions[0] == submission,
        "footnote": f"{MONITORED_ONLY} {report_sheet.LAYOUT}",
    }
    return render(request, "monitoring/detail.html", context)


@require_POST
def decide(request: HttpRequest, pk: int, accepted: bool) -> HttpResponse:
    submission, form = _found(request, pk), DecisionForm(request.POST)
    require(user_of(request), Role.AUDITOR)
    try:
        if not form.is_valid():
            raise Refusal(str(form.errors["reason"][0]))
        decision = submitting.accept if accepted else submitting.send_back
        decision(user_of(request), submission, form.cleaned_data["reason"])
        messages.success(request, f"{submission} is {submission.state}.")
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect(submission)


def file(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    submission = _found(request, pk)
    return download(getattr(submission, kind).read(), submission.file_name(kind))
