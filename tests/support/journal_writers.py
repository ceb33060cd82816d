"""Run as a program on an empty installation: threads write the journal and take manufacturers' locks in both orders."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier

from lurban.cli.installation import make_home, migrate, set_up_django

WRITERS, ROUNDS = 6, 10


def main():
    make_home()
    set_up_django()
    migrate()
    from django.db import connection, transaction

    from lurban.portal.access import Refusal
    from lurban.portal.accounts.first_start import create_administrator
    from lurban.portal.journal.log import record
    from lurban.portal.journal.models import Entry
    from lurban.portal.organisations.models import Manufacturer, lock_manufacturer

    manufacturers = [Manufacturer.objects.create(name=name) for name in ("Alpha", "Beta")]
    together = Barrier(WRITERS)

    def write(writer):
        together.wait()
        with suppress(Refusal):
            create_administrator(f"admin{writer}", "", "a long test password")
        for turn in range(ROUNDS):
            manufacturer = manufacturers[(writer + turn) % 2]
            with transaction.atomic():
                if writer < WRITERS / 2:
                    lock_manufacturer(manufacturer.pk)
                record(None, "test.written", manufacturer)
                lock_manufacturer(manufacturer.pk)
        connection.close()

    with ThreadPoolExecutor(WRITERS) as pool:
        list(pool.map(write, range(WRITERS)))
    assert not Entry.objects.filter(position=None).exists()


if __name__ == "__main__":
    main()
