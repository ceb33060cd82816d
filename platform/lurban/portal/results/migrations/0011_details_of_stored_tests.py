from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import OuterRef, Subquery
from django.db.models.fields.json import KT


def copy_tyres_and_tracks(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Lists can then filter the tests of earlier releases too."""
    StoredTest, RawTest, Result, Detail = (
        apps.get_model("results", name) for name in ("StoredTest", "RawTest", "Result", "Detail")
    )
    with_tyre = RawTest.objects.filter(record__has_key="tyre")
    tyre = with_tyre.filter(test=OuterRef("pk")).annotate(tyre=KT("record__tyre")).values("tyre")
    StoredTest.objects.filter(pk__in=with_tyre.values("test")).update(tyre=Subquery(tyre))
    published = (StoredTest.objects.exclude(status="staged"), Result.objects.filter(test=None, is_current=True))
    found = {
        (plant, vehicle_type, column, value)
        for rows in published
        for column in ("tyre", "track")
        for plant, vehicle_type, value in rows.order_by().values_list("plant", "vehicle_type", column).distinct()
        if value
    }
    details = (Detail(plant_id=p, vehicle_type_id=t, column=column, value=value) for p, t, column, value in found)
    Detail.objects.bulk_create(details, batch_size=2000, ignore_conflicts=True)


class Migration(migrations.Migration):
    dependencies = [("results", "0010_variants")]

    operations = [migrations.RunPython(copy_tyres_and_tracks, migrations.RunPython.noop)]
