"""A large file is shared among processes, and gives what one process gives."""

import os
import subprocess
import sys

import pytest

from lurban.analysis.processes import shared_out
from lurban.intake import runs_table, types_table, write_table
from tests.support.live import LURBAN
from tests.support.records import car, pass_by

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares the work")


def test_the_shares_come_back_in_order_from_several_processes():
    found = shared_out(lambda share: [(at, os.getpid()) for at in share], 1501, 3)
    assert [at for at, _ in found] == list(range(1501))
    assert len({process for _, process in found}) == 3


def test_the_share_of_a_process_that_dies_is_done_all_the_same():
    parent = os.getpid()
    assert shared_out(lambda share: list(share) if os.getpid() == parent else os._exit(9), 1000, 2) == [*range(1000)]


def test_an_error_in_another_process_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        shared_out(lambda share: [1 / (at - 999) for at in share], 1000, 2)


def test_the_command_prints_the_same_on_one_core(tmp_path):
    tests = [pass_by(f"T{at}", 71 if at % 97 == 14 else 67, day=at // 9) for at in range(1000)]
    (tmp_path / "runs.csv").write_bytes(write_table(*runs_table(tests), "csv"))
    (tmp_path / "types.csv").write_bytes(write_table(*types_table([car()]), "csv"))

    def on(cores):
        command = [*LURBAN, "evaluate", "runs.csv", "--types", "types.csv", "--json"]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, preexec_fn=lambda: os.sched_setaffinity(0, cores)
        )
        return done.returncode, done.stdout

    cores = os.sched_getaffinity(0)
    status, printed = on(cores)
    assert (status, printed.count(b'"purpose":"cop"')) == (1, 1000)
    assert (status, printed) == on({min(cores)})
