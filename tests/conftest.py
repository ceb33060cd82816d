import gc
from contextlib import nullcontext
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from xdist.scheduler import LoadFileScheduling

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SLOWEST_FIRST = (
    "tests/system/test_operating.py",
    "tests/system/",
    "tests/portal/test_every_route.py",
    "tests/browser/",
    "tests/portal/demo/",
    "tests/releases/",
    "tests/workers/",
    "tests/test_packaging.py",
    "tests/portal/",
)
SHARING_A_SERVER = ("tests/system/test_operating.py", "tests/system/", "tests/browser/")


def pytest_configure(config):
    # xdist would start with the files that have most tests, which are the quickest.
    config.option.loadscopereorder = False


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    class ByFileOrSharedServer(LoadFileScheduling):
        def _split_scope(self, nodeid):
            return next(filter(nodeid.startswith, SHARING_A_SERVER), None) or super()._split_scope(nodeid)

    return ByFileOrSharedServer(config, log)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """In parallel, long files start early, so that no process is left to finish one alone."""

    def rank(item):
        return next((at for at, path in enumerate(SLOWEST_FIRST) if item.nodeid.startswith(path)), len(SLOWEST_FIRST))

    if hasattr(config, "workerinput"):
        items.sort(key=rank)


def pytest_collection_finish():
    # Or the garbage collector would keep walking every imported module.
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(scope="session")
def shared():
    """Other people's published data, which is not ours to ship. So even CI may be without it."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "outside").is_dir():
        pytest.skip("needs the published data in ../shared/outside")
    return folder


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """In parallel, pytest hands its own width down, and the commands would fold their lines to it."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture
def world(db):
    from tests.support.world import World

    return World()


@pytest.fixture
def mailbox(settings):
    from tests.support.smtp import mail_server

    with mail_server(settings) as received:
        yield received


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings):
    """pytest-django asks for this before it makes the database."""
    from django.db import connection

    from tests.support.blank import in_memory

    with in_memory() if connection.vendor == "sqlite" else nullcontext():
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """Django empties the tables between transactional tests, which the journal's guard would refuse."""
    from django.db import connection

    if connection.vendor == "sqlite":
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute("DROP TRIGGER IF EXISTS journal_no_delete")
