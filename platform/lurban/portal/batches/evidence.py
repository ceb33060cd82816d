from lurban.intake import ReportedResult, results_table, runs_table, write_table
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, Kind
from lurban.portal.results.models import Result, StoredTest


def file_for(batch: Batch, user: User) -> tuple[str, bytes, bool]:
    """Name, bytes and whether they are the original. Who may see only part of a file gets an extract of that part."""
    if batch.wholly_visible_to(user):
        return batch.file_name, batch.file.read(), True
    if batch.kind == Kind.RUNS:
        tests = StoredTest.objects.visible_to(user).filter(batch=batch).select_related("raw").order_by("pk")
        table = runs_table([test.record for test in tests])
    else:
        results = Result.objects.visible_to(user).filter(batch=batch).select_related("plant", "vehicle_type")
        table = results_table([reported(result) for result in results.order_by("pk")])
    return f"batch-{batch.pk}-extract.csv", write_table(*table, "csv"), False


def reported(result: Result) -> ReportedResult:
    return ReportedResult(
        plant=result.plant.code,
        type=result.vehicle_type.code,
        date=result.date,
        value=result.value,
        limit=result.limit,
        vin=result.vin,
        track=result.track,
        tyre=result.tyre,
        air_temp=result.air_temp,
    )
