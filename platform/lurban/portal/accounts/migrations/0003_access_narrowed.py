import json

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def from_the_journal(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Those who lost a plant, or the sight of all plants, before the date was kept."""
    users = apps.get_model("accounts", "User").objects
    entries = apps.get_model("journal", "Entry").objects.filter(action="user.changed").order_by("pk")
    for entry in entries:
        try:
            before, after = json.loads(entry.before_json) or {}, json.loads(entry.after_json) or {}
        except ValueError:
            continue  # an altered entry, which `lurban verify` reports
        lost_plants = set(before.get("plants", ())) - set(after.get("plants", ()))
        if lost_plants or before.get("role") != after.get("role"):
            users.filter(pk=entry.subject_id).update(access_narrowed_at=entry.at)


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_rates"), ("journal", "0001_initial")]

    operations = [
        migrations.AddField(model_name="user", name="access_narrowed_at", field=models.DateTimeField(null=True)),
        migrations.RunPython(from_the_journal, migrations.RunPython.noop),
    ]
