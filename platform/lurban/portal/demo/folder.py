"""What the demo keeps in its folder beside the database. Free of Django, since it is read before that is set up."""

import datetime
import json
import os
from pathlib import Path
from typing import NamedTuple

from lurban.portal.home import DATABASE_FILE

SAMPLE_FILE = "sample-runs.csv"
_RECORD_FILE = "demo.json"


class Access(NamedTuple):
    user: str
    password: str
    hashed: str
    """As the database had it, to notice a password that was changed in the portal."""


class Record(NamedTuple):
    """Written last: a folder without it holds no finished demo."""

    made: datetime.date
    accesses: list[Access]


def read_record(home: Path) -> Record | None:
    if not (home / DATABASE_FILE).exists():
        return None
    try:
        stored = json.loads((home / _RECORD_FILE).read_bytes())
        return Record(datetime.date.fromisoformat(stored["made"]), [Access(*each) for each in stored["accesses"]])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def write_record(home: Path, record: Record) -> None:
    draft = home / f"{_RECORD_FILE}.draft"
    with open(draft, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
        json.dump({"made": record.made.isoformat(), "accesses": record.accesses}, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(home / _RECORD_FILE)


def clear(home: Path) -> None:
    """Only the demo's own files, and the record first, so that this too may be interrupted."""
    for name in (_RECORD_FILE, SAMPLE_FILE, DATABASE_FILE, f"{DATABASE_FILE}-wal", f"{DATABASE_FILE}-shm"):
        (home / name).unlink(missing_ok=True)
