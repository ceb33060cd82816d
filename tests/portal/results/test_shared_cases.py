"""The cases that the command line is checked against give the same through the portal's API."""

import json

import pytest

from lurban.portal.jobs.queue import run_pending
from tests.cases.reading import CASES, cut_to
from tests.support.world import upload_of


def everything(api, url):
    while url:
        page = api.get(url).json()
        yield from page["results"]
        url = page["next"]


@pytest.mark.parametrize("name", ["light", "heavy", "asep", "rd_asep", "legacy"])
def test_uploaded_cases_give_the_expected_results(world, name):
    expected, api = json.loads((CASES / name / "expected.json").read_text("utf-8")), world.api(world.other_manager)
    for plant in {test["plant"] for test in expected["tests"]}:
        assert api.post("/api/v1/plants/", {"code": plant, "name": plant}, format="json").status_code == 201
    assert api.post("/api/v1/types/import/", {"file": upload_of((CASES / name / "types.csv").read_bytes())}).data[
        "created"
    ]

    batch = api.post("/api/v1/batches/", {"file": upload_of((CASES / name / "runs.csv").read_bytes())}).json()
    run_pending()

    tests = {test["test_id"]: test for test in everything(api, f"/api/v1/tests/?batch={batch['id']}&page_size=50")}
    assert [cut_to(test, tests[test["test_id"]]) for test in expected["tests"]] == expected["tests"]
    samples = {sample["tests"][0]: sample for sample in everything(api, "/api/v1/samples/")}
    assert [cut_to(sample, samples.pop(sample["tests"][0])) for sample in expected["samples"]] == expected["samples"]
    assert not samples
    client = world.client(world.other_manager)
    for test in {(test["verdict"], test["rules"]): test for test in tests.values()}.values():
        assert test["test_id"] in client.get(f"/tests/{test['id']}/").text
