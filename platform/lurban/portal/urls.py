"""Each subject brings its pages in `urls.py` and its API routes in `api.py`."""

from importlib.util import find_spec

from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path
from drf_spectacular.views import SpectacularAPIView


def _routes(module: str) -> list[URLResolver]:
    names = (f"lurban.portal.{subject}.{module}" for subject in settings.SUBJECTS)
    return [path("", include(name)) for name in names if find_spec(name)]


_api: list[URLPattern | URLResolver] = [path("schema/", SpectacularAPIView.as_view(), name="schema"), *_routes("api")]
urlpatterns = [path("api/v1/", include((_api, "api"))), *_routes("urls")]
