"""The page on which one test is withdrawn."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from lurban.portal.access import user_of
from lurban.portal.results.models import StoredTest
from lurban.portal.results.withdrawal import require_right, withdraw_test
from lurban.portal.ui.forms import Text, form_page
from lurban.portal.ui.refusals import refusal_on


class ReasonForm(forms.Form):
    reason = forms.CharField(widget=Text, max_length=2000)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    test = get_object_or_404(StoredTest.objects.visible_to(user), pk=pk)
    require_right(user, test)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusal_on(form):
            withdraw_test(user, test, form.cleaned_data["reason"])
            return redirect(test)
    lead = (
        f"The test of VIN {test.vin} on {test.date} stays visible, with your reason, but no longer counts. "
        "Samples and signals are calculated again. Remove it from your own files too: a new file that holds it "
        "stores it again."
    )
    title = f"Withdraw test {test}"
    return form_page(request, form, title=title, submit="Withdraw", back=test.get_absolute_url(), lead=lead)
