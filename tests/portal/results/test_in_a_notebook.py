"""The lines of docs/python.md that bring the portal's results into a DataFrame."""

import re
from pathlib import Path

from rest_framework.test import RequestsClient

import lurban
from lurban.portal.accounts.tokens import issue_token
from tests.cli.test_frames import history

PAGE = Path(__file__).parents[3] / "docs" / "python.md"


def test_the_portals_results_come_page_by_page_and_go_into_drift(world, monkeypatch):
    table = history().assign(plant="Graz", type="A1")
    world.upload(table.to_csv(index=False).encode(), kind="results")
    monkeypatch.setattr("requests.Session", RequestsClient)
    names = {}
    exec(re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[-1], names)

    frame = names["portal_results"]("http://testserver", issue_token(world.manager), type="A1", page_size=25)

    assert (frame.date.tolist(), frame.value.tolist()) == (table.date.tolist(), table.value.tolist())
    assert lurban.drift(frame).signals.direction.tolist() == ["up"]
    assert names["portal_results"]("http://testserver", issue_token(world.other_manager)).empty
