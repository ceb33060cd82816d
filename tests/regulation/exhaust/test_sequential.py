"""The sequential plan of Regulation (EU) No 44/2014 Annex IV, on results chosen by their logarithms."""

import datetime
from math import exp
from random import Random
from statistics import NormalDist

import pytest
from pytest import approx

from lurban.regulation.exhaust.decisions import KNOWN_DEVIATION, UNKNOWN_DEVIATION, decide
from lurban.regulation.plan import Measure
from lurban.regulation.sampling import SampleEntry, form_samples
from lurban.spc.sequential import operating
from lurban.synthetic.exhaust import motorcycle

BIKE, DAY = motorcycle("M"), datetime.date(2025, 1, 6)


def entry(number, vin="", **measures):
    return SampleEntry(f"T{number}", vin or f"V{number}", DAY, "cop", "pass", measures=measures)


def samples_of(values, deviation=None, key="nox", limit=60):
    return form_samples([entry(n, **{key: Measure(each, limit, deviation)}) for n, each in enumerate(values)], BIKE)


def states(*given, **more):
    return [(len(sample.tests), sample.state) for sample in samples_of(*given, **more)]


def test_the_means_of_the_first_two_must_be_below_the_limit():
    assert states([70, 49.9, 30]) == [(2, "conform"), (1, "awaiting")]
    assert states([70, 50]) == [(2, "awaiting")]
    assert samples_of([70, 50])[0].next_action == "one more vehicle of this type, to decide NOx"


@pytest.mark.parametrize(("second", "state"), [(53, "conform"), (53.1, "awaiting")])
def test_the_rounded_mean_of_co2_may_equal_the_declared_value(second, state):
    assert states([52, second], key="co2", limit=52) == [(2, state)]


@pytest.mark.parametrize(
    ("total", "state"), [(-0.3328, "conform"), (-0.3326, "awaiting"), (0.4723, "awaiting"), (0.4725, "non_conform")]
)
def test_three_vehicles_with_an_accepted_deviation(total, state):
    (sample,) = samples_of([60 * exp(0.1), 60 * exp(0.1), 60 * exp(total - 0.2)], 0.1)
    assert (sample.state, sample.steps[2]["statistics"]["nox"]) == (state, approx(-total / 0.1))


def test_without_one_the_scatter_is_divided_by_n():
    # The mean is -0.1, and v² = (0.01 + 0 + 0.01) / 3.
    assert decide([-0.2, -0.1, 0.0], None) == (approx(-1.224745), "pass")
    assert decide([-0.16, -0.06, 0.04], None) == (approx(-0.734847), "open")
    assert decide([0.19, 0.2, 0.21], None) == (approx(24.494897), "fail")
    assert [decide([each] * 3, None) for each in (0.0, 0.1)] == [(None, "pass"), (None, "fail")]


def test_the_thirty_second_vehicle_decides():
    assert [decide([total / 32] * 32, 1).outcome for total in (2.111, 2.112, 2.113)] == ["pass", "fail", "fail"]
    assert [decide([mean - 1, mean + 1] * 16, None).outcome for mean in (0.0387, 0.0388)] == ["pass", "fail"]


def test_rows_of_both_tables():
    assert [KNOWN_DEVIATION[n] for n in (3, 10, 31)] == [(3.327, -4.724), (2.865, -5.185), (1.479, -6.571)]
    assert [UNKNOWN_DEVIATION[n] for n in (3, 30, 31)] == [(-0.8038, 16.64743), (-0.02892, 0.07493), (0.00449, 0.05629)]


def test_zero_counts_as_one_per_cent_of_the_limit():
    assert samples_of([60, 60, 0], 1.0)[0].steps[2]["statistics"]["nox"] == approx(4.605170)


def test_a_quantity_that_has_passed_stays_passed():
    values = [(500, 61), (500, 61), (500, 61), (90000, 30)]
    entries = [entry(n, co=Measure(co, 1000, 0.1), nox=Measure(nox, 60, 0.1)) for n, (co, nox) in enumerate(values)]
    (sample,) = form_samples(entries, BIKE)
    assert [step.get("decisions") for step in sample.steps[2:]] == [
        {"co": "pass", "nox": "open"},
        {"co": "pass", "nox": "pass"},
    ]


def test_a_vehicle_counts_once_and_a_test_without_all_results_not_at_all():
    good = {"nox": Measure(30, 60)}
    entries = [entry(1, **good), entry(2, "v1", **good), entry(3), entry(4, **good)._replace(purpose="approval")]
    assert [(sample.tests, sample.state) for sample in form_samples(entries, BIKE)] == [(["T1"], "awaiting")]


@pytest.mark.parametrize("accepted", [True, False])
def test_the_plans_have_the_risks_that_the_text_states(accepted):
    """§4.1.1.3.2.2 and §4.1.1.3.3.2. Table 4-1 is a little stricter on bad lots than stated."""
    good, bad = (operating(share, 0.1, accepted=accepted) for share in (0.40, 0.65))
    assert good.by_table == approx(0.95, abs=0.01)
    assert bad.by_table == approx(0.08 if accepted else 0.10, abs=0.01)
    assert bad.in_all == approx(0.30, abs=0.02)


@pytest.mark.parametrize("deviation", [0.1, None])
@pytest.mark.parametrize(("defective", "stated"), [(0.40, 0.95), (0.65, 0.10)])
def test_the_rules_themselves_have_those_risks(deviation, defective, stated):
    rng, mean, lots = Random(44), 0.1 * NormalDist().inv_cdf(defective), 1500

    def passes():
        distances = [rng.gauss(mean, 0.1) for _ in range(32)]
        outcomes = (decide(distances[:count], deviation).outcome for count in range(3, 33))
        return next(outcome for outcome in outcomes if outcome != "open") == "pass"

    assert sum(passes() for _ in range(lots)) / lots == approx(stated, abs=0.035)
