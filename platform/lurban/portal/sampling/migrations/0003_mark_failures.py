from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Exists, OuterRef


def mark(apps: Apps, schema_editor: object) -> None:
    failed = apps.get_model("results", "Standing").objects.filter(
        plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"), sample_state__in=["awaiting", "non_conform"]
    )
    apps.get_model("sampling", "Plan").objects.filter(Exists(failed)).update(after_failure=True)


class Migration(migrations.Migration):
    dependencies = [("sampling", "0002_due_after_a_failure"), ("results", "0003_latest_of_a_type")]
    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
