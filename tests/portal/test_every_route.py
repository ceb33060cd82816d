"""Walks every page and API route as nobody, as each role, and as another plant, manufacturer and authority."""

import re
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest
from django.db import connection, transaction
from django.test import Client
from django.urls import get_resolver, reverse
from rest_framework.test import APIClient

from lurban.portal.accounts.tokens import issue_token
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.journal.verification import verify
from lurban.portal.oversight.comments import comment
from tests.support.furnished import LOUD, MAY_READ, Furnished
from tests.support.readable import dangers_in, marks_in, surroundings
from tests.support.routes import ROUTES
from tests.support.schema import departures
from tests.support.world import csv_of, upload_of

pytestmark = pytest.mark.django_db

OUTSIDERS = {"other_plant_user": 1, "other_auditor": 2, "other_manager": 3}
"""Each with the index of its own line."""
WRITE = re.compile(r'\s*(?:INSERT (?:OR \w+ )?INTO|UPDATE|DELETE FROM) "?(\w+)', re.IGNORECASE)
DATED_OR_FIXED = "report|pdf|statement|archive|workbook|sheet|schema|readyz|runs|template"
NOT_RECORDS = ("django_session", "axes_")


def patterns(entries, namespace=""):
    for entry in entries:
        if hasattr(entry, "url_patterns"):
            yield from patterns(entry.url_patterns, entry.namespace or namespace)
        else:
            yield f"{namespace}:{entry.name}", entry.callback


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def tables_changed():
    tables = set()

    def watch(execute, sql, parameters, many, context):
        result = execute(sql, parameters, many, context)
        # An insert that returns its key has no row count yet.
        if (match := WRITE.match(sql)) and (context["cursor"].rowcount or "RETURNING" in sql):
            tables.add(match[1])
        return result

    with connection.execute_wrapper(watch):
        yield tables
    tables -= {table for table in tables if table.startswith(NOT_RECORDS)}


class Visitor:
    def __init__(self, portal, name):
        self.name, self.user = name, getattr(portal, name, None)
        self.browser, self.script = portal.client(self.user) if self.user else Client(), APIClient()
        if self.user:
            self.script.credentials(HTTP_AUTHORIZATION=f"Bearer {issue_token(self.user)}")
            self.script.get(reverse("api:plant-list"))  # A token notes the first use of each day.
        self.cookies = {name: cookie.value for name, cookie in self.browser.cookies.items()}

    def ask(self, route, line, method="get", data=None, **query):
        """Whatever the answer, it holds no one else's secret, and users' text stays text."""
        keys = [word.strip("'") if "'" in word else getattr(line, word).pk for word in route.of.split()]
        asked = route.query(line) if callable(route.query) else route.query or {}
        url = f"{reverse(route.name, args=keys)}?{urlencode(asked | query)}"
        self.browser.cookies.clear()
        self.browser.cookies.load(self.cookies)
        response = getattr(self.script if route.is_api else self.browser, method)(url, data)
        where = f"{method.upper()} {url} as {self.name}"
        # A visitor may be shown what it has just typed.
        typed = set(re.findall(r"hush([a-z]+\d)", f"{asked} {data}"))
        leaked = marks_in(response) - set(MAY_READ[self.name].split()) - typed
        assert response.status_code < 500, where
        assert not leaked, f"{where}: {surroundings(response, min(leaked))}"
        assert (where, list(dangers_in(response))) == (where, [])
        if route.is_api and route.name != "api:schema" and response.status_code < 300:
            assert departures(response) == []
        return response

    def read(self, route, line, **query):
        with tables_changed() as tables:
            response = self.ask(route, line, **query)
        assert not tables, f"reading {route} as {self.name} changed {tables}"
        return response

    def read_all_forms(self, route, line):
        """The page, and where it is a list, its exports and a search."""
        responses = [first := self.read(route, line)]
        if first.status_code == 200 and b"export=csv" in first.content:
            # Both formats hold the same rows, and the administrator's hold all of them.
            suffixes = ("csv", "xlsx") if self.name == "admin" else ("csv",)
            responses += [self.read(route, line, export=suffix) for suffix in suffixes]
            if route.name in ("results:tests", "journal:list", "accounts:users", "organisations:plants"):
                responses.append(self.read(route, line, q="hush"))
        return responses


@pytest.fixture(scope="module")
def portal(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), undone():
        furnished = Furnished()
        furnished.visitors = {name: Visitor(furnished, name) for name in MAY_READ}
        yield furnished


