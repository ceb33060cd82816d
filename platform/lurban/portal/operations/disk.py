"""Knowing a full disk, before and after the fact."""

import errno
import shutil
import sqlite3
import tempfile
from pathlib import Path

from django.conf import settings
from django.db import connection

# Measured: a file, its runs and their evaluations take several times the file's size.
GROWTH_IN_DATABASE = 10
BODY_NOT_STORED = "lurban.body_not_stored"
"""Set in a request's environment by a web server that found no room for the body."""
_POSTGRESQL_DISK_FULL = "53100"


def free_bytes(folder: Path | str) -> int:
    return shutil.disk_usage(folder).free


def database_folder() -> Path | None:
    """PostgreSQL's disk cannot be seen from here."""
    return Path(connection.settings_dict["NAME"]).parent if connection.vendor == "sqlite" else None


def has_room(upload_size: int = 0) -> bool:
    """Whether an upload can be received and evaluated, and leave room for signing in and for the journal."""
    try:
        if free_bytes(tempfile.gettempdir()) < 2 * upload_size:
            return False
    except FileNotFoundError:  # Python found no folder in which it could write a file.
        return False
    folder = database_folder()
    reserve: int = settings.LURBAN_MIN_FREE_MB * 2**20
    return folder is None or free_bytes(folder) >= reserve + GROWTH_IN_DATABASE * upload_size


def is_disk_full(error: BaseException | None) -> bool:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if (
            getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
            or getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL
            # A quota reaches SQLite as an error in writing.
            or getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
        ):
            return True
        error = error.__cause__ or error.__context__
    return False
