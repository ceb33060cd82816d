"""One cause can show in several characteristics: a louder engine is louder at rest, and in ASEP too."""

import datetime
from collections.abc import Mapping, Sequence

from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.drift.records import Component, Signal

Place = tuple[str, int]
"""A characteristic's key, and a place in the list of its signals."""
IN_MOTION_TOO = ("method_b", "asep_margin", "asep_margin_indoor", "rd_asep_excess")
AT_REST = ("stationary", "stationary_highest", "stationary_a", "stationary_b")
SLACK = datetime.timedelta(weeks=4)


def echoes(signals: Mapping[str, Sequence[Signal]]) -> dict[Place, Place]:
    """For each signal that only repeats one of a principal characteristic, that one. Later data changes no pair."""
    principal = sorted(
        (signal.raised, key, number)
        for key, found in signals.items()
        if CHARACTERISTICS[key].principal
        for number, signal in enumerate(found)
    )
    pairs = {}
    for key in signals.keys() & {*IN_MOTION_TOO, *AT_REST}:
        for number, echo in enumerate(signals[key]):
            sources = ((of, at) for _, of, at in principal if _repeats(key, echo, signals[of][at]))
            if source := next(sources, None):
                pairs[key, number] = source
    return pairs


def _repeats(key: str, echo: Signal, source: Signal) -> bool:
    """Judged by what was known when each was raised."""
    within = source.plant in (None, echo.plant) and source.type in (None, echo.type)
    same_way = (echo.direction == source.direction) == CHARACTERISTICS[key].higher_is_worse
    began = max(each.first_since or each.since for each in (echo, source))
    audible = key in IN_MOTION_TOO or source.first_component in (None, Component.POWER_TRAIN)
    return within and same_way and audible and began <= min(echo.raised, source.raised) + SLACK
