from django.db import migrations, models

import lurban.portal.results.parts


class Migration(migrations.Migration):
    dependencies = [
        ("sampling", "0003_mark_failures"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="productionlist",
            name="production_list_once",
        ),
        migrations.AddField(
            model_name="draw",
            name="left_out",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="draw",
            name="marked",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="draw",
            name="skip_tested",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="draw",
            name="skip_unbuilt",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="draw",
            name="variant",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="listedvehicle",
            name="is_dated",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="listedvehicle",
            name="normalised_vin",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AddField(
            model_name="listedvehicle",
            name="parts",
            field=lurban.portal.results.parts.PartsField(blank=True, db_default="", default=dict),
        ),
        migrations.AddField(
            model_name="listedvehicle",
            name="tyre",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="listedvehicle",
            name="variant",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddIndex(
            model_name="listedvehicle",
            index=models.Index(fields=["normalised_vin"], name="sampling_li_normali_22fa16_idx"),
        ),
    ]
