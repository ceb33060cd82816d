from lurban.intake import InputRefused, ReportedResult, read_types, results_table, runs_table, write_table
from lurban.portal.access import Role
from lurban.portal.accounts.models import User
from lurban.portal.batches import repeats
from lurban.portal.batches.models import Batch, Kind
from lurban.portal.results.models import Result, StoredTest
from lurban.portal.results.reported import UNNAMED
from lurban.portal.vehicles.models import VehicleType

_WORKBOOKS = (b"PK", b"\xd0\xcf")


def _declares_other_types(batch: Batch, user: User) -> bool:
    """A workbook may have a sheet of types beside its runs, and an auditor sees only some types."""
    if user.role != Role.AUDITOR or not batch.file.read().startswith(_WORKBOOKS):
        return False
    try:
        declared = {each.type for each in read_types(batch.file.read(), batch.file_name).records}
    except InputRefused:
        return False
    seen = VehicleType.objects.visible_to(user).filter(manufacturer=batch.manufacturer_id)
    return not declared <= set(seen.values_list("code", flat=True))


def file_for(batch: Batch, user: User) -> tuple[str, bytes, bool]:
    """Name, bytes and whether they are the original. Who may see only part of a file gets an extract of that part."""
    if batch.original_visible_to(user) and not _declares_other_types(batch, user):
        return batch.file_name, batch.file.read(), True
    if batch.kind == Kind.RUNS:
        tests = StoredTest.objects.visible_to(user).filter(pk__in=repeats.tests_in_file(batch.continued_in or batch))
        table = runs_table([test.stated for test in tests.select_related("raw").order_by("pk")])
    else:
        results = Result.objects.visible_to(user).filter(pk__in=repeats.results_in_file(batch))
        results = results.select_related("plant", "vehicle_type").order_by("pk")
        table = results_table([reported(result) for result in results])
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
        characteristic="" if result.characteristic in UNNAMED else result.characteristic,
        variant=result.variant,
        built=result.built,
        parts=result.parts,
    )
