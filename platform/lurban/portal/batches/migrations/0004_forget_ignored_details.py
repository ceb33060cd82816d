import re

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

_NOW_KNOWN = re.compile(
    r"variant|derivat|ausf(ü|ue?)hrung|^(part|teil|bauteil) ?:|built|build|manufactur.*date|date.*(production|manufacture)"
    r"|prod.*dat|bau(datum|tag)|(fertigungs|herstell.*)datum",
    re.IGNORECASE,
)


def forget_ignored_details(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """A plant could only ignore these columns. Kept, that answer would hide its variants for ever."""
    for habit in apps.get_model("batches", "ReadingHabit").objects.all():
        mapping = habit.options.get("mapping", {})
        kept = {header: column for header, column in mapping.items() if column or not _NOW_KNOWN.search(header)}
        if kept != mapping:
            habit.options = {name: value for name, value in (habit.options | {"mapping": kept}).items() if value}
            habit.save()


class Migration(migrations.Migration):
    dependencies = [("batches", "0003_variants")]

    operations = [migrations.RunPython(forget_ignored_details, migrations.RunPython.noop)]
