from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("equipment", "0001_initial")]

    operations = [
        migrations.AlterField(
            model_name="equipment",
            name="kind",
            field=models.CharField(
                choices=[
                    ("track", "Test track"),
                    ("calibrator", "Sound calibrator"),
                    ("system", "Measuring system"),
                    ("room", "Indoor test room"),
                ],
                max_length=10,
            ),
        ),
    ]
