"""Which of the gears driven give a light vehicle's result (Annex 3 §3.1.2.1.4.1)."""

from typing import NamedTuple

from lurban.regulation.rounding import settled

MAX_ACCELERATION = 2.0
BAND = 0.05


class Choice(NamedTuple):
    gears: tuple[int, ...]
    reason: str


class Owed(NamedTuple):
    """A gear that must be driven before the choice can be made."""

    gear: int
    reason: str


def in_band(acceleration: float, a_wot_ref: float) -> bool:
    return settled(abs(acceleration - a_wot_ref) - BAND * a_wot_ref) <= 0 and acceleration <= MAX_ACCELERATION


def choose(
    accelerations: dict[int, float], a_urban: float, a_wot_ref: float, lowest: int, highest: int | None
) -> Choice | Owed:
    """Among two or more gears, in rising order. `lowest` and `highest` are the gears that could be driven at all."""
    gears = list(accelerations)
    if fitting := [gear for gear in gears if in_band(accelerations[gear], a_wot_ref)]:
        best = min(fitting, key=lambda gear: settled(abs(accelerations[gear] - a_wot_ref)))
        return Choice((best,), "Within 5 % of a_wot_ref")
    above = [gear for gear in gears if accelerations[gear] >= a_wot_ref]
    i = above[-1] if above else gears[0]
    after = [gear for gear in gears if gear > i]
    if accelerations[i] > MAX_ACCELERATION:
        gentle = next((gear for gear in after if accelerations[gear] < MAX_ACCELERATION), None)
        if gentle is None:
            return _higher(gears[-1], highest, "every gear driven accelerates at 2.0 m/s² or more")
        if accelerations[gentle] >= a_urban:
            return Choice((gentle,), "The first gear below 2.0 m/s²")
        if above:
            return Choice((i, gentle), "The first gear below 2.0 m/s² is also below a_urban")
    if not above:
        if i > lowest:
            return Owed(i - 1, "no gear driven reaches a_wot_ref")
        return Choice((i,), "No lower gear can be used")
    if not after:
        return _higher(i, highest, "every gear driven exceeds a_wot_ref")
    if after[0] > i + 1:
        return Owed(i + 1, "the gears on either side of a_wot_ref are not neighbours")
    return Choice((i, i + 1), "One above and one below a_wot_ref")


def _higher(last: int, highest: int | None, reason: str) -> Choice | Owed:
    if highest is not None and last >= highest:
        return Choice((last,), "There is no higher gear")
    return Owed(last + 1, reason)
