from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from lurban.portal.accounts import oidc
from lurban.portal.accounts.views import entrance, own, users

app_name = "accounts"
urlpatterns = [
    path("first-start/", entrance.start, name="first_start"),
    path("sign-in/", entrance.SignIn.as_view(), name="login"),
    path("sign-out/", login_not_required(LogoutView.as_view(next_page="accounts:login")), name="logout"),
    path("oidc/start/", oidc.start, name="oidc_start"),
    path("oidc/callback/", oidc.come_back, name="oidc_return"),
    path("password/forgot/", entrance.forgot, name="forgot"),
    path("password/set/<uidb64>/<token>/", entrance.SetPassword.as_view(), name="set_password"),
    path("api/v1/docs/", entrance.api_page, name="api_page"),
    path("account/", own.account, name="account"),
    path("account/tokens/", own.tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", own.revoke, name="revoke"),
    path("users/", users.users, name="users"),
    path("users/invite/", users.invite, name="invite"),
    path("users/<int:pk>/", users.detail, name="user"),
    path("users/<int:pk>/link/", users.new_link, name="new_link"),
    path("users/<int:pk>/deactivate/", users.set_active, {"is_active": False}, name="deactivate"),
    path("users/<int:pk>/reactivate/", users.set_active, {"is_active": True}, name="reactivate"),
]
