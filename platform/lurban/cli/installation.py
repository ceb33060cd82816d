"""Opens an installation for a command: the real one or the demo's."""

import gc
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from lurban.cli.terminal import refuse
from lurban.portal.home import DATABASE_FILE, home_folder

_MIGRATION_LOCK = int.from_bytes(b"migrate")
_KEPT_IN_THE_DEMO = {"LURBAN_LOG_FORMAT", "LURBAN_LOG_LEVEL", "LURBAN_TIME_ZONE", "LURBAN_ALLOWED_HOSTS"}


def use_demo_home() -> Path:
    """Cut this process and its children off from the real installation. Call it before Django is set up."""
    home = home_folder() / "demo"
    for name in list(os.environ):
        ours = name.startswith("LURBAN_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
        if ours and name not in _KEPT_IN_THE_DEMO:
            del os.environ[name]
    os.environ.update(LURBAN_HOME=str(home), LURBAN_DEMO="true")
    return home


def make_home() -> Path:
    home = home_folder()
    try:
        home.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        home.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        refuse(f"Cannot use the folder {home}: {error.strerror}. Set LURBAN_HOME to a folder that you may write to.")
    return home


def set_up_django() -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.db import OperationalError, connection

    # Importing and migrating make many objects and little garbage; the default would cost a quarter of their time.
    gc.set_threshold(50_000, 20, 20)
    # Not setdefault: a developer's shell may name the settings of another project.
    os.environ["DJANGO_SETTINGS_MODULE"] = "lurban.portal.settings"
    os.environ.setdefault("LURBAN_LOG_FORMAT", "text")
    os.environ.setdefault("LURBAN_LOG_LEVEL", "WARNING")
    try:
        django.setup()
        connection.ensure_connection()
    except (ImproperlyConfigured, ValueError) as error:
        refuse(f"A setting is wrong: {error}")
    except (OperationalError, sqlite3.DatabaseError) as error:
        where = "that DATABASE_URL names" if os.environ.get("DATABASE_URL") else f"in {home_folder()}"
        refuse(f"Cannot open the database {where}: {error}")


def open_installation(demo: bool = False, any_version: bool = False) -> None:
    """Set up Django on an installation that exists."""
    if demo:
        use_demo_home()
    start = "lurban demo" if demo else "lurban serve"
    if not os.environ.get("DATABASE_URL") and not (home_folder() / DATABASE_FILE).exists():
        refuse(f"There is no installation in {home_folder()}. Run `{start}` first, or set LURBAN_HOME.")
    set_up_django()
    if not any_version and needs_migration():
        refuse(f"The database is not set up for this version of Lurban. Run `{start}` once, which does that.")


def needs_migration() -> bool:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    ours = {app for app, _ in executor.loader.graph.nodes}
    if any(
        app in ours and (app, name) not in executor.loader.disk_migrations
        for app, name in executor.loader.applied_migrations
    ):
        refuse("The database was set up by a later version of Lurban. Install that version.")
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate() -> None:
    from django.core.management import CommandError, call_command
    from django.db import connection

    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:  # Of servers that start together, one migrates and the others wait.
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
    try:
        if needs_migration():
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    except CommandError as error:
        refuse(str(error))
    finally:
        connection.close()


@contextmanager
def sole_use_of_home() -> Iterator[None]:
    """SQLite's file lock works on every system, and ends with the process that holds it."""
    home = make_home()
    try:
        lock = sqlite3.connect(home / "lock", timeout=0, isolation_level=None)
    except sqlite3.OperationalError:
        refuse(f"Cannot write to the folder {home}. Set LURBAN_HOME to a folder that you may write to.")
    with closing(lock):
        try:
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            refuse(f"Lurban is already running on the data in {home}. Stop it first, or set another LURBAN_HOME.")
        yield
