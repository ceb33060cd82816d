from typing import Any

from django.db import migrations, models


def move_mail(apps: Any, schema_editor: Any) -> None:
    apps.get_model("jobs", "Job").objects.filter(name__in=["accounts.mail_link", "notices.mail"]).update(queue="mail")


class Migration(migrations.Migration):
    dependencies = [("jobs", "0001_initial")]

    operations = [
        migrations.AlterField(
            model_name="job",
            name="queue",
            field=models.CharField(
                choices=[("quick", "Quick"), ("bulk", "Bulk"), ("mail", "Mail")], default="quick", max_length=10
            ),
        ),
        migrations.RunPython(move_mail, migrations.RunPython.noop),
    ]
