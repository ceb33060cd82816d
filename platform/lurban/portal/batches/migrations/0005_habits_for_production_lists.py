from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("batches", "0004_forget_ignored_details"),
    ]

    operations = [
        migrations.AlterField(
            model_name="readinghabit",
            name="kind",
            field=models.CharField(
                choices=[
                    ("runs", "Test runs"),
                    ("results", "Result history, without runs"),
                    ("production", "Production lists"),
                ],
                max_length=10,
            ),
        ),
    ]
