"""Signals and changes in plain sentences."""

import datetime
from collections.abc import Sequence

from lurban.regulation.rounding import shown
from lurban.spc.drift.records import Change, Level, Signal

WHERE_TO_LOOK = {
    Level.SERIES: "Look at how this type is built at this plant.",
    Level.TYPE: "Look at the design and at suppliers.",
    Level.PLANT: "Look at the test track and the instruments.",
}
_CONDITIONS = {"basis": "correction basis", "track": "track", "tyre": "tyre"}


def _day(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def headline(signal: Signal, quantity: str = "", subjects: Sequence[str] = ()) -> str:
    """`quantity` names what moved where that is not the level in motion. `subjects` replace the signal's scope."""
    subject, plural = ", ".join(subjects), len(subjects) > 1
    if not subjects and signal.level is Level.PLANT:
        subject, plural = f"{'all' if quantity else 'All'} types at {signal.plant}", True
    elif not subjects:
        subject = f"{signal.type} at {signal.plant or 'all its plants'}"
    up, size = signal.size > 0, f"{shown(abs(signal.size))} dB"
    gradually = "gradually " if signal.gradual else ""
    if quantity:
        return f"{quantity} of {subject} has {gradually}{'risen' if up else 'fallen'} by {size}"
    return f"{subject} {'have' if plural else 'has'} {gradually}become {size} {'louder' if up else 'quieter'}"


def sentence(signal: Signal, quantity: str = "", subjects: Sequence[str] = ()) -> str:
    low, high = sorted(end if signal.size > 0 else -end for end in signal.interval)
    ending = WHERE_TO_LOOK[signal.level] if signal.lasting else "Later results are back at the earlier level."
    return (
        f"{headline(signal, quantity, subjects)} since about {_day(signal.since)} "
        f"(95 % interval {shown(low)} to {shown(high)} dB). {ending}"
    )


def what_changed(change: Change) -> str:
    return f"{_CONDITIONS[change.what]} changed from {change.before} to {change.after}"


def change_sentence(change: Change) -> str:
    return f"{change.type} at {change.plant}: the {what_changed(change)} on {_day(change.date)}."
