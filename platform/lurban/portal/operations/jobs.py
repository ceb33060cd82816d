from datetime import timedelta

from django.db import connection

from lurban.portal.batches.expiry import discard_rejected
from lurban.portal.jobs.queue import periodic
from lurban.portal.results.models import StoredTest

# Below this every plan is quick, and statistics would mislead as soon as a large file came.
FEWEST_TESTS = 5000


@periodic("operations.analyse", every=timedelta(minutes=15), queue="bulk")
def analyse() -> None:
    """Renew SQLite's statistics whenever the tests have doubled. PostgreSQL does that by itself."""
    if connection.vendor != "sqlite" or (tests := StoredTest.objects.count()) < FEWEST_TESTS:
        return
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE sqlite_master")  # Only makes sure that the table of statistics exists.
        rows_then = "SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = %s"
        cursor.execute(rows_then, [StoredTest._meta.db_table])
        if tests >= 2 * (cursor.fetchone()[0] or 0):
            cursor.execute("ANALYZE")


@periodic("operations.discard_rejected", every=timedelta(days=1), queue="bulk")
def discard() -> None:
    discard_rejected()
