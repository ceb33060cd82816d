import json
import os
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from lurban.cli.main import app
from tests.spc.test_drift import series


@pytest.fixture
def drift(tmp_path):
    def run(results, *options):
        path = tmp_path / "results.csv"
        rows = [f"{result.plant},{result.type},{result.date},{result.value},{result.track}\n" for result in results]
        path.write_text("plant,type,date,value,track\n" + "".join(rows), encoding="utf-8")
        return CliRunner().invoke(app, ["drift", str(path), *options])

    return run


def test_a_drifting_type_is_named_and_exits_1(drift):
    results = series(np.repeat([0, 1.5], 30), "Győr") + series(np.repeat([2, 3.5], 30), "Köln", phase=4)
    done = drift(results, "--json")
    (signal,) = json.loads(done.stdout)["signals"]
    assert done.exit_code == 1
    assert {"plant": None, "type": "T", "direction": "up", "since": "2023-07-31"}.items() <= signal.items()
    assert signal["size_db"] == pytest.approx(1.5, abs=0.1)
    assert "2023-07-31" < signal["raised"] < "2023-08-29"
    assert "T at all its plants has become 1.5 dB louder since about 31 July 2023" in drift(results).stdout


def test_outliers_changes_and_young_series_are_named_and_exit_0(drift):
    results = series(4 * (np.arange(30) == 20), "A") + series(np.zeros(20), "B", track="old")
    done = drift(results + series(np.full(3, 2), "B", start=20, track="new"))
    assert done.exit_code == 0
    assert "No drift in the 1 with enough tests." in done.stdout
    assert "T at A on 2023-05-22: 72.1 dB(A)" in done.stdout
    assert "T at B: the track changed from old to new on 22 May 2023." in done.stdout
    assert done.stdout.endswith("Too few tests (under 10 days of testing):\n  T at B\n")


def test_too_little_data_is_not_called_free_of_drift(drift):
    text = drift(series(np.zeros(4))).stdout
    assert "Too few tests to tell." in text
    assert "No drift" not in text


def test_a_reader_that_leaves_does_not_make_it_drift(drift, tmp_path):
    drift(series(np.zeros(4)))
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    command = [sys.executable, "-m", "lurban", "drift", "results.csv"]
    done = subprocess.run(command, stdout=writing_end, stderr=subprocess.PIPE, cwd=tmp_path, check=False)
    os.close(writing_end)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_refused_file_exits_2_with_nothing_on_standard_output(drift):
    done = drift([series(np.zeros(1))[0]._replace(value="loud")], "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "loud" in done.stderr
