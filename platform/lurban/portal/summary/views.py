from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from lurban.portal.files.download import download
from lurban.portal.results.models import StoredTest
from lurban.portal.summary import documents
from lurban.portal.summary.conclusion import conclusion_of
from lurban.portal.summary.forms import ReviewFilter
from lurban.portal.summary.parts import parts_of
from lurban.portal.summary.review import Review
from lurban.portal.summary.selection import Period


@require_safe
def review(request: HttpRequest, suffix: str = "") -> HttpResponse:
    """Of this year, unless another period is named. With a suffix it is a file."""
    asked = ReviewFilter(request.GET.copy(), StoredTest.objects.none(), request=request)
    this_year = Period.around(timezone.localdate(), 12)
    if not asked.is_valid():
        asked.offer_periods(this_year)
        return render(request, "summary/review.html", {"title": "Review", "form": asked.form}, status=400)
    found = Review(asked.selection(this_year))
    if suffix:
        content = documents.as_pdf(found) if suffix == "pdf" else documents.as_workbook(found)
        return download(content, documents.file_name(found, suffix))
    asked.offer_periods(found.chosen.period)
    context = {
        "title": documents.title_of(found),
        "lead": documents.subject_of(found),
        "form": asked.form,
        "conclusion": conclusion_of(found),
        "parts": parts_of(found),
    }
    return render(request, "summary/review.html", context)
