"""Signals and changes in plain sentences."""

import datetime
from collections.abc import Iterable, Sequence

from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.regulation.rounding import shown
from lurban.spc.drift.records import Change, Level, Signal

IN_MOTION = CHARACTERISTICS["l_urban"]
WHERE_TO_LOOK = {
    Level.SERIES: "Look at how this type is built at this plant.",
    Level.TYPE: "Look at the design and at suppliers.",
    Level.PLANT: "Look at the test track and the instruments.",
}
_CONDITIONS = {"basis": "correction basis", "track": "track", "tyre": "tyre"}


def _day(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _subject(signal: Signal, only: Sequence[tuple[str, str]]) -> tuple[str, bool]:
    """With whether it is a plural."""
    if only:
        plants, types = zip(*only, strict=True)
        return f"{_listed(types)} at {_listed(plants)}", len(set(types)) > 1
    if signal.type is None:
        return f"all types at {signal.plant}", True
    return f"{signal.type} at {signal.plant or 'all its plants'}", False


def unit_of(kind: CharacteristicKind) -> str:
    """Of a difference."""
    return kind.difference_unit


def headline(signal: Signal, kind: CharacteristicKind = IN_MOTION, only: Sequence[tuple[str, str]] = ()) -> str:
    """`only` gives the plants and types to name in place of the signal's whole scope."""
    subject, plural = _subject(signal, only)
    up, size = signal.size > 0, kind.show_difference(abs(signal.size))
    gradually = "gradually " if signal.gradual else ""
    if not kind.principal or kind.difference_unit != "dB":
        return f"{kind.label} of {subject} has {gradually}{'risen' if up else 'fallen'} by {size}"
    if signal.type is None and not only:
        subject = f"A{subject[1:]}"
    return f"{subject} {'have' if plural else 'has'} {gradually}become {size} {'louder' if up else 'quieter'}"


def sentence(signal: Signal, kind: CharacteristicKind = IN_MOTION, only: Sequence[tuple[str, str]] = ()) -> str:
    low, high = sorted(end if signal.size > 0 else -end for end in signal.interval)
    ending = WHERE_TO_LOOK[signal.level] if signal.lasting else "Later results are back at the earlier level."
    return (
        f"{headline(signal, kind, only)} since about {_day(signal.since)} "
        f"(95 % interval {shown(low, kind.difference_places)} to {kind.show_difference(high)}). {ending}"
    )


def what_changed(change: Change) -> str:
    return f"{_CONDITIONS[change.what]} changed from {change.before} to {change.after}"


def change_sentence(change: Change) -> str:
    return f"{change.type} at {change.plant}: the {what_changed(change)} on {_day(change.date)}."
