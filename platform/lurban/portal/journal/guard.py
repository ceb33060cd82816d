"""Triggers with which the database itself refuses to change or delete a journal entry."""

from typing import Any

from django.db import connections

_REFUSAL = "The journal is append-only."
_STATEMENTS = {
    "sqlite": [
        f"""CREATE TRIGGER IF NOT EXISTS journal_no_update BEFORE UPDATE ON journal_entry
            WHEN OLD.position IS NOT NULL BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END""",
        f"""CREATE TRIGGER IF NOT EXISTS journal_no_delete BEFORE DELETE ON journal_entry
            BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END""",
    ],
    "postgresql": [
        f"""CREATE OR REPLACE FUNCTION journal_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{_REFUSAL}'; END $$""",
        """CREATE OR REPLACE TRIGGER journal_no_update BEFORE UPDATE ON journal_entry FOR EACH ROW
            WHEN (OLD.position IS NOT NULL
                OR to_jsonb(OLD) - 'position' - 'digest' <> to_jsonb(NEW) - 'position' - 'digest')
            EXECUTE FUNCTION journal_refuse()""",
        """CREATE OR REPLACE TRIGGER journal_no_delete BEFORE DELETE OR TRUNCATE ON journal_entry
            EXECUTE FUNCTION journal_refuse()""",
    ],
}


def install_guard(using: str = "default") -> None:
    with connections[using].cursor() as cursor:
        for statement in _STATEMENTS[connections[using].vendor]:
            cursor.execute(statement)


def after_migrate(using: str, plan: Any = None, **kwargs: Any) -> None:
    """Not in a migration: SQLite drops a table's triggers whenever a later migration rebuilds it."""
    if plan and "journal_entry" in connections[using].introspection.table_names():
        install_guard(using)
