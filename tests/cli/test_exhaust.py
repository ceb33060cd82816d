"""`lurban evaluate` and `lurban template` on exhaust tests."""

import json

from typer.testing import CliRunner

from lurban.cli.main import app
from lurban.intake import read_runs
from tests.cases.reading import CASES, cut_to

FOLDER = CASES / "exhaust"


def evaluate(*flags):
    return CliRunner().invoke(app, ["evaluate", str(FOLDER / "runs.csv"), "--types", str(FOLDER / "types.csv"), *flags])


def test_every_test_and_sample_is_as_expected():
    expected, got = json.loads((FOLDER / "expected.json").read_bytes()), json.loads(evaluate("--json").stdout)
    for each in (expected, got):
        each["samples"].sort(key=lambda sample: sample["tests"])
    assert cut_to(expected, got) == expected


def test_the_table_has_a_column_for_each_quantity_and_no_word_of_sound():
    result = evaluate("--explain")
    heading, units, first = (line.split() for line in result.stdout.splitlines()[:3])
    assert (heading[5:], units[-1]) == (["CO", "THC", "NMHC", "NOx", "PM", "CO2", "Verdict"], "g/km")
    assert first[5:] == ["347", "88", "70.7*", "34.8", "2.04", "101", "fail"]
    assert "4. EX-000024: CO -5.095 (fail)" in result.stdout
    assert result.exit_code == 1 and "dB" not in result.stdout


def test_a_template_follows_the_rule_set(tmp_path):
    file = tmp_path / "runs.xlsx"
    assert CliRunner().invoke(app, ["template", "runs", str(file), "--rules", "R83"]).exit_code == 2
    assert CliRunner().invoke(app, ["template", "runs", str(file), "--rules", "134/2014"]).exit_code == 0
    assert [bag.part for bag in read_runs(file.read_bytes(), file.name).records[0].runs] == [1, 2]
