"""`lurban.evaluate` and `lurban.drift`, with paths and with DataFrames."""

import datetime
import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

import lurban
from lurban.cli.main import app
from tests.cases.reading import CASES
from tests.intake.test_marked_rows import MISREAD

RUNS, TYPES = MISREAD / "full-width-header/clean.csv", MISREAD / "types.csv"


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize("case", ["light", "exhaust"])
def test_frames_give_the_expected_verdicts_and_samples(case):
    runs, types = CASES / case / "runs.csv", CASES / case / "types.csv"
    expected = json.loads((CASES / case / "expected.json").read_bytes())
    found = lurban.evaluate(pd.read_csv(runs, parse_dates=["date"]), pd.read_csv(types))
    assert dict(zip(found.tests.test_id, found.tests.verdict, strict=True)) == {
        t["test_id"]: t["verdict"] for t in expected["tests"]
    }
    assert sorted(zip(found.samples.tests, found.samples.state, strict=True)) == sorted(
        (s["tests"], s["state"]) for s in expected["samples"]
    )
    assert set(found.findings.query("severity == 'error'").test_id.dropna()) == set(
        found.tests.query("verdict != 'pass'").test_id
    )
    assert found.tests["nox" if case == "exhaust" else "l_urban"].dtype == "float64"


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.astype({"gear": float}),
        lambda frame: frame.astype({"l_left": "float32", "l_right": "Float32", "plant": "category"}),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(object).where(frame.notna(), None),
        lambda frame: frame.assign(valid=True, date=pd.to_datetime(frame.date).dt.tz_localize("Asia/Tokyo")),
        lambda frame: frame.set_index(["test_id", "date"]),
        lambda frame: frame.reset_index(names="Unnamed: 0"),
    ],
)
def test_a_frame_in_any_types_reads_like_its_file(change, tmp_path):
    (path := tmp_path / "calm.csv").write_text(RUNS.read_text("utf-8").replace(",7.5,", ",1.5,"), "utf-8")
    from_file, from_frame = lurban.evaluate(str(path), TYPES), lurban.evaluate(change(pd.read_csv(path)), TYPES)
    for name in ("tests", "samples", "findings", "steps"):
        pd.testing.assert_frame_equal(getattr(from_frame, name), getattr(from_file, name))


def test_the_columns_are_typed_even_without_rows():
    found = lurban.evaluate(RUNS, TYPES)
    types = {name: str(found.tests[name].dtype) for name in ("test_id", "date", "verdict", "level", "limit")}
    assert types == {
        "test_id": "string",
        "date": "datetime64[ns]",
        "verdict": "category",
        "level": "float64",
        "limit": "float64",
    }
    assert (len(found.samples), str(found.samples.state.dtype), str(found.steps.value.dtype)) == (
        0,
        "category",
        "float64",
    )


def test_a_frame_is_refused_as_its_file_is(tmp_path):
    (path := tmp_path / "runs.csv").write_text(RUNS.read_text("utf-8").replace(",70.1,", ",701,"), "utf-8")
    refusals = []
    for runs in (path, pd.read_csv(path)):
        with pytest.raises(lurban.InputRefused) as caught:
            lurban.evaluate(runs, TYPES)
        refusals.append(caught.value.problems)
    assert refusals[0] == refusals[1]
    assert str(refusals[1][0]) in command("evaluate", path, "--types", TYPES).stderr
    with pytest.raises(lurban.InputRefused, match="both stand for l_left"):
        lurban.evaluate(pd.read_csv(RUNS).assign(**{"l_left.1": 60.0}), TYPES)
    with pytest.raises(TypeError, match="runs must be a path or a pandas DataFrame, not list"):
        lurban.evaluate([], TYPES)


