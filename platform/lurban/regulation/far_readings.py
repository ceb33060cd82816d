"""Pointing at a reading that lies far from its neighbours, as 86.2 does for 68.2."""

from collections.abc import Sequence
from statistics import median

from lurban.regulation.ambient import Reading
from lurban.regulation.records import Run
from lurban.regulation.rounding import shown
from lurban.regulation.worksheet import Worksheet

FAR = 5.0
"""In dB from every neighbour. Runs of one condition scatter by less than half of that."""
ACTION = "Check it for a typing error or a stray peak. Correct it, or mark the run as not valid."


def place_of(position: int, run: Run) -> str:
    return f"row {run.row}" if run.row else f"run {position + 1}"


def far_readings(readings: Sequence[Reading]) -> list[str]:
    """A sentence for each. The readings belong to one series."""
    sentences = []
    for side, column in enumerate(("l_left", "l_right")):
        own = [(reading, level) for reading in readings if (level := (reading.left, reading.right)[side]) is not None]
        levels = [level for _, level in own]
        if len(own) < 2 or max(levels) - min(levels) <= FAR:
            continue
        across = [level for reading in readings if (level := (reading.right, reading.left)[side]) is not None]
        for at, (reading, level) in enumerate(own):
            others = levels[:at] + levels[at + 1 :]
            # Of two readings, only the other side can tell which one is the odd one.
            neighbours = others if len(others) > 1 else others + across
            if len(neighbours) > 1 and all(abs(level - other) > FAR for other in neighbours):
                read = getattr(reading.run, column)
                usual = median(getattr(other.run, column) for other, _ in own if other is not reading)
                where = place_of(reading.position, reading.run)
                sentences.append(
                    f"In {where}, {column} is {shown(read)} dB(A); its neighbours are near {shown(usual)}."
                )
    return sentences


def point_at_far_readings(sheet: Worksheet, readings: Sequence[Reading], paragraph: str) -> None:
    for sentence in far_readings(readings):
        sheet.warning("reading_far_off", sentence, paragraph, ACTION)
