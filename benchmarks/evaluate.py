"""`lurban evaluate --json` on 10,000 synthetic two-gear tests with coast-by, against pandas reading the same file.

    python benchmarks/evaluate.py [--tests 10000] [--repeats 5]

Both are whole processes, run in turn; the best time of each counts. Exits 1 past 6.5 times pandas or 700 MB.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_TIMES, MOST_MEGABYTES = 6.5, 700


def write_files(folder: Path, tests: int) -> None:
    from lurban.intake import runs_table, types_table, write_table
    from lurban.synthetic import benchmark_fleet

    fleet = benchmark_fleet(tests=tests)
    (folder / "runs.csv").write_bytes(write_table(*runs_table(fleet.tests), "csv"))
    (folder / "types.csv").write_bytes(write_table(*types_table(fleet.types), "csv"))


def measure(arguments: list[str], output: Path) -> tuple[float, float, float]:
    """Seconds, processor seconds and peak megabytes."""
    with output.open("wb") as file:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=file)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        sys.exit(f"{' '.join(arguments)} ended with {process.returncode}.")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tests", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        runs, types, output = (Path(name, file) for file in ("runs.csv", "types.csv", "output.json"))
        # A child's peak memory starts at its parent's, so the fleet is made elsewhere.
        writer = multiprocessing.Process(target=write_files, args=(Path(name), arguments.tests))
        writer.start()
        writer.join()
        pandas, lurban = [], []
        for _ in range(arguments.repeats):
            pandas.append(measure(["-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", str(runs)], output))
            lurban.append(measure(["-m", "lurban", "evaluate", str(runs), "--types", str(types), "--json"], output))
        judged = sum(test["verdict"] in ("pass", "fail") for test in json.loads(output.read_bytes())["tests"])
        rows = runs.read_bytes().count(b"\n") - 1
    base, base_cpu, _ = map(min, zip(*pandas, strict=True))
    ours, ours_cpu, _ = map(min, zip(*lurban, strict=True))
    times, megabytes = ours / base, max(peak for *_, peak in lurban)
    print(f"{rows:,} rows; {judged:,} of {arguments.tests:,} tests passed or failed")
    print(f"pandas.read_csv         {base:5.2f} s  (processor {base_cpu:.2f} s)")
    print(f"lurban evaluate --json  {ours:5.2f} s  (processor {ours_cpu:.2f} s)")
    print(f"times as long           {times:5.1f}    (processor {ours_cpu / base_cpu:.1f}); at most {MOST_TIMES}")
    print(f"peak memory             {megabytes:5.0f} MB; at most {MOST_MEGABYTES}")
    return 0 if times <= MOST_TIMES and megabytes <= MOST_MEGABYTES and judged == arguments.tests else 1


if __name__ == "__main__":
    sys.exit(main())
