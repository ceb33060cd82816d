"""A large file is shared among processes, and gives what one process gives."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from lurban.intake import runs_table, types_table, write_table
from lurban.intake.processes import shared_out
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


def test_a_slow_process_leaves_the_pieces_to_the_others():
    parent, (reading, writing) = os.getpid(), os.pipe()

    def work(piece):
        if os.getpid() != parent:
            os.read(reading, 1)
        elif piece.stop == 1000:
            os.write(writing, b"!")
        return [(at, os.getpid() == parent) for at in piece]

    assert shared_out(work, 1000, 2, pieces_each=5) == [(at, not 100 <= at < 200) for at in range(1000)]
    os.close(reading)
    os.close(writing)


def on_all_cores_and_on_one(folder, tests):
    (folder / "runs.csv").write_bytes(write_table(*runs_table(tests), "csv"))
    (folder / "types.csv").write_bytes(write_table(*types_table([car()]), "csv"))

    def on(cores):
        command = [*LURBAN, "evaluate", "runs.csv", "--types", "types.csv", "--json"]
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, preexec_fn=lambda: os.sched_setaffinity(0, cores)
        )
        return done.returncode, done.stdout, done.stderr

    cores = os.sched_getaffinity(0)
    outcome = on(cores)
    assert outcome == on({min(cores)})
    return outcome


def many_tests():
    return [pass_by(f"T{at}", 71 if at % 97 == 14 else 67, day=at // 9) for at in range(1000)]


def test_the_command_prints_the_same_on_one_core(tmp_path):
    tests = many_tests()
    status, printed, told = on_all_cores_and_on_one(tmp_path, [*tests, replace(tests[0], test_id="AGAIN"), tests[900]])
    assert (status, printed.count('"purpose":"cop"'), printed.count('"counted_twice"')) == (1, 1001, 2)
    assert "T900 stands once more" in told


def test_a_fault_in_the_last_share_refuses_the_file(tmp_path):
    tests = many_tests()
    tests[-1].runs[0] = replace(tests[-1].runs[0], gear="")
    status, printed, told = on_all_cores_and_on_one(tmp_path, tests)
    assert (status, printed) == (2, "")
    assert "the gear, as in the test's other runs" in told
