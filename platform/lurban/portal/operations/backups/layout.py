"""What writing and reading a backup agree on."""

from collections.abc import Iterable
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from lurban.portal.access import Refusal

FORMAT = 1
MANIFEST = "manifest.json"
# A session is signed with the secret key, which stays with the installation.
_LEFT_OUT = {"django_session"}

Migration = tuple[str, str]
Table = type[models.Model]


def member(table: str) -> str:
    return f"tables/{table}.jsonl"


def applied_migrations() -> set[Migration]:
    return set(MigrationLoader(connection).applied_migrations)


def tables_after(migrations: Iterable[Migration]) -> dict[str, Table]:
    loader = MigrationLoader(None, replace_migrations=False)
    nodes = sorted(migrations)
    if unknown := [node for node in nodes if node not in loader.graph.nodes]:
        raise Refusal(f"The data is from a later version of Lurban (migration {'.'.join(unknown[0])}). Install that.")
    found = loader.graph.make_state(nodes).apps.get_models(include_auto_created=True) if nodes else []
    return {
        model._meta.db_table: model
        for model in found
        if model._meta.managed and not model._meta.proxy and model._meta.db_table not in _LEFT_OUT
    }


def stored_fields(table: Table) -> list["models.Field[Any, Any]"]:
    return [field for field in table._meta.local_fields if field.concrete and not getattr(field, "generated", False)]


def last_id(table: Table) -> int | None:
    """Kept, so that no new row gets the number of a deleted one, which the journal may still name."""
    if not (key := table._meta.auto_field):
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table._meta.db_table])
        else:
            name = connection.ops.quote_name(table._meta.db_table)
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [name, key.column])
        found: int | None = cursor.fetchone()[0]
    return found


def set_last_id(table: Table, value: int) -> None:
    name = table._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [name, value])
        else:
            where = [connection.ops.quote_name(name), table._meta.pk.column]
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [*where, value])
