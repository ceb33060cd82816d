"""Signals and changes in plain sentences."""

import datetime
from collections.abc import Iterable, Sequence

from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.regulation.rounding import shown
from lurban.spc.drift.approved import Excess
from lurban.spc.drift.components import COMPONENTS
from lurban.spc.drift.records import RESULT, Change, Component, Level, Shift, Signal

IN_MOTION = CHARACTERISTICS["l_urban"]
WHERE_TO_LOOK = {
    Level.SERIES: "Look at how this type is built at this plant.",
    Level.TYPE: "Look at the design and at suppliers.",
    Level.PLANT: "Look at the test track and the instruments.",
}
COMPONENT_LABELS: dict[str, str] = {
    Component.TYRE_ROAD: "Tyre/road",
    Component.POWER_TRAIN: "Power train",
    Component.LEFT_CHANNEL: "Left channel",
    Component.RIGHT_CHANNEL: "Right channel",
}
_POINTERS: dict[tuple[str, Level], str] = {
    (Component.TYRE_ROAD, Level.SERIES): "Look at this type's tyres at this plant, and at the track.",
    (Component.TYRE_ROAD, Level.TYPE): "Look at the type's tyres and their supplier.",
    (Component.TYRE_ROAD, Level.PLANT): "All types share it, so look at the surface of the test track.",
    (Component.POWER_TRAIN, Level.SERIES): "Look at the engine, intake, exhaust and shields as fitted at this plant.",
    (Component.POWER_TRAIN, Level.TYPE): "Look at the design, software and suppliers of engine, intake and exhaust.",
    (Component.POWER_TRAIN, Level.PLANT): "Look at what the plant's types share: fuel, warm-up, driving and parts.",
}
_SIDES: dict[str | None, str] = {Component.LEFT_CHANNEL: "left", Component.RIGHT_CHANNEL: "right"}
_SOURCES = {"tyre_road": "the tyre/road sound", "power_train": "the power train"}
_CONDITIONS = {"basis": "correction basis", "track": "track", "tyre": "tyre"}
_BASES = {"none": "no tyre correction", "case_1": "tyre case 1", "case_2": "tyre case 2"}
_LEAST_PER_CENT = 2.0
"""A smaller change of acceleration or engine speed is not worth a mention."""


