"""Which driving mode gives the result of the test in motion (Annex 3 §3.1.2.1.4)."""

from collections import Counter
from collections.abc import Callable
from statistics import fmean

from lurban.regulation.ambient import Reading
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import Run
from lurban.regulation.rounding import noted, settled
from lurban.regulation.worksheet import Worksheet

_SAME_ACCELERATION = 0.05
"""In m/s². A few runs cannot show that their mode is closer to a_wot_ref by less than this."""


def only_mode(
    sheet: Worksheet,
    kinds: tuple[str, ...],
    count: int,
    paragraph: str,
    distance: Callable[[list[Run]], float] | None = None,
) -> str:
    """Choose the mode, which needs `count` runs of each kind. It is empty where any counts.

    `distance` tells how far a mode's accelerating runs lie from a_wot_ref, where the text chooses by that.
    """
    runs = [run for kind in kinds for p in sheet.positions(kind) if (run := sheet.test.runs[p]).valid]
    modes = sorted({run.mode for run in runs if run.mode})
    if approved := sheet.vehicle.approved_mode:
        mode = next((mode for mode in modes if mode.casefold() == approved.casefold()), approved)
    elif len(modes) > 1:
        mode = _among_several(sheet, runs, kinds[0], count, paragraph, distance or (lambda runs: 0.0))
    else:
        mode = "".join(modes)
    sheet.mode = mode if set(modes) - {mode} else ""
    _weigh_unnamed(sheet, runs, kinds, mode, count, paragraph)
    return mode


def driven_in(sheet: Worksheet, kind: str, mode: str) -> list[Run]:
    """Give the runs of this mode that the operator lets stand, also those whose sound the weather spoilt."""
    runs = (sheet.test.runs[position] for position in sheet.positions(kind))
    return [run for run in runs if run.valid and run.mode in ("", mode or run.mode)]


def _weigh_unnamed(
    sheet: Worksheet, runs: list[Run], kinds: tuple[str, ...], mode: str, count: int, paragraph: str
) -> None:
    """Runs without a mode count as of the chosen one. A full set of them may be of another, so the gate tries it."""
    driven = Counter((run.run, run.mode) for run in runs)
    twice = [kind for kind in kinds if mode and min(driven[kind, mode], driven[kind, ""]) >= count]
    if kinds[0] in twice and not sheet.assumes("several_modes.unnamed", paragraph, mode=mode):
        for kind in twice:
            sheet.screened[kind] = [reading for reading in sheet.readings(kind) if not reading.run.mode]


def _among_several(
    sheet: Worksheet, runs: list[Run], wot: str, count: int, paragraph: str, distance: Callable[[list[Run]], float]
) -> str:
    """Of modes that are equally close, take the loudest that is finished. The gate tries the others."""
    modes, kinds = sorted({run.mode for run in runs if run.mode}), list(dict.fromkeys(run.run for run in runs))
    driven = Counter((run.run, run.mode) for run in runs)
    lacking = {mode: [kind for kind in kinds if driven[kind, mode] + driven[kind, ""] < count] for mode in modes}
    own = {mode: [run for run in runs if run.run == wot and run.mode == mode] for mode in modes}
    off = {mode: distance(own[mode] or [run for run in runs if run.run == wot and not run.mode]) for mode in modes}
    near = [mode for mode in modes if settled(min(off[mode], 99) - min(*off.values(), 99)) <= _SAME_ACCELERATION]
    chosen = min(near, key=lambda mode: (bool(lacking[mode]), off[mode], -_level(sheet.readings(wot), mode)))
    rivals = [mode for mode in near if mode != chosen and (lacking[mode] or off[mode] <= off[chosen])]
    sheet.find("several_modes.alike" if rivals else "several_modes", paragraph, modes=tuple(modes), mode=chosen)
    sheet.rival_modes = rivals
    for rival in rivals:
        if not lacking[rival]:
            if not sheet.assumes("declaration_missing.mode", paragraph):
                return rival
            continue
        kind, gear = lacking[rival][0], (own[rival] or runs)[-1].gear
        owed = OwedRuns(kind, count - driven[kind, rival] - driven[kind, ""], gear, mode=rival)
        if not sheet.assumes("several_modes.unfinished", paragraph, owed, mode=rival):
            for kind in kinds:
                sheet.screened[kind] = _as_loud_as(sheet, sheet.readings(kind), chosen, rival)
    return chosen


def _level(readings: list[Reading], mode: str) -> float:
    return fmean([reading.louder for reading in readings if reading.run.mode == mode] or [0.0])


def _as_loud_as(sheet: Worksheet, readings: list[Reading], chosen: str, rival: str) -> list[Reading]:
    """Raise each gear's readings by as much as the rival mode is louder in it."""

    def raised(reading: Reading) -> Reading:
        alike = [each for each in readings if each.run.gear == reading.run.gear or sheet.vehicle.test_setup != "locked"]
        usual = _level(alike, chosen) or _level(alike, "")
        by = max(_level(alike, rival) - usual, 0) if usual else 0
        left, right = (level and noted(level + by) for level in (reading.left, reading.right))
        return reading._replace(left=left, right=right)

    return list(map(raised, readings))
