"""Pointing at a reading that lies far from its neighbours, as 86.2 does for 68.2."""

from collections.abc import Iterator, Sequence
from math import inf
from statistics import median
from typing import Any

from lurban.regulation.ambient import Reading
from lurban.regulation.facts import finding_of
from lurban.regulation.records import Run
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

FAR = 5.0
"""In dB from every neighbour. Runs of one condition scatter by less than half of that."""
FAR_ACROSS = 8.0
"""In dB between the sides of one run. An exhaust on one side explains about half of that."""
ACTION = "Check it for a typing error or a disturbing noise. Correct it, or mark the run as not valid."


def place_of(position: int, run: Run) -> str:
    return say("row", number=run.row) if run.row else say("run", number=position + 1)


def far_readings(readings: Sequence[Reading]) -> list[str]:
    """A sentence for each. The readings belong to one series."""
    return [finding_of("reading_far_off", **values).message for values in _far(readings)]


def _far(readings: Sequence[Reading]) -> Iterator[dict[str, Any]]:
    for side, column in enumerate(("l_left", "l_right")):
        levels = [level for reading in readings if (level := reading.right if side else reading.left) is not None]
        if not (lone := _lone(levels)):
            continue
        own = [(reading, level) for reading in readings if (level := (reading.left, reading.right)[side]) is not None]
        across = [level for reading in readings if (level := (reading.right, reading.left)[side]) is not None]
        for reading, level in own:
            # Of two readings, only the other side can tell which one is the odd one.
            if level in lone and (len(own) > 2 or (across and all(abs(level - other) > FAR for other in across))):
                read = getattr(reading.run, column)
                usual = median(getattr(other.run, column) for other, _ in own if other is not reading)
                yield {
                    "place": place_of(reading.position, reading.run),
                    "column": column,
                    "level": read,
                    "usual": usual,
                }


def _lone(levels: list[float]) -> set[float]:
    if not levels or max(levels) - min(levels) <= FAR:
        return set()
    ordered = [-inf, *sorted(levels), inf]
    neighbours = zip(ordered, ordered[1:], ordered[2:], strict=False)
    return {level for below, level, above in neighbours if level - below > FAR and above - level > FAR}


def point_at_far_readings(
    sheet: Worksheet, readings: Sequence[Reading], paragraph: str, key: str = "reading_far_off"
) -> None:
    for values in _far(readings):
        sheet.find(key, paragraph, **values)


def point_at_far_sides(sheet: Worksheet, reading: Reading, paragraph: str) -> None:
    """For a run that is driven only once, whose other side is its only neighbour."""
    run = reading.run
    if run.l_left is not None and run.l_right is not None and abs(run.l_left - run.l_right) > FAR_ACROSS:
        place = place_of(reading.position, run)
        sheet.find("reading_far_off.sides", paragraph, place=place, left=run.l_left, right=run.l_right)
