import base64
import datetime
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from django.db import connection, models, transaction
from django.db.models.functions import Cast
from django.utils import timezone
from django.utils.duration import duration_iso_string

from lurban import __version__
from lurban.portal.access import Refusal
from lurban.portal.operations.backups import layout


def _as_text(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return duration_iso_string(value) if isinstance(value, datetime.timedelta) else str(value)


@contextmanager
def _snapshot() -> Iterator[None]:
    """One moment of the database, without holding up those who write."""
    connection.ensure_connection()
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("BEGIN DEFERRED")  # atomic() would take the write lock.
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
        else:
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield


def _write_table(archive: zipfile.ZipFile, table: layout.Table) -> dict[str, Any]:
    fields = layout.stored_fields(table)
    # JSON and parts travel as the text that is stored: quicker, and JSON's null stays apart from SQL's.
    wanted = [Cast(f.attname, models.TextField()) if hasattr(f, "from_db_value") else f.attname for f in fields]
    at_once = 1 if any(isinstance(field, models.BinaryField) for field in fields) else 200
    count = 0
    with archive.open(layout.member(table._meta.db_table), "w", force_zip64=True) as file:
        for row in models.QuerySet(table).order_by(table._meta.pk.attname).values_list(*wanted).iterator(at_once):
            file.write(json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n")
            count += 1
    return {"columns": [field.column for field in fields], "rows": count, "last_id": layout.last_id(table)}


def write_backup(file: IO[bytes]) -> int:
    """Returns the number of rows. Memory is bounded by the largest stored file."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive, _snapshot():
        if not (migrations := layout.applied_migrations()):
            raise Refusal("This database holds no installation of Lurban.")
        tables = {name: _write_table(archive, table) for name, table in layout.tables_after(migrations).items()}
        manifest = {
            "lurban_backup": layout.FORMAT,
            "version": __version__,
            "made": timezone.now().isoformat(),
            "migrations": sorted(migrations),
            "tables": tables,
        }
        archive.writestr(layout.MANIFEST, json.dumps(manifest, indent=1))
    return sum(table["rows"] for table in tables.values())
