"""Which of a heavy vehicle's test conditions give its result (Annex 3 §3.1.2.2.1)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import settled

Range = tuple[float, float]
TARGET_SPEED = 35.0
TARGET, SLOWER, FASTER, SLOW, FAST = (30, 40), (25, 35), (35, 45), (25, 30), (40, 45)
OUT_OF_REACH = "the vehicle cannot meet the target engine speed"
_SHARES_OF_RATED_SPEED = {"M2": (0.70, 0.74), "N2": (0.70, 0.74), "M3": (0.85, 0.89), "N3": (0.85, 0.89)}


class Trial(NamedTuple):
    """A gear, or a speed in one gear, by its means at BB'."""

    number: int
    v: float
    n: float
    level: float = 0.0


class Choice(NamedTuple):
    trials: Sequence[Trial]
    """None of them where no rule is met."""
    reason: str
    """Why these; or what to drive."""
    clause: str = ""
    doubt: str = ""
    """What the rule takes for granted and the runs do not show."""
    needs_target_out_of_reach: bool = False
    """The rule is only for a vehicle that cannot reach the target engine speed."""


class Selector(NamedTuple):
    choose: Callable[[list[Trial], Range], Choice]
    paragraph: str
    needs_engine_speed: bool = True


def engine_target(vehicle: VehicleType) -> Range:
    low, high = _SHARES_OF_RATED_SPEED[vehicle.category]
    rated = vehicle.rated_speed_rpm or 0
    return settled(low * rated), settled(high * rated)


def selector_03(vehicle: VehicleType, has_engine_speed: bool) -> Selector:
    if not has_engine_speed:
        return Selector(_without_engine_speed, "3.1.2.2.1.3", needs_engine_speed=False)
    if _limits_engine_speed(vehicle):
        return Selector(_road_speed_only, "3.1.2.2.1.2", needs_engine_speed=False)
    if vehicle.test_setup == "locked":
        return Selector(_locked, "3.1.2.2.1.1")
    return Selector(_non_locked, "3.1.2.2.1.2")


def selector_method_b(vehicle: VehicleType, has_engine_speed: bool) -> Selector:
    if not has_engine_speed or _limits_engine_speed(vehicle):
        return Selector(_road_speed_only_b, "3.1.2.2.1.2", needs_engine_speed=False)
    if vehicle.test_setup == "locked":
        return Selector(_locked_b, "3.1.2.2.1.1")
    return Selector(_non_locked_b, "3.1.2.2.1.2")


def _limits_engine_speed(vehicle: VehicleType) -> bool:
    """§3.1.2.2.1.2 (f). With a single ratio, the road speed leaves the engine speed no choice."""
    return vehicle.engine_speed_limited or (vehicle.transmission == "single" and vehicle.test_setup != "locked")


def _locked(trials: list[Trial], target: Range) -> Choice:
    revving = _revving(trials, target)
    if both := _at(revving, TARGET):
        if len(both) == 1:
            return Choice(both, "Meets both targets", "(a)")
        if tied := _tied(both):
            return Choice(tied, "Both meet the targets, equally far from 35 km/h", "(c)")
        return Choice([_nearest(both)], "Meets both targets, nearest to 35 km/h", "(b)")
    if pair := [_nearest(found) for found in (_at(revving, SLOW), _at(revving, FAST)) if found]:
        lacking = "40 to 45" if pair[0].v < TARGET_SPEED else "25 to 30"
        doubt = f"no gear meets the target engine speed at 30 to 40 or at {lacking} km/h" if len(pair) == 1 else ""
        return Choice(pair, "At the target engine speed, at 25 to 30 or 40 to 45 km/h", "(d)", doubt)
    if below := _not_above(_at(trials, TARGET), target):
        return Choice([below], "At the target speed, nearest below the target engine speed", "(f)", OUT_OF_REACH, True)
    return Choice([], "Drive a gear that meets both; failing that, one at 25 to 30 and one at 40 to 45 km/h.")


