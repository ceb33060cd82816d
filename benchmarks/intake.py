"""Time and memory of the reader from 20,000 to 200,000 rows of synthetic runs.

    python benchmarks/intake.py [--formats csv,xlsx] [--rows 20000,200000]

Each file is read in a fresh process. Processor time and peak memory include the process that opens a workbook.
Exits 1 if a row of the largest file costs over 1.5 times one of the smallest.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from lurban.intake import runs_table, write_table
from lurban.synthetic import benchmark_fleet

ROWS_OF_A_TEST = 22
LINEAR = 1.5

# VmHWM starts anew with each program; ru_maxrss would inherit the parent's peak.
READ = """
import json, os, re, resource, sys
from pathlib import Path
from lurban.intake import read_runs

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024

before, data = peak(), Path(sys.argv[1]).read_bytes()
start = sum(os.times()[:4])
reading = read_runs(data, sys.argv[1])
workbook = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
print(json.dumps([sum(os.times()[:4]) - start, peak() - before + workbook, reading.rows]))
"""


def measure(path: Path, repeats: int) -> tuple[float, float, int]:
    runs = [json.loads(subprocess.check_output([sys.executable, "-c", READ, path])) for _ in range(repeats)]
    seconds, megabytes, rows = min(runs)
    return seconds, megabytes, rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--formats", default="csv,xlsx")
    parser.add_argument("--rows", default="20000,60000,200000")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    sizes = sorted(int(size) for size in arguments.rows.split(","))
    headers, table = runs_table(benchmark_fleet(tests=sizes[-1] // ROWS_OF_A_TEST + 1).tests)
    print(
        "| format | rows | file, MB | processor seconds | memory, MB | µs a row | bytes a row |\n" + "| --- " * 7 + "|"
    )
    linear = True
    with tempfile.TemporaryDirectory() as folder:
        for file_format in arguments.formats.split(","):
            costs = []
            for size in sizes:
                path = Path(folder, f"runs.{file_format}")
                path.write_bytes(write_table(headers, table[:size], file_format))
                seconds, megabytes, rows = measure(path, arguments.repeats)
                costs.append((seconds * 1e6 / rows, megabytes * 2**20 / rows))
                figures = f"{path.stat().st_size / 2**20:.1f} | {seconds:.2f} | {megabytes:.0f}"
                print(f"| {file_format} | {rows:,} | {figures} | {costs[-1][0]:.1f} | {costs[-1][1]:.0f} |", flush=True)
            linear &= all(large <= LINEAR * small for small, large in zip(costs[0], costs[-1], strict=True))
    print("\nGrowth is linear." if linear else "\nGrowth is NOT linear.")
    return 0 if linear else 1


if __name__ == "__main__":
    sys.exit(main())
