import sys

from django.apps import AppConfig, apps
from django.core.signals import got_request_exception
from django.db.models.signals import pre_migrate
from django.http import HttpRequest

from lurban.portal.operations.database import require_utf8


def note_error(request: HttpRequest | None = None, **_: object) -> None:
    """For the middleware, which sees only the response."""
    if request is not None:
        request.lurban_error = sys.exception()  # type: ignore[attr-defined]


class OperationsConfig(AppConfig):
    name = "lurban.portal.operations"

    def ready(self) -> None:
        got_request_exception.connect(note_error)
        # Django sends this signal for each app that has models, and this one has none.
        pre_migrate.connect(require_utf8, sender=apps.get_app_config("jobs"))
