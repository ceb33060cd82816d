import pytest
from django.db import connection

from lurban.portal.operations import jobs
from lurban.synthetic import passenger_car, synthetic_test


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own statistics")
def test_sqlite_s_statistics_are_renewed_when_the_tests_have_doubled(world, monkeypatch):
    monkeypatch.setattr(jobs, "FEWEST_TESTS", 2)

    def known_after(count):
        car, day = passenger_car("A1"), world.manager.date_joined.date()
        world.upload([synthetic_test(car, 66, test_id=f"T{n}", plant="Graz", date=day, seed=n) for n in range(count)])
        jobs.analyse()
        with connection.cursor() as cursor:
            cursor.execute("SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = 'results_storedtest'")
            return cursor.fetchone()[0]

    assert [known_after(count) for count in (2, 3, 4)] == [2, 2, 4]
