"""A migrated, empty SQLite database to copy. Migrating takes many seconds, and most tests are not about it."""

import hashlib
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import django

from lurban.portal.home import DATABASE_FILE
from tests.support.servers import ROOT, clean_environment

PORTAL = ROOT / "platform" / "lurban" / "portal"
MIGRATE = "from lurban.cli.installation import migrate, set_up_django; set_up_django(); migrate()"


@cache
def blank_database():
    """Kept between runs, under a name that changes with whatever shapes the tables."""
    sources = [*sorted(PORTAL.glob("*/migrations/*.py")), PORTAL / "journal/guard.py", PORTAL / "settings/base.py"]
    key = hashlib.sha256(b"".join(path.read_bytes() for path in sources) + django.__version__.encode()).hexdigest()
    kept = ROOT / ".pytest_cache" / f"blank-{key[:16]}.sqlite3"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kept.parent) as home:
            subprocess.run([sys.executable, "-P", "-c", MIGRATE], env=clean_environment(LURBAN_HOME=home), check=True)
            # Without the write-ahead log, so that it can be read into memory.
            with closing(sqlite3.connect(Path(home, DATABASE_FILE))) as database:
                database.execute("PRAGMA journal_mode=DELETE")
            Path(home, DATABASE_FILE).replace(kept)
    return kept


def furnish(home):
    """Give a home that has no database the blank one."""
    if not (home / DATABASE_FILE).exists():
        home.mkdir(mode=0o700, exist_ok=True)
        shutil.copy(blank_database(), home / DATABASE_FILE)


@contextmanager
def in_memory():
    """The database that Django's tests open by this name, with nothing left to migrate."""
    with closing(sqlite3.connect("file:memorydb_default?mode=memory&cache=shared", uri=True)) as memory:
        with closing(sqlite3.connect(blank_database())) as blank:
            blank.backup(memory)
        yield
