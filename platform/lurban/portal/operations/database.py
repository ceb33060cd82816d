from django.core.management import CommandError
from django.db import connections


def require_utf8(using: str = "default", **_: object) -> None:
    """Before tables are made or changed. A backup can still be taken from such a database."""
    if connections[using].vendor != "postgresql":
        return
    with connections[using].cursor() as cursor:
        cursor.execute("SHOW server_encoding")
        (encoding,) = cursor.fetchone()
    if encoding != "UTF8":
        raise CommandError(
            f"The database has the encoding {encoding}, and Lurban needs UTF8. Make another with "
            "`createdb --encoding=UTF8 --locale=C --template=template0 NAME`. "
            "If this one holds data, move it with `lurban backup` and `lurban restore`."
        )
