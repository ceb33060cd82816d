"""The chain under concurrent writers, the guard as `migrate` installs it, and `lurban verify`."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest

from lurban.portal.home import DATABASE_FILE
from tests.support.journal_writers import ROUNDS, WRITERS
from tests.support.servers import ROOT, clean_environment, postgres

# Of the writers that all try to become the first administrator, one succeeds.
INTACT = f"Intact. Entries: {WRITERS * ROUNDS + 1}."


def run(environment, *arguments):
    return subprocess.run([sys.executable, *arguments], env=environment, cwd=ROOT, capture_output=True, text=True)


def verify(environment, *options):
    return run(environment, "-c", "from lurban.cli.main import main; main()", "verify", *options)


def written(**settings):
    environment = clean_environment(**settings)
    writers = run(environment, "-m", "tests.support.journal_writers")
    assert writers.returncode == 0, writers.stderr
    return environment


def test_on_postgresql(tmp_path):
    with postgres() as url, psycopg.connect(url, autocommit=True) as database:
        environment = written(LURBAN_HOME=tmp_path, DATABASE_URL=url, LURBAN_SECRET_KEY="only-for-tests-" * 4)
        for statement in (
            "UPDATE journal_entry SET reason = 'x'",
            "DELETE FROM journal_entry",
            "TRUNCATE journal_entry",
        ):
            with pytest.raises(psycopg.IntegrityError, match="append-only"):
                database.execute(statement)
        assert verify(environment).stdout.startswith(INTACT)


def test_on_sqlite(tmp_path):
    environment = written(LURBAN_HOME=tmp_path)
    intact = verify(environment)
    assert (intact.returncode, intact.stdout[: len(INTACT)]) == (0, INTACT)
    anchor = intact.stdout.split()[-1]

    with closing(sqlite3.connect(tmp_path / DATABASE_FILE, isolation_level=None)) as database:
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            database.execute("DELETE FROM journal_entry")
        database.executescript("DROP TRIGGER journal_no_delete; DELETE FROM journal_entry WHERE position IN (5, 61)")
    altered = verify(environment, "--anchor", anchor)
    assert altered.returncode == 1
    assert "Entry 5 is missing." in altered.stdout
    assert f"The anchor {anchor} is not in the chain." in altered.stdout
