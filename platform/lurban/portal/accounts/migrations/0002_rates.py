from typing import Any

from django.db import migrations


def add_table(apps: Any, schema_editor: Any) -> None:
    """It has no model, so no backup holds it. On SQLite the counts are in a file of their own."""
    if schema_editor.connection.vendor == "postgresql":
        columns = "name text PRIMARY KEY, ends double precision, used bigint"
        schema_editor.execute(f"CREATE UNLOGGED TABLE IF NOT EXISTS accounts_rate ({columns})")


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [migrations.RunPython(add_table, migrations.RunPython.noop)]
