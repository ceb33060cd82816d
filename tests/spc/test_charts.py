"""Against the published answers in ../shared/outside, and a few worked by hand."""

import csv

import numpy as np
import pytest
from pytest import approx

from lurban.spc import capability, charts
from lurban.spc.charts import Baseline

STANDARD = Baseline(0, 1)


def rows_of(shared, name):
    with (shared / "outside" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def assert_like_qcc(values, baseline, expected):
    ewma, cusum = charts.ewma(values, baseline), charts.cusum(values, baseline)
    for name, ours in {
        "beyond_3sigma": charts.individuals(values, baseline).beyond,
        "run_of_7": charts.broken_rules(values, baseline, ["7run"])["7run"],
        "cusum_pos": cusum.high,
        "cusum_neg": cusum.low,
        "cusum_signal": cusum.beyond,
        "ewma": ewma.points,
        "ewma_lcl": ewma.lower,
        "ewma_ucl": ewma.upper,
        "ewma_signal": ewma.beyond,
    }.items():
        assert ours * 1.0 == approx(column(expected, name), abs=2e-6), name


def test_single_values_agree_with_qcc(shared):
    values = column(rows_of(shared, "qcc_viscosity"), "viscosity")
    baseline = charts.baseline_of(values[:20])
    assert baseline == approx((34.088, 0.5076521, 20))
    assert_like_qcc(values, baseline, rows_of(shared, "qcc_viscosity_expected"))


def test_subgroups_and_their_capability_agree_with_qcc(shared):
    samples = column(rows_of(shared, "qcc_pistonrings"), "diameter").reshape(40, 5)
    centre, sigma, count = charts.baseline_of(samples[:25])
    assert (centre, sigma) == approx((74.00118, 0.009785039))
    assert_like_qcc(samples.mean(axis=1), Baseline(centre, sigma / 5**0.5), rows_of(shared, "qcc_pistonrings_expected"))
    # qcc's "95 %" limits of a one-sided index are each one-sided.
    assert capability.index(centre, sigma, 74.05, count, confidence=0.9) == approx((1.663, 1.483, 1.844), abs=6e-4)


def test_the_three_nist_examples(shared):
    flow = column(rows_of(shared, "nist_individuals"), "flowrate")
    baseline = charts.baseline_of(flow)
    chart = charts.individuals(flow, baseline)
    assert (chart.lower[0], chart.upper[0]) == approx((45.8159, 55.8041), abs=1e-4)
    assert charts.moving_range(flow, baseline).centre == approx(1.8778, abs=1e-4)

    rows = rows_of(shared, "nist_ewma")
    ewma = charts.ewma(column(rows, "x"), Baseline(50, 2.0539), weight=0.3, sigmas=3, widening=False)
    assert ewma.points == approx(column(rows, "ewma_published"), abs=0.006)
    assert (ewma.lower[0], ewma.upper[0]) == approx((47.4115, 52.5884), abs=0.006)

    rows = rows_of(shared, "nist_cusum")
    cusum = charts.cusum(column(rows, "x"), Baseline(325, 1), k=0.3175, h=4.1959)
    assert cusum.high == approx(column(rows, "s_hi_published"), abs=0.006)
    assert -cusum.low == approx(column(rows, "s_lo_published"), abs=0.006)
    assert cusum.beyond.argmax() + 1 == 14


def alarms_of(row, values):
    if row["chart"] == "cusum":
        chart = charts.cusum(values, STANDARD, float(row["k"]), float(row["h"]), float(row.get("head_start", 0)))
        return chart.beyond if row["sided"] == "two" else chart.high > chart.limit
    if row["chart"] == "ewma":
        widening = row.get("limits_or_rules") == "time-varying"
        return charts.ewma(values, STANDARD, float(row["lambda"]), float(row["L"]), widening).beyond
    broken = charts.broken_rules(values, STANDARD, row["limits_or_rules"].split("+")[1:])
    return np.any([charts.individuals(values, STANDARD).beyond, *broken.values()], axis=0)


@pytest.mark.parametrize("table", ["arl_step_shift", "arl_linear_drift"])
def test_run_lengths_of_our_charts_agree_with_the_journals(shared, table):
    random, runs, scores = np.random.default_rng(1), 200, []
    for row in [row for row in rows_of(shared, table) if 2 < float(row["arl_spc"]) < 500][::3]:
        expected = float(row["arl_spc"])
        steps = np.arange(1, 10 * expected + 20)
        mean = float(row.get("shift_sigma", 0)) + float(row.get("drift_sigma_per_sample", 0)) * steps
        lengths = [alarms_of(row, random.normal(mean)).argmax() + 1 for _ in range(runs)]
        scores.append((np.mean(lengths) - expected) / (np.std(lengths) / runs**0.5))
        assert abs(scores[-1]) < 4, row
    assert len(scores) > 25
    assert abs(np.mean(scores)) < 3 / len(scores) ** 0.5


def test_tolerance_factors_agree_with_the_table(shared):
    rows = rows_of(shared, "tolerance_one_sided")
    ours = [capability.tolerance_factor(int(r["n"]), float(r["coverage"]), float(r["confidence"])) for r in rows]
    assert ours == approx(column(rows, "k_published"), rel=1e-3)


def test_a_point_is_beyond_the_limits_on_either_side_but_not_on_them():
    chart = charts.individuals([71.5, 71.6, 68.5, 68.4], Baseline(70, 0.5))
    assert chart.beyond.tolist() == [False, True, False, True]


def test_moving_ranges_by_hand():
    chart = charts.moving_range([70, 70.5, 72.5], Baseline(70, 0.5))
    assert chart.points[1:].tolist() == [0.5, 2]
    assert chart.upper[0] == approx(1.8426, abs=1e-4)
    assert chart.beyond.tolist() == [False, False, True]


def test_a_run_rule_needs_its_points_on_one_side():
    broken = charts.broken_rules([2.1, 0, 2.1, -2.1, 0, 2.1], STANDARD, ["2of3"])["2of3"]
    assert broken.tolist() == [False, False, True, False, False, False]


@pytest.mark.parametrize("values", [[], [70], [70, 70, 70], [70, float("nan")]])
def test_a_baseline_without_scatter_is_refused(values):
    with pytest.raises(ValueError, match="A baseline needs"):
        charts.baseline_of(values)
