from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lurban.regulation.sampling import SampleEntry, form_samples
from tests.regulation.building import SILENCER, car

DAY = date(2025, 1, 1)
VERDICTS = {"p": "pass", "f": "fail", "i": "incomplete", "x": "invalid"}


def entries(verdicts, vins="abcdefgh"):
    return [SampleEntry(str(n), vins[n], DAY + timedelta(n), "cop", VERDICTS[v]) for n, v in enumerate(verdicts)]


def samples(given_entries):
    return [("".join(sample.tests), sample.state) for sample in form_samples(given_entries, car())]


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        ("", []),
        ("pp", [("0", "conform"), ("1", "conform")]),
        ("f", [("0", "awaiting")]),
        ("fp", [("01", "awaiting")]),
        ("fppf", [("012", "conform"), ("3", "awaiting")]),
        ("ffp", [("01", "non_conform"), ("2", "conform")]),
        ("fpf", [("012", "non_conform")]),
        ("ifxpip", [("135", "conform")]),
    ],
)
def test_one_vehicle_then_two_more(verdicts, expected):
    assert samples(entries(verdicts)) == expected


def test_a_vehicle_joins_an_open_sample_once():
    assert samples(entries("fpppp", "aAbbc")) == [("024", "conform")]
    assert samples(entries("pf", "aa")) == [("0", "conform"), ("1", "awaiting")]


def test_only_production_and_audit_tests_are_sampled():
    purposes = ("approval", "audit", "monitoring", "cop")
    assert samples([e._replace(purpose=p) for e, p in zip(entries("fffp"), purposes, strict=True)]) == [
        ("13", "awaiting")
    ]


def test_the_date_orders_first_and_then_the_id():
    assert samples([e._replace(date=DAY) for e in reversed(entries("fp"))]) == [("01", "awaiting")]
    assert samples([e._replace(date=DAY - timedelta(n)) for n, e in enumerate(entries("pf"))]) == [("10", "awaiting")]


def test_the_next_action():
    assert form_samples(entries("p"), car())[0].next_action == ""
    assert form_samples(entries("f"), car())[0].next_action == "two more vehicles of this type"
    assert form_samples(entries("fp"), car(rules=SILENCER))[0].next_action == "one more silencer of this type"


@given(st.text("pfix", max_size=8), st.text("abcd", min_size=8, max_size=8), st.data())
def test_the_order_of_arrival_does_not_matter(verdicts, vins, data):
    in_order = entries(verdicts, vins)
    assert samples(data.draw(st.permutations(in_order))) == samples(in_order)