def _non_locked(trials: list[Trial], target: Range) -> Choice:
    revving = _revving(trials, target)
    if (both := _at(revving, TARGET)) and not _tied(both):
        return Choice([_nearest(both)], "Meets both targets", "(a)")
    if pair := _pair(revving, SLOWER, FASTER):
        return Choice(pair, "At the target engine speed, once below and once above 35 km/h", "(b)")
    pair = _pair(trials, SLOW, FAST)
    if below := _not_above(pair, target):
        reason, short = "Of the slow and the fast test, nearest below the target engine speed", below.n < target[0]
        return Choice([below], reason, "(d)", OUT_OF_REACH if short else "", short)
    meets_neither = not revving and not _at(trials, TARGET)
    if (pair or meets_neither) and (faster := _at(trials, FASTER)):
        nearest = min(faster, key=lambda trial: max(target[0] - trial.n, trial.n - target[1]))
        reason = "At 35 to 45 km/h, nearest to the target engine speed"
        return Choice([nearest], reason, "(e)", OUT_OF_REACH, nearest.n < target[0])
    return Choice([], "Drive four runs that reach 25 to 30 km/h at BB', and four that reach 40 to 45 km/h.")


def _road_speed_only(trials: list[Trial], target: Range) -> Choice:
    if found := _at(trials, TARGET):
        return Choice([_nearest(found)], "At the target speed; the transmission limits the engine speed", "(f)")
    return Choice([], "Drive four runs that reach 30 to 40 km/h at BB'.")


def _without_engine_speed(trials: list[Trial], target: Range) -> Choice:
    if (found := _at(trials, TARGET)) and not _tied(found):
        return Choice([_nearest(found)], "At the target speed", "(a)")
    if pair := _pair(trials, SLOWER, FASTER):
        return Choice(pair, "Once below and once above the target speed", "(b)")
    if found := _at(trials, FASTER):
        return Choice(
            [_nearest(found)], "Only the speed above the target was reached", "(c)", "no lower speed can be driven"
        )
    return Choice([], "Drive four runs that reach 30 to 40 km/h at BB'; failing that, 40 to 45 km/h.")


def _locked_b(trials: list[Trial], target: Range) -> Choice:
    revving = _revving(trials, target)
    if both := _at(revving, TARGET):
        # These texts have no rule for a tie, so the order of driving must not let the quieter gear decide.
        nearest = max(_tied(both) or [_nearest(both)], key=lambda trial: trial.level)
        return Choice([nearest], "Meets both targets, nearest to 35 km/h")
    if pair := _pair(revving, (0, TARGET[0]), (TARGET[1], 200)):
        return Choice(pair, "At the target engine speed, one below and one above the target speed")
    return Choice([], "Drive a gear that meets both; failing that, one below and one above the target speed.")


def _non_locked_b(trials: list[Trial], target: Range) -> Choice:
    if (both := _at(_revving(trials, target), TARGET)) and not _tied(both):
        return Choice([_nearest(both)], "Meets both targets")
    return _two_speeds_b(trials)


def _road_speed_only_b(trials: list[Trial], target: Range) -> Choice:
    # Of several tests, those near 30 and 40 km/h are the two that the text asks for.
    found = _at(trials, TARGET if len(trials) == 1 else (32.5, 37.5))
    return Choice([_nearest(found)], "At the target speed") if found else _two_speeds_b(trials)


def _two_speeds_b(trials: list[Trial]) -> Choice:
    if _pair(trials, SLOWER, FASTER):
        highest = max(_at(trials, (SLOWER[0], FASTER[1])), key=lambda trial: (trial.n, trial.v))
        return Choice([highest], "Of the two tests, the higher engine speed")
    return Choice([], "Drive four runs that end at 30 km/h, and four that end at 40 km/h.")


def _at(trials: Sequence[Trial], speeds: Range) -> list[Trial]:
    return [trial for trial in trials if speeds[0] <= trial.v <= speeds[1]]


def _revving(trials: Sequence[Trial], target: Range) -> list[Trial]:
    return [trial for trial in trials if target[0] <= trial.n <= target[1]]


def _nearest(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: settled(abs(trial.v - TARGET_SPEED)))


def _tied(trials: Sequence[Trial]) -> list[Trial]:
    """The two nearest to 35 km/h, if they lie equally far on either side of it."""
    nearest = _nearest(trials)
    mirror = [trial for trial in trials if trial.v != nearest.v and settled(trial.v + nearest.v) == 2 * TARGET_SPEED]
    return sorted([nearest, mirror[0]]) if mirror else []


def _not_above(trials: Sequence[Trial], target: Range) -> Trial | None:
    return max((trial for trial in trials if trial.n <= target[1]), key=lambda trial: trial.n, default=None)


def _pair(trials: Sequence[Trial], slow: Range, fast: Range) -> list[Trial]:
    if not (lower := _at(trials, slow)):
        return []
    first = _nearest(lower)
    higher = [trial for trial in _at(trials, fast) if trial != first]
    return [first, _nearest(higher)] if higher else []
