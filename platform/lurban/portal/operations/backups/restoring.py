import json
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.management.sql import emit_post_migrate_signal
from django.db import DataError, IntegrityError, OperationalError, connection, connections, models, transaction
from django.db.migrations.executor import MigrationExecutor

from lurban.portal.access import Refusal
from lurban.portal.operations.backups import layout
from lurban.portal.operations.database import require_utf8

BYTES_AT_ONCE = 4 * 2**20
# Tables that fill by themselves when a new installation starts.
_WITHOUT_EVIDENCE = ("django_", "auth_", "axes_", "jobs_", "journal_verification")
_DEADLOCK = "40P01"
_TRIES = 5
_NUL_IN_JSON = re.compile(r"(?<!\\)((?:\\\\)*)\\u0000")


@dataclass
class Restored:
    made: str
    rows: int = 0
    texts_changed: int = 0
    """Texts in which a NUL character, which PostgreSQL cannot store, became U+FFFD."""


def restore_backup(path: Path | IO[bytes]) -> Restored:
    """All or nothing, into a database without data, which is then migrated to this release."""
    require_utf8()
    for _ in range(_TRIES - 1):
        try:
            return _restore(path)
        except OperationalError as error:
            if getattr(error.__cause__, "sqlstate", None) != _DEADLOCK:  # With a worker that is running.
                raise
    return _restore(path)


def _restore(path: Path | IO[bytes]) -> Restored:
    # On PostgreSQL the portal may be running: it sees the empty tables or the restored and migrated ones.
    with transaction.atomic() if connection.vendor == "postgresql" else nullcontext():
        restored = _load(path)
        _migrate()
    return restored


def _load(path: Path | IO[bytes]) -> Restored:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _manifest(archive)
            migrations = {(app, name) for app, name in manifest["migrations"]}
            tables = layout.tables_after(migrations)
            _make_tables(migrations)
            restored = Restored(manifest["made"])
            with transaction.atomic():
                _clear(tables)
                for name, table in tables.items():
                    _fill(table, archive, manifest["tables"][name], restored)
                _check_references()
            return restored
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, ValidationError, IntegrityError) as error:
        source = path if isinstance(path, Path) else "The input"
        raise Refusal(f"{source} is damaged, or is no backup of Lurban ({error}). Nothing was restored.") from error


def _manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    manifest = json.loads(archive.read(layout.MANIFEST))
    if not isinstance(manifest, dict):
        raise ValueError("its manifest is of another kind")
    if manifest["lurban_backup"] != layout.FORMAT:
        raise Refusal(f"This backup needs Lurban {manifest['version']} or later.")
    return manifest


def _refuse_to_overwrite(tables: dict[str, layout.Table]) -> None:
    if any(models.QuerySet(table).exists() for name, table in tables.items() if not name.startswith(_WITHOUT_EVIDENCE)):
        raise Refusal(
            "This installation holds data, and a restore overwrites nothing. "
            "Set LURBAN_HOME to a new folder, or DATABASE_URL to a new database."
        )


def _make_tables(migrations: set[layout.Migration]) -> None:
    present = layout.applied_migrations()
    tables = layout.tables_after(present)
    _refuse_to_overwrite(tables)
    if tables and connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"LOCK TABLE {', '.join(map(connection.ops.quote_name, tables))}")
        _refuse_to_overwrite(tables)  # A user may have been made before the lock was granted.
    if not present <= migrations:
        _drop_tables({app for app, _ in present})
    _migrate(migrations)


def _drop_tables(apps: set[str]) -> None:
    """They are empty, and newer than the backup. Tables of other programs stay."""
    ours = (*(f"{app}_" for app in apps), "django_content_type", "django_session")
    names = [name for name in connection.introspection.table_names() if name.startswith(ours)]
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.schema_editor() as editor:
        for name in names:
            editor.execute(f"DROP TABLE IF EXISTS {editor.quote_name(name)}{cascade}")
        editor.execute("DELETE FROM django_migrations")


def _check_references(*_: object) -> None:
    """PostgreSQL alters no table while such checks are waiting for the end of the transaction."""
    if connection.vendor == "postgresql":
        connection.check_constraints()


def _migrate(only: set[layout.Migration] | None = None) -> None:
    executor = MigrationExecutor(connection, _check_references)
    targets = executor.loader.graph.leaf_nodes()
    plan = [
        step for step in executor.migration_plan(targets) if only is None or (step[0].app_label, step[0].name) in only
    ]
    if plan:
        executor.migrate(targets, plan)
    if only is None:
        # As `migrate` ends: among other things, this installs the triggers that guard the change log.
        everything = executor.migration_plan(targets, clean_start=True)
        emit_post_migrate_signal(0, False, connection.alias, plan=everything)


def _clear(tables: dict[str, layout.Table]) -> None:
    with connection.cursor() as cursor:
        for name in tables:
            if name.startswith(_WITHOUT_EVIDENCE):
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")


def _fill(table: layout.Table, archive: zipfile.ZipFile, about: dict[str, Any], restored: Restored) -> None:
    name, quote = table._meta.db_table, connection.ops.quote_name
    by_column = {field.column: field for field in layout.stored_fields(table)}
    fields = [by_column[column] for column in about["columns"]]
    places = ", ".join(["%s"] * len(fields))
    insert = f"INSERT INTO {quote(name)} ({', '.join(map(quote, about['columns']))}) VALUES ({places})"
    readers = [_reader(field, restored) for field in fields]
    count = 0
    with archive.open(layout.member(name)) as file, connection.cursor() as cursor:
        while lines := file.readlines(BYTES_AT_ONCE):
            rows = [
                [None if value is None else read(value) for read, value in zip(readers, json.loads(line), strict=True)]
                for line in lines
            ]
            try:
                cursor.executemany(insert, rows)
            except DataError as error:
                raise Refusal(f"The database refuses a row of {name}: {error}. Nothing was restored.") from error
            count += len(rows)
    if count != about["rows"]:
        raise ValueError(f"{name} has {count} rows of {about['rows']}")
    if about["last_id"]:
        layout.set_last_id(table, about["last_id"])
    restored.rows += count


def _reader(field: "models.Field[Any, Any]", restored: Restored) -> Callable[[Any], Any]:
    """From a value in the backup to what the database takes."""
    database = connections[connection.alias]  # The proxy would be looked up for each of millions of values.
    is_json = isinstance(field, models.JSONField)
    nul = "\\u0000" if is_json else "\0"

    def text(value: str) -> str:
        if nul not in value or database.vendor != "postgresql":
            return value
        storable = _NUL_IN_JSON.sub(r"\1\\ufffd", value) if is_json else value.replace(nul, "\ufffd")
        restored.texts_changed += storable != value
        return storable

    def other(value: Any) -> Any:
        return value if isinstance(value, int | float) else field.get_db_prep_save(field.to_python(value), database)

    return text if is_json or isinstance(field, models.CharField | models.TextField) else other
