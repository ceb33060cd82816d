"""Measures drift detection on simulated fleets: python -m benchmarks.drift. With no name it gives the three tables."""

import argparse
import datetime
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.drift_tables import (
    OTHER_RARE_FLEETS,
    OTHER_SERIES,
    RARE_FLEETS,
    SERIES,
    components_table,
    false_rate,
    per_cent,
    rare_table,
)
from lurban.spc.drift import detect
from tests.spc.fleets import Fleet, week

LEVELS = ("series", "type", "plant")
ROUGH = Fleet(day_error=0.2, loud_share=0.01)
SEASON = Fleet(season_db_per_degree=-0.05)
OTHERS = {
    "rough": ROUGH,
    "step down": Fleet(steps=((60, -1.0),)),
    "step of 2 σ": Fleet(steps=((60, 2.0),)),
    "step of 6 σ": Fleet(steps=((60, 6.0),)),
    "step in week 20": Fleet(steps=((20, 1.0),)),
    "ramp of 2 σ a year from week 40": Fleet(steps=((40, 2.5),), ramp_weeks=65),
    "ramp of 5 σ a year from week 40": Fleet(steps=((40, 6.25),), ramp_weeks=65),
    "steps of 2 σ in weeks 35 and 70": Fleet(steps=((35, 2.0), (70, 2.0))),
    "monthly for 6 years, step in week 180": Fleet(schedule="monthly", weeks=312, steps=((180, 1.0),)),
    "irregular, weekly on average": Fleet(schedule="irregular"),
    "three tests on one day a week, rough": replace(ROUGH, schedule="thrice"),
    "whole dB": Fleet(places=0),
    "σ from 0.2 to 1.2 dB": Fleet(sigma=(0.2, 1.2)),
    "seasons of ±0.5 dB, with air_temp": replace(SEASON, temperature_given=True),
    "seasons of ±0.5 dB, without": SEASON,
}
SHAPES = {
    "480 series, weekly for 10 years": (20, 24, 521, 7),
    "25,000 series of 10": (50, 500, 10, 7),
    "5,000 types at one plant": (1, 5000, 50, 7),
    "25 series, daily for 27 years": (5, 5, 10_000, 1),
    "one series, 25 tests a day": (1, 1, 250_000, 0.04),
}


def calm_rate(fleet, seeds):
    return false_rate(fleet.draw(seed)[0] for seed in seeds)


def detection(fleet, seeds):
    """For each fleet: weeks to the first signal on a shifted series, whether its level is right, and how many come."""
    start, size = fleet.steps[0]
    outcomes = []
    for seed in seeds:
        results, (plant, type) = fleet.draw(seed)
        shifted = {result[1:3] for result in results if plant in (None, result.plant) and type in (None, result.type)}
        hits = [
            signal
            for signal in detect(results)
            if signal.raised >= week(start) and signal.size * size > 0 and shifted & {part[:2] for part in signal.parts}
        ]
        right = [(signal.plant, signal.type) == (plant, type) for signal in hits]
        outcomes.append(((hits[0].raised - week(start)).days / 7, right[0], sum(right)) if hits else (np.inf, None, 0))
    return outcomes


def weekly_table(fleets, seeds):
    print(
        "| weekly | false per 1,000 | median weeks: series / type / plant | found | right level | one signal a shift |"
    )
    for name, fleet in fleets.items():
        false = f"{calm_rate(fleet, seeds):.1f}" + (f" / {calm_rate(ROUGH, seeds):.1f}" if fleet == Fleet() else "")
        by_level = [detection(replace(fleet, level=level), seeds) for level in LEVELS]
        weeks = " / ".join(f"{median(weeks for weeks, _, _ in outcomes):.3g}" for outcomes in by_level)
        right = " / ".join(per_cent([right for _, right, _ in each if right is not None]) for each in by_level)
        everything = [outcome for outcomes in by_level for outcome in outcomes]
        found = per_cent([right is not None for _, right, _ in everything])
        single = per_cent([count == len(fleet.steps) for _, right, count in everything if right is not None])
        print(f"| {name} | {false} | {weeks} | {found} | {right} | {single} |", flush=True)


def speed():
    random = np.random.default_rng(0)
    for name, (plants, types, tests, gap) in SHAPES.items():
        dates = [datetime.date(1998, 1, 1) + datetime.timedelta(int(test * gap)) for test in range(tests)]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "results.csv")
            with path.open("w") as file:
                file.write("plant,type,date,value,air_temp\n")
                for plant, type in np.ndindex(plants, types):
                    for date, value, temp in zip(dates, *random.normal((70, 15), (0.5, 4), (tests, 2)).T, strict=True):
                        file.write(f"P{plant},T{type},{date},{value:.1f},{temp:.0f}\n")
            began, used = time.perf_counter(), sum(os.times()[2:4])
            command = [Path(sys.executable).with_name("lurban"), "drift", path, "--json"]
            if (done := subprocess.run(command, capture_output=True, text=True)).returncode > 1 or not done.stdout:
                sys.exit(done.stderr)
            took, used = time.perf_counter() - began, sum(os.times()[2:4]) - used
            print(f"| {name} | {took:.1f} s | {used:.1f} s of processor time |", flush=True)


TABLES = {
    "weekly": (weekly_table, {"clean / rough": Fleet()}, OTHERS, (200, 30)),
    "rare": (rare_table, RARE_FLEETS, OTHER_RARE_FLEETS, (200, 40)),
    "components": (components_table, SERIES, OTHER_SERIES, (60, 12)),
}
"""How each is printed, its main rows, its other rows, and the seeds for each figure of either."""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="?", default="rates", choices=("rates", "others", "speed"))
    parser.add_argument("--table", choices=TABLES, action="append", help="only this one")
    parser.add_argument("--fleets", type=int, help="for each figure")
    parser.add_argument("--seed", type=int, default=100_000, help="the first; thresholds were set on seeds below 1000")
    parser.add_argument("--only", default="", help="the rows whose name holds this")
    options = parser.parse_args()
    if options.what == "speed":
        speed()
        return
    others = options.what == "others"
    for table, *rows, counts in (TABLES[name] for name in options.table or TABLES):
        if chosen := {name: row for name, row in rows[others].items() if options.only in name}:
            table(chosen, range(options.seed, options.seed + (options.fleets or counts[others])))
            print()


if __name__ == "__main__":
    main()
