"""Who may come in, and how. docs/security.md describes the environment."""

import datetime
from urllib.parse import urlsplit

from csp.constants import NONE, SELF
from django.core.exceptions import ImproperlyConfigured

from lurban.portal.settings import environment as _environment

_env = _environment.Environment()

DEBUG = False

LURBAN_URL = _env.str("LURBAN_URL", "").rstrip("/")
_address = urlsplit(LURBAN_URL)
if LURBAN_URL and (_address.scheme not in ("http", "https") or not _address.hostname or _address.path):
    raise ImproperlyConfigured(f"LURBAN_URL is {LURBAN_URL!r}. Write it as https://lurban.example.org, without a path.")
# Links in mail never come from a request's Host header.
LURBAN_LINK_BASE = LURBAN_URL or _env.str("LURBAN_LOCAL_URL", "http://127.0.0.1:8000")

LURBAN_LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS = [*LURBAN_LOOPBACK_HOSTS, *(host.strip() for host in _env.list("LURBAN_ALLOWED_HOSTS", default=[]))]
if _address.hostname:
    ALLOWED_HOSTS.append(f"[{_address.hostname}]" if ":" in _address.hostname else _address.hostname)
CSRF_TRUSTED_ORIGINS = [LURBAN_URL] if LURBAN_URL else []

# Lurban speaks plain HTTP, so an https address means a proxy in front.
_https = _address.scheme == "https"
LURBAN_PROXIES = _env.int("LURBAN_PROXIES", 1 if _https else 0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _https else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _https
SECURE_SSL_HOST = _address.netloc or None
SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)/?$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https

# Cookies ignore the port: with one name, the demo would sign its user out of the real portal.
SESSION_COOKIE_NAME = "lurban_demo_session" if _env.bool("LURBAN_DEMO", False) else "lurban_session"
SESSION_COOKIE_AGE = _env.int("LURBAN_SESSION_HOURS", 12) * 3600

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "img-src": [SELF, "data:"],
        "font-src": [SELF],
        "connect-src": [SELF],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
        "base-uri": [NONE],
    }
}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
LOGIN_URL = "accounts:login"
LOGIN_REDIRECT_URL = "/"
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600

# By name and address together: a plant behind one address is not locked out by one colleague's typing.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = datetime.timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "lurban.portal.accounts.middleware.client_address"
AXES_WHITELIST_CALLABLE = "lurban.portal.accounts.middleware.is_single_sign_on"
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False

if _issuer := _env.str("LURBAN_OIDC_ISSUER", ""):
    AUTHENTICATION_BACKENDS.append("lurban.portal.accounts.oidc.Backend")
LURBAN_OIDC_ISSUER = _issuer
LURBAN_OIDC_NAME = _env.str("LURBAN_OIDC_NAME", "single sign-on")
LURBAN_OIDC_TRUST_EMAIL = _env.bool("LURBAN_OIDC_TRUST_EMAIL", False)
OIDC_RP_CLIENT_ID = _env.str("LURBAN_OIDC_CLIENT_ID") if _issuer else ""
OIDC_RP_CLIENT_SECRET = _env.str("LURBAN_OIDC_CLIENT_SECRET") if _issuer else ""
OIDC_RP_SIGN_ALGO = _env.str("LURBAN_OIDC_ALGORITHM", "RS256")
OIDC_AUTHENTICATION_CALLBACK_URL = "accounts:oidc_return"
OIDC_CREATE_USER = False
OIDC_USE_PKCE = True
OIDC_TIMEOUT = 10

LURBAN_SENDS_MAIL = bool(_env.str("EMAIL_URL", ""))
if LURBAN_SENDS_MAIL and not _env.str("EMAIL_URL").startswith(("smtp://", "smtp+tls://", "smtp+ssl://")):
    raise ImproperlyConfigured("EMAIL_URL must begin with smtp://, smtp+tls:// or smtp+ssl://.")
_mail = _env.email_url_config(_environment.server_address("EMAIL_URL")) if LURBAN_SENDS_MAIL else {}
EMAIL_HOST = _mail.get("EMAIL_HOST") or ""
EMAIL_USE_TLS = _mail.get("EMAIL_USE_TLS", False)
EMAIL_USE_SSL = _mail.get("EMAIL_USE_SSL", False)
EMAIL_PORT = _mail.get("EMAIL_PORT") or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_HOST_USER = _mail.get("EMAIL_HOST_USER") or ""
EMAIL_HOST_PASSWORD = _mail.get("EMAIL_HOST_PASSWORD") or ""
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = _env.str("LURBAN_MAIL_FROM", f"Lurban <lurban@{_address.hostname or 'localhost'}>")

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "lurban.portal.operations.middleware.OperationsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "lurban.portal.accounts.middleware.keep_out_of_caches",
    "django_htmx.middleware.HtmxMiddleware",
    "lurban.portal.operations.middleware.UploadLimitMiddleware",
    "axes.middleware.AxesMiddleware",
]
