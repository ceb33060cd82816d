from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from lurban.portal.access import Role, user_of
from lurban.portal.journal.log import record
from lurban.portal.notices.models import Kind, MailChoice, Notice, mailed_kinds
from lurban.portal.notices.send import drop_notices_out_of_scope
from lurban.portal.ui.listing import PAGE_SIZE


def notices(request: HttpRequest) -> HttpResponse:
    drop_notices_out_of_scope(user_of(request))
    own = Notice.objects.visible_to(user_of(request))
    page = Paginator(own, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"title": "Notices", "page": page, "has_unread": own.filter(read_at=None).exists()}
    return render(request, "notices/list.html", context)


@require_POST
def open_notice(request: HttpRequest, pk: int) -> HttpResponse:
    notice = get_object_or_404(Notice.objects.visible_to(user_of(request)), pk=pk)
    Notice.objects.filter(pk=pk, read_at=None).update(read_at=timezone.now())
    return redirect(notice.url if url_has_allowed_host_and_scheme(notice.url, None) else "notices:list")


@require_POST
def read_all(request: HttpRequest) -> HttpResponse:
    Notice.objects.visible_to(user_of(request)).filter(read_at=None).update(read_at=timezone.now())
    return redirect("notices:list")


class MailForm(forms.Form):
    kinds = forms.MultipleChoiceField(
        label="Send me mail when", choices=Kind.choices, required=False, widget=forms.CheckboxSelectMultiple
    )


def mail_choices(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    before = {"kinds": mailed_kinds(user)}
    form = MailForm(request.POST if request.method == "POST" else None, initial=before)
    if user.role != Role.MANAGER:
        form.fields["kinds"].choices = [each for each in Kind.choices if each[0] != Kind.REVIEW]  # type: ignore[attr-defined]
    if form.is_valid():
        with transaction.atomic():
            MailChoice.objects.update_or_create(user=user, defaults=form.cleaned_data)
            if form.has_changed():
                record(user, "user.mail_chosen", user, before, form.cleaned_data)
        messages.success(request, "Your choice is saved.")
        return redirect("notices:choices")
    context = {"form": form, "sends_mail": settings.LURBAN_SENDS_MAIL}
    return render(request, "notices/choices.html", context)
