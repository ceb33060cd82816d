"""A running portal as its clients see it."""

import re
from urllib.parse import urljoin

import requests

from tests.support.servers import PATIENCE_SECONDS, wait_for


class Client(requests.Session):
    def __init__(self, base, certificate=None):
        super().__init__()
        self.base, self.trust_env, self.verify = base, False, str(certificate) if certificate else True
        # A connection kept open would outlive the processes that the tests kill.
        self.headers["Connection"] = "close"

    def request(self, method, url, **options):
        return super().request(method, urljoin(self.base, url), **{"timeout": PATIENCE_SECONDS, **options})


class Visitor(Client):
    """Pages and forms, without a browser."""

    def submit(self, page, fields=(), to=None, **options):
        form = self.get(page)
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', form.text)[1]
        data = {"csrfmiddlewaretoken": token, **dict(fields)}
        return self.post(to or form.url, data=data, headers={"Referer": form.url}, **options)

    def sign_in(self, user, password):
        answer = self.submit("/sign-in/", {"username": user, "password": password})
        assert answer.status_code == 200 and "/sign-in/" not in answer.url, answer.text
        return self


class Api:
    def __init__(self, url, token, certificate=None):
        self.http = Client(f"{url}/api/v1/", certificate)
        self.http.headers["Authorization"] = f"Bearer {token}"

    @staticmethod
    def _json(answer):
        assert answer.ok, f"{answer.status_code} from {answer.url}: {answer.text[:2000]}"
        return answer.json()

    def get(self, route, **query):
        return self._json(self.http.get(route, params=query))

    def post(self, route, json=None, **options):
        return self._json(self.http.post(route, json=json, **options))

    def all(self, route, **query):
        page = self.get(route, page_size=1000, **query)
        rows = page["results"]
        while page["next"]:
            page = self.get(page["next"])
            rows += page["results"]
        return rows

    def upload(self, content, name="runs.csv", **fields):
        return self.post("batches/", files={"file": (name, content)}, data=fields)["id"]

    def wait(self, batch_id):
        def finished():
            batch = self.get(f"batches/{batch_id}/")
            return batch["state"] not in ("queued", "running") and batch

        return wait_for(finished, f"batch {batch_id}", pause=0.1)

    def declare(self, fleet):
        """Create the plants and types of a synthetic fleet."""
        from lurban.intake import types_table, write_table

        for plant in fleet.plants:
            self.post("plants/", {"code": plant, "name": plant})
        self.post("types/import/", files={"file": ("types.csv", write_table(*types_table(fleet.types), "csv"))})
