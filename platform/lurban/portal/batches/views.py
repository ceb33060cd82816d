"""The list of batches, and the page of one."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from lurban.intake import write_table
from lurban.portal.access import Refusal, user_of
from lurban.portal.batches import repeats, rights, uploads, withdrawal
from lurban.portal.batches.archives import MOST_FILES
from lurban.portal.batches.evidence import file_for
from lurban.portal.batches.filters import BatchFilter
from lurban.portal.batches.forms import DISCARD, AnswerForm, WithdrawalForm
from lurban.portal.batches.models import Batch, BatchState, Coverage, Kind
from lurban.portal.files.answers import answers_in
from lurban.portal.files.download import download
from lurban.portal.files.problems import grouped
from lurban.portal.results.models import Result, Sample, SampleState, Status, StoredTest
from lurban.portal.results.presentation import by_urgency, with_warnings
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PAGE_SIZE, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import state

PROBLEMS_SHOWN = 200
SAMPLES_SHOWN = 12


def _batch(request: HttpRequest, pk: int) -> Batch:
    return get_object_or_404(Batch.objects.visible_to(user_of(request)), pk=pk)


def batch_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    tests = StoredTest.objects.visible_to(user).filter(batch=OuterRef("pk")).order_by().values("batch")

    def counted(**having: str) -> Coalesce:
        return Coalesce(Subquery(tests.filter(**having).annotate(count=Count("pk")).values("count")), 0)

    batches = Batch.seen_by(user).select_related("uploaded_by").defer("problems", "notes")
    columns = [
        Col("batch", "Batch", "pk", link, "pk"),
        Col("file", "File", lambda batch: "Partly outside your scope" if batch.is_mixed else batch.file_name),
        Col("uploaded", "Uploaded", "uploaded_at", sort="uploaded_at"),
        Col("by", "By", "uploaded_by.username", sort="uploaded_by__username"),
        Col("state", "State", "shown_state", lambda batch: state(batch.shown_state), "state"),
        Col("tests", "Tests", "test_count", numeric=True),
        Col("failed", "Failed", "failed_count", numeric=True),
        Col("sha256", "", "file_id"),
    ]
    rows = batches.annotate(test_count=counted(), failed_count=counted(verdict="fail"))
    empty = "No file has been uploaded yet." + (" Begin under Upload." if user.can_upload else "")
    return list_page(request, rows, columns, title="Batches", empty=empty, filters=BatchFilter)


def _samples(request: HttpRequest, batch: Batch) -> list[Sample]:
    """For each plant and type, the last sample that one of the batch's tests could have joined."""
    user = user_of(request)
    last = batch.tests.filter(plant=OuterRef(OuterRef("plant")), vehicle_type=OuterRef(OuterRef("vehicle_type")))
    reached = Sample.objects.filter(
        plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"), opened__lte=Subquery(last.values("date")[:1])
    )
    lines = Coverage.objects.visible_to(user).filter(batch=batch).annotate(sample=Subquery(reached.values("pk")[:1]))
    samples = Sample.objects.filter(pk__in=list(lines.values_list("sample", flat=True)))
    return sorted(samples.select_related("plant", "vehicle_type"), key=lambda each: each.state == SampleState.CONFORM)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    user, batch = user_of(request), _batch(request, pk)
    if request.headers.get("HX-Request"):
        if batch.is_working:
            return render(request, "batches/progress.html", {"batch": batch})
        if batch.continued_in:
            return HttpResponse(headers={"HX-Redirect": batch.continued_in.get_absolute_url()})
        return HttpResponse(headers={"HX-Refresh": "true"})
    whole = batch.wholly_visible_to(user)
    context: dict[str, Any] = {"batch": batch, "whole": whole, "original": batch.original_visible_to(user)}
    if whole and batch.can_be_sent_again:
        if request.GET.get("export") == "csv":
            names = ["sheet", "row", "column", "value", "expected"]
            table = write_table(names, [[problem[name] for name in names] for problem in batch.problems], "csv")
            return download(table, f"batch-{batch.pk}-errors.csv")
        context["page"] = Paginator(grouped(batch.problems), PROBLEMS_SHOWN).get_page(request.GET.get("page"))
        needs_manager = user.is_admin and (batch.question or {}).get("needs_manager")
        context["may_answer"] = rights.may_change(user, batch) and not needs_manager
        unknown = any(problem["column"] in ("plant", "type") for problem in batch.problems)
        context["may_create"] = unknown and user.can_manage and batch.kind == Kind.RESULTS and not batch.create_missing
    if batch.state == BatchState.DONE:
        tests = StoredTest.objects.visible_to(user).filter(batch=batch)
        samples = [] if batch.withdrawn_at else _samples(request, batch)
        page = Paginator(by_urgency(tests), PAGE_SIZE).get_page(request.GET.get("page"))
        context |= {
            "warned": with_warnings(user, list(page)),
            "verdicts": dict(tests.order_by().values_list("verdict").annotate(Count("pk"))),
            "page": page,
            "samples": samples[:SAMPLES_SHOWN],
            "more_samples": max(0, len(samples) - SAMPLES_SHOWN),
            "reported": Result.objects.visible_to(user).filter(batch=batch, test=None).count(),
            "kept": repeats.count_kept(batch) if whole and batch.withdrawn_at else 0,
            "sources": Batch.objects.visible_to(user).filter(continued_in=batch),
            "may_withdraw": not (batch.withdrawn_at or batch.continued_in_id) and withdrawal.may_withdraw(user, batch),
        }
    return render(request, "batches/detail.html", context)


def together(request: HttpRequest) -> HttpResponse:
    """One summary of the batches that went up in one step."""
    user = user_of(request)
    keys = [key for key in request.GET.getlist("batch")[:MOST_FILES] if key.isdecimal() and len(key) < 18]
    batches = list(Batch.seen_by(user).filter(pk__in=keys).select_related("continued_in").order_by("pk"))
    storing = [batch.continued_in or batch for batch in batches]
    tests = StoredTest.objects.visible_to(user).filter(batch__in=storing, status=Status.CURRENT)
    page = Paginator(by_urgency(tests), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "batches": batches,
        "is_working": any(batch.is_working for batch in storing),
        "verdicts": dict(tests.order_by().values_list("verdict").annotate(Count("pk"))),
        "page": page,
        "warned": with_warnings(user, list(page)),
    }
    return render(request, "batches/together.html", context)


@require_POST
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    batch, form = _batch(request, pk), AnswerForm(request.POST)
    try:
        if not form.is_valid():
            raise Refusal("The reason must be plain text of at most 2,000 characters.")
        if form.cleaned_data["further_runs"] == DISCARD:
            uploads.discard(user_of(request), batch, form.cleaned_data["reason"])
        else:
            uploads.send_again(user_of(request), batch, answers_in(request.POST), **form.cleaned_data)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect(batch)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user, batch = user_of(request), _batch(request, pk)
    withdrawal.require_right(user, batch)
    form = WithdrawalForm(repeats.count_kept(batch), request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusal_on(form):
            withdrawal.withdraw(user, batch, form.cleaned_data["reason"], form.keeps_repeated)
            return redirect(batch)
    lead = (
        "Its tests and its file stay visible, but no longer count. A test that it corrected counts again. "
        "Samples and signals are calculated again."
    )
    title = f"Withdraw batch {batch.pk}"
    return form_page(request, form, title=title, submit="Withdraw", back=batch.get_absolute_url(), lead=lead)


def file(request: HttpRequest, pk: int) -> HttpResponse:
    name, content, _ = file_for(_batch(request, pk), user_of(request))
    return download(content, name)
