import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lurban import __version__
from lurban.cli.main import app
from lurban.intake import examples, runs_table, types_table, write_table, write_workbook

EVALUATE = [sys.executable, "-m", "lurban", "evaluate", "runs.csv", "--types", "types.csv"]
GOOD = examples.TEST
LOUD = replace(
    GOOD,
    test_id="LOUD",
    vin="LOUD1",
    date=GOOD.date.replace(day=20),
    runs=[replace(run, l_left=run.l_left + 5, l_right=run.l_right + 5) for run in GOOD.runs],
)


def lurban(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def evaluate(tmp_path, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)

    def run(tests, *options, edit=("", "")):
        runs, types = tmp_path / "runs.csv", tmp_path / "types.csv"
        runs.write_bytes(write_table(*runs_table(tests), "csv").decode().replace(*edit).encode())
        types.write_bytes(write_table(*types_table([examples.TYPE]), "csv"))
        return lurban("evaluate", runs, "--types", types, *options)

    return run


def test_a_passing_file_prints_a_table_and_exits_0(evaluate):
    result = evaluate([GOOD])
    cells = result.stdout.splitlines()[1].split()
    # On the right, corrected to 20 °C: 68.5 - k_P (68.5 - 65.1), where k_P = 1 - 1.10 / 1.57 = 0.30.
    assert [cells[0], *cells[5:]] == ["EXAMPLE-1", "67", "67.48", "68", "pass"]
    assert (result.exit_code, result.stderr) == (0, "")


def test_a_failed_vehicle_exits_1_and_its_sample_awaits_two_more(evaluate):
    result = evaluate([LOUD, GOOD], "--json")
    document = json.loads(result.stdout)
    assert [(test["test_id"], test["verdict"]) for test in document["tests"]] == [
        ("LOUD", "fail"),
        ("EXAMPLE-1", "pass"),
    ]
    assert [(sample["tests"], sample["state"]) for sample in document["samples"]] == [
        (["EXAMPLE-1"], "conform"),
        (["LOUD"], "awaiting"),
    ]
    assert result.exit_code == 1
    assert "two more vehicles" in evaluate([LOUD]).stdout


def test_an_unfinished_test_exits_1(evaluate):
    result = evaluate([replace(GOOD, runs=GOOD.runs[1:])])
    assert (result.exit_code, "incomplete" in result.stdout) == (1, True)


def test_explain_gives_steps_with_paragraphs_and_rows(evaluate):
    test = replace(GOOD, runs=[replace(GOOD.runs[0], valid=False), *GOOD.runs])
    text = evaluate([test], "--explain").stdout
    assert all(words in text for words in ("L_urban", "Annex 3 §", "rows 3-6", "row 2: "))
    (explained,) = json.loads(evaluate([test], "--explain", "--json").stdout)["tests"]
    assert next(step["value"] for step in explained["steps"] if step["symbol"] == "PMR") == 78.6
    assert (explained["run_uses"][0]["row"], explained["run_uses"][0]["left"]) == (2, False)
    assert "steps" not in json.loads(evaluate([test], "--json").stdout)["tests"][0]


def test_copied_readings_are_a_finding(evaluate):
    result = evaluate([GOOD, replace(GOOD, test_id="COPY", vin="OTHER1")], "--json")
    for test in json.loads(result.stdout)["tests"]:
        assert "copied_readings" in [finding["code"] for finding in test["findings"]]


def test_a_refused_file_exits_2_and_lists_its_problems_on_standard_error(evaluate):
    result = evaluate([replace(GOOD, type="OTHER")], "--json", edit=("68.1", "681"))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "Row 2, column “l_left”: found “681”" in result.stderr
    assert "Row 15, column “type”: found “OTHER”, expected a known vehicle type: EXAMPLE-TYPE" in result.stderr


def test_a_question_names_the_option_that_answers_it(evaluate):
    edit = ("2025-05-19", "05/06/2025")
    assert '--date-order "mdy"  Month first: 6 May 2025' in evaluate([GOOD], edit=edit).stderr
    assert "2025-05-06" in evaluate([GOOD], "--date-order", "mdy", edit=edit).stdout


def test_headers_are_mapped_and_notes_go_to_standard_error(evaluate):
    edit = ("plant,", "Site,")
    assert '--map "Site=plant"' in evaluate([GOOD], edit=edit).stderr
    assert evaluate([GOOD], "--map", "Site=plant", edit=edit).exit_code == 0
    result = evaluate([GOOD], "--json", "--default", "plant=Győr", edit=edit)
    assert json.loads(result.stdout)["tests"][0]["plant"] == "Győr"
    assert "Columns ignored: Site" in result.stderr


@pytest.mark.parametrize("option", [("--date-order", "ydm"), ("--map", "plant"), ("--encoding", "none")])
def test_a_bad_option_exits_2(evaluate, option):
    result = evaluate([GOOD], *option)
    assert (result.exit_code, option[0] in result.stderr) == (2, True)


def test_a_missing_file_exits_2(tmp_path):
    result = lurban("evaluate", tmp_path / "runs.csv", "--types", tmp_path / "types.csv")
    assert (result.exit_code, "types.csv" in result.stderr) == (2, True)


def test_one_workbook_may_hold_runs_and_types(tmp_path):
    book = tmp_path / "both.xlsx"
    book.write_bytes(write_workbook({"Runs": runs_table([GOOD]), "Types": types_table([examples.TYPE])}))
    assert lurban("evaluate", book, "--types", book).exit_code == 0


def test_the_templates_pass_and_are_never_overwritten(tmp_path):
    runs, types = tmp_path / "runs.xlsx", tmp_path / "types.xlsx"
    assert [lurban("template", path.stem, path).exit_code for path in (runs, types, runs)] == [0, 0, 2]
    assert lurban("evaluate", runs, "--types", types).exit_code == 0
    assert lurban("template", "cars", tmp_path / "cars.xlsx").exit_code == 2


@pytest.mark.parametrize("width", [80, 140])
@pytest.mark.parametrize("options", [(), ("--explain",)])
def test_a_terminal_gets_lines_that_fit_and_loses_no_figure(evaluate, monkeypatch, width, options):
    unfitted = evaluate([GOOD, LOUD], *options).stdout
    monkeypatch.setenv("COLUMNS", str(width))
    fitted = evaluate([GOOD, LOUD], *options).stdout
    assert max(map(len, fitted.splitlines())) <= width < max(map(len, unfitted.splitlines()))
    lost = {word.strip("[]") for word in unfitted.split()} - {word.strip("[]") for word in fitted.split()}
    assert lost <= {"VIN", GOOD.vin, LOUD.vin}


def test_a_finding_of_several_tests_is_said_once(evaluate):
    text = evaluate([LOUD, replace(LOUD, test_id="LOUDER", vin="LOUD2")]).stdout
    assert text.count("above the limit") == 1
    assert f"LOUD ({LOUD.plant}), LOUDER ({LOUD.plant})" in text


def test_a_reader_that_leaves_changes_neither_the_exit_code_nor_standard_error(evaluate, tmp_path):
    evaluate([GOOD])
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    done = subprocess.run(EVALUATE, stdout=writing_end, stderr=subprocess.PIPE, cwd=tmp_path, check=False)
    os.close(writing_end)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_that_cannot_be_written_is_no_verdict(evaluate, tmp_path):
    evaluate([GOOD])
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(EVALUATE, stdout=full, stderr=subprocess.PIPE, cwd=tmp_path, check=False, text=True)
    assert (done.returncode, done.stderr) == (2, "The output cannot be written: No space left on device.\n")


def test_a_terminal_without_unicode_gets_symbols_spelt_out(evaluate, tmp_path):
    evaluate([replace(GOOD, plant="Žilina", calibration_drift=0.1)])
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*EVALUATE, "--explain"], capture_output=True, cwd=tmp_path, env=ascii_only, check=True)
    assert all(words in done.stdout for words in (b"Zilina", b"PMR <= 120", b"DeltaL_cal", b"m/s2"))
    assert b"\\" not in done.stdout


def test_the_help_lists_every_command():
    words = lurban("--help").stdout.split()
    assert {"demo", "serve", "token", "evaluate", "drift", "template", "backup", "restore", "verify"} <= set(words)
    assert lurban("--version").stdout == f"lurban {__version__}\n"


def test_evaluate_needs_no_heavy_package(evaluate, tmp_path):
    evaluate([GOOD])
    command = [sys.executable, "-X", "importtime", "-m", "lurban", "evaluate", "runs.csv", "--types", "types.csv"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"django", "pandas", "numpy", "scipy", "celery", "xlsxwriter"}
