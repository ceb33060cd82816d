"""Knowing a full disk by its error."""

import errno
import sqlite3

_POSTGRESQL_DISK_FULL = "53100"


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