def _day(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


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
    become = f"{gradually}become {size} {'louder' if up else 'quieter'}"
    if signal.quantity in _SOURCES:
        return f"{_capital(_SOURCES[signal.quantity])} of {subject} has {become}"
    if signal.component in _SIDES:
        return f"The {_SIDES[signal.component]} side of {subject} has {become}"
    if signal.quantity != RESULT:
        return f"The two sides of {subject} have {gradually}moved by {size} against each other"
    if not kind.principal or kind.difference_unit != "dB":
        return f"{kind.label} of {subject} has {gradually}{'risen' if up else 'fallen'} by {size}"
    if signal.type is None and not only:
        subject = _capital(subject)
    return f"{subject} {'have' if plural else 'has'} {become}"


def sentence(signal: Signal, kind: CharacteristicKind = IN_MOTION, only: Sequence[tuple[str, str]] = ()) -> str:
    """With `only`, the evidence is left out, since its figures cover the whole scope."""
    low, high = sorted(end if signal.size > 0 else -end for end in signal.interval)
    interval = f"95 % interval {shown(low, kind.difference_places)} to {kind.show_difference(high)}"
    parts = [f"{headline(signal, kind, only)} since about {_day(signal.since)} ({interval})."]
    if not signal.lasting:
        return f"{parts[0]} Later results are back at the earlier level."
    parts += [
        "" if only else evidence_sentence(signal, kind, signal.quantity),
        where_to_look(signal.level, signal.component),
    ]
    return " ".join(filter(None, parts))


def where_to_look(level: Level, component: str | None = None) -> str:
    if component in _SIDES:
        if level == Level.TYPE:
            return f"Several plants share it, so look for a source on the type's {_SIDES[component]} side."
        return f"Check the {_SIDES[component]} microphone, its calibration and any object near it."
    return _POINTERS.get((component or "", level), WHERE_TO_LOOK[level])


def evidence_sentence(signal: Signal, kind: CharacteristicKind = IN_MOTION, told: str = "") -> str:
    """What the components say of the cause, leaving out the one `told` already. It is empty without runs."""
    shifts = {shift.quantity: shift for shift in (Shift(*each) for each in signal.evidence)}
    if not shifts.keys() - {RESULT}:
        return ""
    if signal.component in _SIDES:
        clauses = [_one_side(signal, "load_balance" in shifts)]
    else:
        beside = abs(signal.size) if signal.component else 0.0
        clauses = [_source(shifts[key], beside) for key in _SOURCES if key in shifts and key != told]
        if "tyre_road" in shifts and "power_train" not in shifts:
            clauses.append("the power train is too quiet to be measured beside the tyres")
        if not signal.component:
            reason = (
                "the runs do not single out one component" if clauses else "these runs cannot tell tyres from engine"
            )
            clauses.insert(0, reason)
        if "balance" in shifts and shifts["balance"].is_clear:
            clauses.append(f"left minus right has moved by {kind.show_difference(shifts['balance'].size, signed=True)}")
    for key, name in (("acceleration", "the acceleration"), ("engine_speed", "the engine speed")):
        if (shift := shifts.get(key)) and shift.is_clear and abs(shift.size) >= _LEAST_PER_CENT:
            clauses.append(f"{name} has moved by {COMPONENTS[key].show_difference(shift.size, signed=True)}")
    text = f"{_capital('; '.join(clauses))}." if clauses else ""
    if signal.quantity != RESULT and RESULT in shifts:
        text += f" {kind.label}: {_with_error(shifts[RESULT], kind)}."
    return text.strip()


def _one_side(signal: Signal, with_rolling: bool) -> str:
    moved = f"only the {_SIDES[signal.component]} side {'rose' if signal.size > 0 else 'fell'}"
    if with_rolling:
        return f"{moved}, and as much when rolling as under load"
    return f"{moved}; with runs under load alone, a source on that side would look the same"


def _source(shift: Shift, beside: float) -> str:
    """A source is called unchanged only where a shift like the one `beside` it is ruled out."""
    name, kind = _SOURCES[shift.quantity], COMPONENTS[shift.quantity]
    smaller = abs(shift.size) + 1.96 * shift.error < beside
    if shift.is_clear and not smaller:
        return f"{name} is {kind.show_difference(abs(shift.size))} {'louder' if shift.size > 0 else 'quieter'}"
    # Each source leaks a little into the other's estimate, so a small shift beside a large one gets no headline.
    state = "has moved less" if shift.is_clear else "is unchanged" if smaller else "shows no clear change"
    return f"{name} {state} ({_with_error(shift, kind)})"


def _with_error(shift: Shift, kind: CharacteristicKind) -> str:
    return f"{kind.show_difference(shift.size, signed=True)} ± {shown(1.96 * shift.error, kind.difference_places)}"


def echo_sentence(characteristics: Iterable[str]) -> str:
    return f"The same shift shows in: {'; '.join(CHARACTERISTICS[key].label for key in characteristics)}."


def _basis(stored: str) -> str:
    return ", ".join(_BASES.get(part, part) for part in stored.split(", "))


def what_changed(change: Change) -> str:
    before, after = (_basis(each) if change.what == "basis" else each for each in (change.before, change.after))
    return f"{_CONDITIONS[change.what]} changed from {before} to {after}"


def step_sentence(step: Shift, kind: CharacteristicKind = IN_MOTION) -> str:
    """Of the step that came with a stated change."""
    return f"{'A step' if step.is_clear else 'No clear step'} came with that change: {_with_error(step, kind)}."


def change_sentence(change: Change, step: Shift | None = None, kind: CharacteristicKind = IN_MOTION) -> str:
    text = f"{change.type} at {change.plant}: the {what_changed(change)} on {_day(change.date)}."
    return f"{text} {step_sentence(step, kind)}" if step else text


def sensitivity_sentence(size: float | None, kind: CharacteristicKind = IN_MOTION) -> str:
    """What to say beside "No drift", of a value of `Detector.detectable`."""
    if size is None:
        return "The tests so far could have missed a shift of any size."
    return f"A step of {kind.show_difference(size)} would probably have been seen; a smaller or recent one may not."


def excess_sentence(excess: Excess, kind: CharacteristicKind = IN_MOTION) -> str:
    return (
        f"From the first {excess.vehicles} vehicles on, results have been about {kind.show_difference(excess.size)} "
        f"above the approved {kind.show(excess.approved)}."
    )