def test_a_question_is_answered_with_the_option_of_the_command():
    runs = MISREAD / "year-first/runs.csv"
    assert '--date-order "ymd"' in command("evaluate", runs, "--types", TYPES).stderr
    told = json.loads(command("evaluate", runs, "--types", TYPES, "--json", "--date-order", "ymd").stdout)
    found = lurban.evaluate(pd.read_csv(runs), TYPES, date_order="ymd")
    assert (told["tests"][0]["date"], found.tests.date[0]) == ("2026-12-18", pd.Timestamp("2026-12-18"))
    assert any("year first, as chosen" in note for note in found.notes)


def test_the_command_takes_answers_about_rows_and_values(tmp_path):
    struck = ("evaluate", MISREAD / "struck-rows/runs.xlsx", "--types", TYPES)
    assert '--struck-rows "skip"' in command(*struck).stderr
    assert "Tests: 1 fail." in command(*struck, "--struck-rows", "skip").stdout
    (path := tmp_path / "runs.csv").write_text(RUNS.read_text("utf-8").replace(",T001,", ",Lark,"), "utf-8")
    assert '--value "type:Lark=' in command("evaluate", path, "--types", TYPES).stderr
    assert " T001 " in command("evaluate", path, "--types", TYPES, "--value", "type:Lark=T001").stdout


def test_a_date_in_the_future_is_a_finding_that_changes_no_verdict_or_sample():
    runs = pd.read_csv(RUNS).assign(wind=1.0)
    past, future = lurban.evaluate(runs, TYPES), lurban.evaluate(runs.assign(date="2092-01-16"), TYPES)
    assert set(future.findings.code) - set(past.findings.code) == {"date_in_future"}
    assert future.tests.verdict.equals(past.tests.verdict)
    assert future.samples.equals(past.samples)


def history(last=datetime.date(2025, 6, 30)):
    """A step of 2 dB after 30 weeks, and one stray vehicle."""
    values = [68 + 0.1 * (week % 3) + 2 * (week >= 30) + 4 * (week == 15) for week in range(60)]
    return pd.DataFrame(
        {"plant": "P", "type": "T", "date": pd.date_range(end=last, periods=60, freq="7D"), "value": values}
    )


def test_drift_gives_the_signals_of_the_command(tmp_path):
    table = history()
    table.to_csv(path := tmp_path / "results.csv", index=False)
    found, (told,) = lurban.drift(table), json.loads(command("drift", path, "--json").stdout)["signals"]
    (signal,) = found.signals.to_dict("records")
    assert (signal["since"], signal["direction"], signal["text"]) == (table.date[30], "up", told["text"])
    assert signal["size_db"] == pytest.approx(2, abs=0.2)
    assert found.outliers.date.tolist() == [table.date[15]]
    pd.testing.assert_frame_equal(lurban.drift(path).signals, found.signals)
    assert lurban.drift(table[:14]).signals.dtypes["raised"] == "datetime64[ns]"


def test_drift_takes_runs_with_their_types_also_of_exhaust_tests():
    found = lurban.drift(pd.read_csv(CASES / "exhaust/runs.csv"), CASES / "exhaust/types.csv")
    assert "nox" in set(found.too_few_tests.characteristic)
    assert len(lurban.drift(history().assign(type="T001"), TYPES).signals) == 1


def test_results_in_the_future_join_no_trend():
    table = history()
    table.loc[30:, "date"] += pd.Timedelta(days=25_000)
    found = lurban.drift(table)
    assert found.signals.empty
    assert "30 dated in the future" in found.notes[0]


def test_commands_and_workers_start_without_pandas(tmp_path):
    program = """
import sys, importlib, pkgutil, lurban, lurban.cli, django
django.setup()
for module in pkgutil.iter_modules(lurban.cli.__path__):
    importlib.import_module(f"lurban.cli.{module.name}")
import lurban_workers.embedded, lurban.analysis.drifting, lurban.portal.urls, lurban.portal.jobs.registry
lurban.portal.jobs.registry.definitions()
assert "pandas" not in sys.modules
lurban.evaluate
assert "pandas" in sys.modules
"""
    environment = {"LURBAN_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "lurban.portal.settings"}
    subprocess.run([sys.executable, "-c", program], check=True, env=os.environ | environment)
