"""Trigram indexes, so that PostgreSQL finds part of a VIN or a test id without reading every test.

A server that lacks the extension, or does not let Lurban's user add it, searches as before.
"""

from contextlib import suppress

from django.apps.registry import Apps
from django.db import DatabaseError, migrations, transaction
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

COLUMNS = ("vin", "test_id")


def add(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor != "postgresql":
        return
    with suppress(DatabaseError), transaction.atomic(using=editor.connection.alias):
        editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
        for column in COLUMNS:
            editor.execute(
                f"CREATE INDEX results_part_of_{column} ON results_storedtest USING gin (upper({column}) gin_trgm_ops)"
            )


def remove(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    for column in COLUMNS:
        editor.execute(f"DROP INDEX IF EXISTS results_part_of_{column}")


class Migration(migrations.Migration):
    dependencies = [("results", "0007_evaluations_by_rules")]
    operations = [migrations.RunPython(add, remove)]
