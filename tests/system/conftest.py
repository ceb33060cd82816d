import os

import pytest

from tests.support.live import Cluster, Server
from tests.support.needs import need
from tests.support.servers import scratch_folder
from tests.system.work import BRISK, LARGE, SMALL, aftermath, file, ready_manager


@pytest.fixture(scope="session", autouse=True)
def posix():
    need(os.name == "posix", "POSIX signals")


@pytest.fixture(scope="package")
def calm(tmp_path_factory):
    """An embedded installation that has taken both files and that nothing disturbs."""
    with Server(tmp_path_factory.mktemp("calm")) as server:
        server.managers = {size: ready_manager(server) for size in (LARGE, SMALL)}
        for size, api in server.managers.items():
            assert api.wait(api.upload(file(size)))["state"] == "done"
        yield server


@pytest.fixture(scope="package")
def undisturbed(calm):
    found = {size: aftermath(calm, api) for size, api in calm.managers.items()}
    large = found[LARGE]
    assert len(large["tests"]) == large["rows"]["evaluations"] == LARGE
    assert {"pass", "fail"} <= {test["verdict"] for test in large["tests"]}
    assert large["signals"] and large["samples"] and all(large["side effects"])
    return found


@pytest.fixture(scope="module")
def cluster():
    with scratch_folder() as folder, Cluster(folder, **BRISK) as started:
        yield started
