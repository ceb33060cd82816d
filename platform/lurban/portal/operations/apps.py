import sys

from django.apps import AppConfig, apps
from django.core.signals import got_request_exception
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models.signals import pre_migrate
from django.http import HttpRequest

from lurban.portal.operations.database import require_utf8


def note_error(request: HttpRequest | None = None, **_: object) -> None:
    """For the middleware, which sees only the response."""
    if request is not None:
        request.lurban_error = sys.exception()  # type: ignore[attr-defined]


def _prefetch_with_in(connection: BaseDatabaseWrapper, **_: object) -> None:
    """On SQLite, Django would prefetch a foreign key with an OR for each target, and SQLite refuses 1,000 of them.

    Django avoids IN there for the sake of keys with several columns, which Lurban does not have.
    """
    connection.features.supports_tuple_lookups = True  # type: ignore[attr-defined]


class OperationsConfig(AppConfig):
    name = "lurban.portal.operations"

    def ready(self) -> None:
        got_request_exception.connect(note_error)
        connection_created.connect(_prefetch_with_in)
        # Django sends this signal for each app that has models, and this one has none.
        pre_migrate.connect(require_utf8, sender=apps.get_app_config("jobs"))
