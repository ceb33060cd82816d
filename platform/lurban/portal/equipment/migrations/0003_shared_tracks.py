from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("equipment", "0002_indoor_test_room"),
    ]

    operations = [
        migrations.AddField(
            model_name="certificate",
            name="shared_key",
            field=models.CharField(blank=True, default="", max_length=32),
        ),
        migrations.AddField(
            model_name="equipment",
            name="shared_key",
            field=models.CharField(blank=True, default="", max_length=32),
        ),
        migrations.AddField(
            model_name="serviceevent",
            name="shared_key",
            field=models.CharField(blank=True, default="", max_length=32),
        ),
    ]
