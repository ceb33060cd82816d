"""What the portal is made of."""

from importlib.resources import files

from lurban import __version__

SUBJECTS = [
    "ui", "organisations", "accounts", "journal", "notices", "jobs", "operations", "files", "vehicles", "batches",
    "results", "revisions", "dashboard", "drift", "sampling", "additional_sound", "monitoring", "cases", "reviews",
    "equipment", "oversight", "reports", "run_sheets", "summary", "demo",
]  # fmt: skip

INSTALLED_APPS = [
    *(f"lurban.portal.{subject}" for subject in SUBJECTS),
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "csp",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]

ROOT_URLCONF = "lurban.portal.urls"
WSGI_APPLICATION = "lurban.portal.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["lurban.portal.ui.tags"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "lurban.portal.ui.frame.context",
            ],
        },
    }
]
FORM_RENDERER = "lurban.portal.ui.forms.Renderer"

LANGUAGE_CODE = "en"
USE_TZ = True
FORMAT_MODULE_PATH = "lurban.portal.ui.formats"

STATIC_URL = "/static/"
STATICFILES_DIRS = [("fonts", str(files("font_source_sans_pro") / "files"))]
# Served straight from the installed packages, so that there is no collect step to forget.
WHITENOISE_USE_FINDERS = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["lurban.portal.accounts.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["lurban.portal.accounts.rates.ApiLimits"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "lurban.portal.api.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "lurban.portal.api.exception_handler",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Lurban",
    "DESCRIPTION": "Conformity-of-production monitoring for the sound and the exhaust of vehicles.",
    "VERSION": __version__,
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # Choices stay inline: as named components, the many fields called "state" would collide.
    "POSTPROCESSING_HOOKS": [],
}