def is_turned_away(visitor, response):
    if response.status_code == 302:
        return response.url.startswith("/sign-in/")
    return response.status_code in ((400, 401, 403, 404, 405) if visitor.user else (401, 404, 405))


def test_every_route_is_known():
    found = [name for name, _ in patterns(get_resolver().url_patterns)]
    assert set(found) == {route.name for route in ROUTES}, "say in tests/support/routes.py who may use a new route"
    assert len(found) == len(set(found)), "two routes share a name, so one of them is not walked"


def test_every_method_of_the_api_is_known_and_no_page_is_open_to_other_sites():
    sent = {(route.name, route.method) for route in ROUTES if route.writers}
    for name, view in patterns(get_resolver().url_patterns):
        if name.startswith("api:"):
            offered = getattr(view, "actions", None) or dir(view.cls)
            assert {(name, method) for method in ("post", "put", "patch", "delete") if method in offered} <= sent
        else:
            assert not getattr(view, "csrf_exempt", False), name


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_who_reads(portal, route):
    for name, visitor in portal.visitors.items():
        if route.name == "api:schema" and name not in ("anonymous", "other_manager"):
            continue  # Slow to make, and made from the code alone.
        response = visitor.read_all_forms(route, portal.home)[0]
        if name in route.readers:
            assert response.status_code == 200, name
        else:
            assert is_turned_away(visitor, response), name
    if route.of and route.readers and "'" not in route.of:
        for name, line in OUTSIDERS.items():
            portal.visitors[name].read_all_forms(route, portal.lines[line])


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_who_writes_and_that_it_is_logged(portal, route):
    last = Entry.objects.first().pk
    for name, visitor in portal.visitors.items():
        data = route.send(portal.home) if callable(route.send) else route.send
        with undone():
            with tables_changed() as tables:
                response = visitor.ask(route, portal.home, route.method, data)
            if name in route.writers:
                assert response.status_code < 400 and tables, (name, surroundings(response, "errorlist|callout bad|^{"))
                assert Entry.objects.filter(pk__gt=last, user=visitor.user).exists() == route.logged, name
            else:
                assert not tables, name


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("results:tests", "line1"), ("api:test-list", "line1"), ("results:runs", "line1"), ("reports:test", "line1"),
        ("reports:dossier_archive", "line1"), ("journal:list", "line1"), ("notices:list", "line1"),
        ("api:review-list", "whole"), ("accounts:users", "maker2"), ("dashboard:home", "type3"),
    ],
)  # fmt: skip
def test_the_walk_would_notice_a_leak(portal, name, mark):
    route = next(route for route in ROUTES if route.name == name)
    for response in portal.visitors["admin"].read_all_forms(route, portal.home):
        assert mark in marks_in(response)


def test_after_all_that_the_journal_and_the_files_are_intact(portal):
    assert verify().problems == []


def test_a_file_that_names_anothers_plant_stores_and_reveals_nothing(portal):
    content = csv_of([portal.home.vehicle_test("first", LOUD)])
    for name in ("other_plant_user", "other_manager"):
        script = portal.visitors[name].script
        checked = script.post(reverse("api:batch-list"), {"file": upload_of(content), "check_only": True})
        assert not checked.json().get("tests")
        assert portal.upload(content, getattr(portal, name), reason="To correct it").state == "rejected"


def steady(route, text):
    if "signal" in route.name:  # The detector pools the scatter of a manufacturer's series, so intervals move a little.
        text = re.sub(r"\d+\.\d+", "", text)
    return re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", text)


def test_what_happens_on_the_home_line_moves_no_total_of_an_outsider(portal):
    """Marks cannot show a count that includes too much. A page that stays the same can."""

    routes = [route for route in ROUTES if route.readers and not re.search(DATED_OR_FIXED, route.name)]

    def seen():
        return {
            (name, str(route)): steady(route, response.text)
            for name, line in OUTSIDERS.items()
            for route in routes
            for response in [portal.visitors[name].ask(route, portal.lines[line])]
        }

    before, home = seen(), portal.home
    more = [home.vehicle_test(f"later{day}", LOUD, day, rd_asep=True) for day in (20, 21, 22, 23)]
    comment(portal.auditor, portal.stored(more, portal.plant_user).tests.first(), home.text())
    run_pending()
    after = seen()
    for key, text in before.items():
        assert (key, *after[key].split(",")) == (key, *text.split(","))
