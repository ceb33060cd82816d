from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Count, Sum


def carry_over(apps: Apps, schema_editor: object) -> None:
    """Notes what raised each stored signal, so that it keeps its dates, and queues the work on stored tests."""
    results = apps.get_model("results", "Result").objects.filter(is_current=True)
    for signal in apps.get_model("drift", "Signal").objects.filter(withdrawn=False):
        scope = {name: pk for name, pk in (("plant", signal.plant_id), ("vehicle_type", signal.vehicle_type_id)) if pk}
        own = results.filter(**scope, characteristic=signal.characteristic, date__lte=signal.raised)
        found = own.aggregate(count=Count("pk"), total=Sum("value", default=0))
        signal.inherited = [found["count"], found["total"]]
        signal.save(update_fields=["inherited"])
    standings = apps.get_model("results", "Standing").objects
    for manufacturer_id in sorted(set(standings.values_list("plant__manufacturer", flat=True))):
        payload = {"manufacturer_id": manufacturer_id}
        apps.get_model("jobs", "Job").objects.create(name="drift.catch_up", queue="bulk", payload=payload)


class Migration(migrations.Migration):
    dependencies = [
        ("drift", "0002_owners_components_and_confirmation"),
        ("jobs", "0002_mail_queue"),
        ("results", "0005_components"),
    ]
    operations = [migrations.RunPython(carry_over, migrations.RunPython.noop)]
