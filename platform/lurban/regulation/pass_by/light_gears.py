"""Which of the gears driven give a light vehicle's result (Annex 3 §3.1.2.1.4.1)."""

from typing import NamedTuple

from lurban.regulation.rounding import settled
from lurban.regulation.wording import say

MAX_ACCELERATION = 2.0
BAND = 0.05


class Choice(NamedTuple):
    gears: tuple[int, ...]
    reason: str


class Owed(NamedTuple):
    """A gear that must be driven before the choice can be made."""

    gear: int
    reason: str


class Pace(NamedTuple):
    """What a gear brings to the choice."""

    acceleration: float
    too_fast: bool
    """Its engine speed exceeds the cap."""


def in_band(acceleration: float, a_wot_ref: float) -> bool:
    return settled(abs(acceleration - a_wot_ref) - BAND * a_wot_ref) <= 0 and acceleration <= MAX_ACCELERATION


def choose_within_cap(
    paces: dict[int, Pace], a_urban: float, a_wot_ref: float, lowest: int, highest: int | None, cap: str
) -> Choice | Owed:
    """Leave out the gears that turn too fast, and choose among the others."""
    usable = {gear: paces[gear].acceleration for gear in sorted(paces) if not paces[gear].too_fast}
    if not usable:
        return _higher(max(paces), highest, say("all_above_cap", cap=cap))
    if len(usable) > 1:
        lowest = max([lowest, *(gear + 1 for gear in paces if gear not in usable)])
        return choose(usable, a_urban, a_wot_ref, lowest, highest)
    ((gear, acceleration),) = usable.items()
    if acceleration > MAX_ACCELERATION and gear < (highest or gear + 1):
        return Owed(gear + 1, say("only_too_hard", gear=gear, cap=cap))
    return Choice((gear,), say("only_within_cap", cap=cap))


def choose(
    accelerations: dict[int, float], a_urban: float, a_wot_ref: float, lowest: int, highest: int | None
) -> Choice | Owed:
    """Among two or more gears, in rising order. `lowest` and `highest` are the gears that could be driven at all."""
    gears = list(accelerations)
    if fitting := [gear for gear in gears if in_band(accelerations[gear], a_wot_ref)]:
        best = min(fitting, key=lambda gear: settled(abs(accelerations[gear] - a_wot_ref)))
        return Choice((best,), say("in_band"))
    above = [gear for gear in gears if accelerations[gear] >= a_wot_ref]
    i = above[-1] if above else gears[0]
    after = [gear for gear in gears if gear > i]
    if accelerations[i] > MAX_ACCELERATION:
        gentle = next((gear for gear in after if accelerations[gear] < MAX_ACCELERATION), None)
        if gentle is None:
            return _higher(gears[-1], highest, say("all_too_hard"))
        if accelerations[gentle] >= a_urban:
            return Choice((gentle,), say("first_gentle"))
        if above:
            return Choice((i, gentle), say("gentle_too_slow"))
    if not above:
        if i > lowest:
            return Owed(i - 1, say("all_below"))
        return Choice((i,), say("no_lower_gear"))
    if not after:
        return _higher(i, highest, say("all_above"))
    if after[0] > i + 1:
        return Owed(i + 1, say("no_neighbours"))
    return Choice((i, i + 1), say("either_side"))


def _higher(last: int, highest: int | None, reason: str) -> Choice | Owed:
    if highest is not None and last >= highest:
        return Choice((last,), say("no_higher_gear"))
    return Owed(last + 1, reason)
