"""Measures Lurban's speed on synthetic tests and prints the table of docs/performance.md. Exits 1 if a row misses.

Needs the development packages, PostgreSQL and Redis, which it starts on loopback, and an otherwise idle machine.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import psutil

PARTS = ["evaluate", "embedded", "sheet", "distributed", "stored", "wide", "coast", "million", "review"]


def evaluate(tests):
    from benchmarks.portal import Row

    command = [sys.executable, Path(__file__).with_name("evaluate.py"), "--tests", str(tests)]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    found = re.search(r"--json +([\d.]+) s.*?times as long +([\d.]+).*?(\d+) MB", result.stdout, re.DOTALL)
    if not found:
        sys.exit(f"evaluate.py ended with {result.returncode}:\n{result.stdout}")
    work = f"`lurban evaluate --json`, {tests:,} tests"
    measured = "{1} times ({0} s); {2} MB".format(*found.groups())
    yield Row(work, "6.5 times `pandas.read_csv`; 700 MB", measured, result.returncode == 0)


def main():
    from benchmarks import growth, portal, review, run_sheet

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--file", type=int, default=10_000, help="tests in the large file (default: %(default)s)")
    parser.add_argument("--stored", type=int, default=100_000, help="tests stored (default: %(default)s)")
    parser.add_argument("--million", type=int, default=1_000_000, help="tests in that part (default: %(default)s)")
    parser.add_argument("--seconds", type=float, default=60, help="how long the users work (default: %(default)s)")
    parser.add_argument("--sqlite", action="store_true", help="run the part `stored` embedded, not on PostgreSQL")
    given = parser.parse_args()
    parts = {
        "evaluate": evaluate(given.file),
        "embedded": portal.embedded(),
        "sheet": run_sheet.run_sheet(),
        "distributed": portal.distributed(given.file),
        "stored": portal.stored(given.stored, given.file, given.seconds, None if given.sqlite else 2),
        "wide": growth.wide(),
        "coast": growth.coast_runs(),
        "million": growth.million(given.million),
        "review": review.review(given.stored),
    }
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores ({platform.machine()}), {memory:.0f} GiB, Python {platform.python_version()}\n")
    print("| work | measured |\n| --- | --- |", flush=True)
    all_hold = True
    for name in given.only:
        for row in parts[name]:
            all_hold &= row.holds
            missed = "" if row.holds else f" **misses {row.required}**"
            print(f"| {row.work} | {row.measured}{missed} |", flush=True)
    return 0 if all_hold else 1


if __name__ == "__main__":
    # The repository's root in place of this folder: the servers are started as the tests start them.
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    sys.exit(main())
