"""The pages that need no sign-in."""

import logging
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, views
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_post_parameters

from lurban.portal.access import Refusal
from lurban.portal.accounts import first_start, forms, passwords
from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record

logger = logging.getLogger(__name__)
_BY_PASSWORD = "django.contrib.auth.backends.ModelBackend"


@method_decorator(login_not_required, name="dispatch")
class SignIn(views.LoginView):
    template_name = "accounts/login.html"
    form_class = forms.SignInForm

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if first_start.is_first_start():
            return redirect("accounts:first_start")
        return super().dispatch(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(provider=settings.LURBAN_OIDC_ISSUER and settings.LURBAN_OIDC_NAME, **kwargs)


@login_not_required
@sensitive_post_parameters()
def start(request: HttpRequest) -> HttpResponse:
    if not first_start.is_first_start():
        return redirect("accounts:login")
    needs_code = first_start.needs_code(request)
    if needs_code and not request.GET.get("code"):
        logger.warning("Create the administrator at %s", first_start.first_start_link())
    posted = request.POST if request.method == "POST" else None
    form = forms.FirstStartForm(posted, needs_code=needs_code, initial={"code": request.GET.get("code")})
    if form.is_valid():
        given = form.cleaned_data
        try:
            user = first_start.create_administrator(given["username"], given["email"], given["password1"])
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect("accounts:login")
        login(request, user, _BY_PASSWORD)
        return redirect("organisations:guide")
    return render(request, "accounts/first_start.html", {"form": form})


@login_not_required
def forgot(request: HttpRequest) -> HttpResponse:
    form = forms.ForgotForm(request.POST if request.method == "POST" else None)
    if settings.LURBAN_SENDS_MAIL and form.is_valid():
        passwords.request_reset(form.cleaned_data["who"])
        messages.info(request, "If that user exists and has an email address, Lurban will mail it a link.")
        return redirect("accounts:login")
    return render(request, "accounts/forgot.html", {"form": form, "sends_mail": settings.LURBAN_SENDS_MAIL})


class SetPassword(views.PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    form_class = forms.SetPasswordForm
    success_url = "/"
    post_reset_login = True
    post_reset_login_backend = _BY_PASSWORD
    extra_context = {"days": passwords.LINK_DAYS}

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        user: User = form.user
        record(user, "user.password_set", user)
        messages.success(self.request, f"Your password is set, and you are signed in as {user}.")
        return super().form_valid(form)


@login_not_required
def api_page(request: HttpRequest) -> HttpResponse:
    """As public as the schema that it shows."""
    return render(request, "accounts/api.html", {"title": "API"})
