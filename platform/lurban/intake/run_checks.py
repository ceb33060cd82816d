"""Mistakes that no single cell shows, but a test's runs together do."""

from collections.abc import Iterator, Mapping
from typing import Any

from lurban.regulation.records import Run
from lurban.regulation.rounding import shown

_SPEEDS = ("v_aa", "v_pp", "v_bb")
_PASSES = ("wot", "crs", "coast")
# No pass-by test stays below this in km/h (the lowest target is 25 km/h), and none reaches it in m/s (72 km/h).
_SLOW = 20
_KMH_PER_MS = 3.6


def has_slow_speeds(columns: Mapping[str, list[Any]]) -> bool:
    return any(isinstance(speed, float) and speed < _SLOW for name in _SPEEDS for speed in set(columns.get(name, ())))


def faults_of(runs: list[Run], *, check_speeds: bool, check_gears: bool = True) -> Iterator[tuple[Run, str, str]]:
    """Each with its column, and what was expected there."""
    gearless = [run for run in runs if run.gear == "" and _needs_gear(run)] if check_gears else []
    if gearless and len(gearless) < sum(map(_needs_gear, runs)):
        for run in gearless:
            yield run, "gear", "the gear, as in the test's other runs"
    if check_speeds:
        yield from _speeds_in_metres([run for run in runs if run.run in _PASSES and run.valid is True])


def _needs_gear(run: Run) -> bool:
    return run.run in ("wot", "crs") and run.valid is True


def _speeds_in_metres(passes: list[Run]) -> Iterator[tuple[Run, str, str]]:
    given = [{n: speed for n in _SPEEDS if isinstance(speed := getattr(run, n), float) and speed} for run in passes]
    all_slow = all(speed < _SLOW for speeds in given for speed in speeds.values())
    for run, speeds in zip(passes, given, strict=True):
        for name, speed in speeds.items():
            meant = speed * _KMH_PER_MS
            # Only a heavy vehicle in a low gear enters the track far more slowly than it leaves it.
            others = [other for other in speeds.values() if other >= (40 if name == "v_aa" else _SLOW)]
            if all_slow or (speed < _SLOW and any(0.75 < meant / other < 1.35 for other in others)):
                yield run, name, f"a speed in km/h; it looks like m/s, which would be {shown(meant)} km/h"
