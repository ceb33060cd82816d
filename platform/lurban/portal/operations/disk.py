"""Whether the disk has room."""

import shutil
import tempfile
from pathlib import Path

from django.conf import settings
from django.db import connection

from lurban.portal.files.full_disk import is_disk_full as is_disk_full

# Measured: a file, its runs and their evaluations take several times the file's size.
GROWTH_IN_DATABASE = 10
BODY_NOT_STORED = "lurban.body_not_stored"
"""Set in a request's environment by a web server that found no room for the body."""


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
