"""PostgreSQL analyses a table only after 50 changes. These two may never have so many, yet every user's scope joins
them, and without their statistics it sorts all of a type's results to find the latest."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def analyse_from_the_first_row(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    if editor.connection.vendor == "postgresql":
        for table in ("organisations_plant", "vehicles_vehicletype"):
            editor.execute(f"ALTER TABLE {table} SET (autovacuum_analyze_threshold = 0)")


class Migration(migrations.Migration):
    dependencies = [("vehicles", "0001_initial")]
    operations = [migrations.RunPython(analyse_from_the_first_row, migrations.RunPython.noop)]
