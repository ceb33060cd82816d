"""A user's own account."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from lurban.portal.access import user_of
from lurban.portal.accounts.forms import ChangePasswordForm, TokenForm
from lurban.portal.accounts.models import Token
from lurban.portal.accounts.tokens import issue_token, revoke_token
from lurban.portal.journal.log import record


@sensitive_post_parameters()
def account(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = ChangePasswordForm(user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with transaction.atomic():
            form.save()
            record(user, "user.password_changed", user)
        update_session_auth_hash(request, user)
        messages.success(request, "Your password is changed. Other browsers are signed out.")
        return redirect("accounts:account")
    return render(request, "accounts/account.html", {"form": form})


def tokens(request: HttpRequest) -> HttpResponse:
    user, secret = user_of(request), None
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        # Shown in this answer, not after a redirect, which would store it in the session.
        secret, form = issue_token(user, **form.cleaned_data), TokenForm()
    context = {"form": form, "secret": secret, "tokens": Token.objects.visible_to(user).filter(user=user)}
    return render(request, "accounts/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    token = get_object_or_404(Token.objects.visible_to(user), pk=pk)
    revoke_token(user, token)
    messages.success(request, f"The token “{token.name}” is revoked.")
    return redirect("accounts:tokens" if token.user == user else token.user)
