import datetime
import unicodedata
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import F

_DAY = datetime.timedelta(days=1)


def _normalised(vin: str) -> str:
    return unicodedata.normalize("NFKC", vin).strip().upper()


def read_stored_lists(apps: Apps, schema_editor: object) -> None:
    vehicles = apps.get_model("sampling", "ListedVehicle").objects
    vehicles.update(normalised_vin=F("vin"))
    dates: dict[tuple[int, int], dict[str, datetime.date]] = {}
    for each in apps.get_model("sampling", "ProductionList").objects.order_by("pk"):
        # An empty date was stored as the day of the upload, in a time zone that may have changed since.
        day, own = each.uploaded_at.date(), vehicles.filter(production_list=each)
        own.exclude(built__range=(day - _DAY, day + _DAY)).update(is_dated=True)
        for pk, vin, built, is_dated in list(own.values_list("pk", "vin", "built", "is_dated")):
            if _normalised(vin) != vin:
                vehicles.filter(pk=pk).update(normalised_vin=_normalised(vin))
            if is_dated:
                dates.setdefault((each.plant_id, each.vehicle_type_id), {})[_normalised(vin)] = built
    for (plant, type_id), built_on in dates.items():
        _date_tests(apps, {"plant": plant, "vehicle_type": type_id}, built_on)


def _date_tests(apps: Apps, line: dict[str, Any], built_on: dict[str, datetime.date]) -> None:
    """A list gives a test its day of production, also where both were stored before it could."""
    tests, results = (apps.get_model("results", name).objects for name in ("StoredTest", "Result"))
    for pk, vin, date in list(tests.filter(status="current", **line).values_list("pk", "vin", "date")):
        if built := built_on.get(_normalised(vin)):
            tests.filter(pk=pk).update(listed={"vin": _normalised(vin), "date": built.isoformat()})
            if built <= date:
                tests.filter(pk=pk, built=None).update(built=built)
                results.filter(test=pk, built=None).update(built=built)


class Migration(migrations.Migration):
    dependencies = [("sampling", "0004_details_and_draw_terms"), ("results", "0011_details_of_stored_tests")]
    operations = [migrations.RunPython(read_stored_lists, migrations.RunPython.noop)]
