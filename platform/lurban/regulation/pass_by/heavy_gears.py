"""Which of a heavy vehicle's test conditions give its result (Annex 3 §3.1.2.2.1)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import settled
from lurban.regulation.wording import say

Range = tuple[float, float]
TARGET_SPEED = 35.0
TARGET, SLOWER, FASTER, SLOW, FAST = (30, 40), (25, 35), (35, 45), (25, 30), (40, 45)
OUT_OF_REACH: str = say("out_of_reach")
_NEAR_TARGET = (32.5, 37.5)
"""A test outside these speeds is the slower or the faster one of two."""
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
    owed_speed: float | None = None
    """The speed at BB' to drive next, where no rule is met and the gear is not the choice."""


class Selector(NamedTuple):
    choose: Callable[[list[Trial], Range], Choice]
    paragraph: str
    needs_engine_speed: bool = True
    speeds: tuple[float, ...] = ()
    """Those at BB', where the rule always takes a test at each of them."""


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
    if _limits_engine_speed(vehicle) and (has_engine_speed or vehicle.propulsion == "ice"):
        return Selector(_two_speeds_b, "3.1.2.2.1.2", needs_engine_speed=False, speeds=TARGET)
    if not has_engine_speed:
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
            return Choice(both, say("both_targets"), "(a)")
        if tied := _tied(both):
            return Choice(tied, say("both_tied"), "(c)")
        return Choice([_nearest(both)], say("both_nearest"), "(b)")
    if pair := [_nearest(found) for found in (_at(revving, SLOW), _at(revving, FAST)) if found]:
        low, high = FAST if pair[0].v < TARGET_SPEED else SLOW
        return Choice(pair, say("two_gears"), "(d)", say("no_other_gear", low=low, high=high) if len(pair) == 1 else "")
    if below := _not_above(_at(trials, TARGET), target):
        return Choice([below], say("below_engine_target"), "(f)", OUT_OF_REACH, True)
    return Choice([], say("drive_gears"))


def _non_locked(trials: list[Trial], target: Range) -> Choice:
    revving = _revving(trials, target)
    if (both := _at(revving, TARGET)) and not _tied(both):
        return Choice([_nearest(both)], say("both_targets"), "(a)")
    if pair := _pair(revving, SLOWER, FASTER):
        return Choice(pair, say("two_speeds"), "(b)")
    pair = _pair(trials, SLOW, FAST)
    if below := _not_above(pair, target):
        short = below.n < target[0]
        return Choice([below], say("slow_or_fast"), "(d)", OUT_OF_REACH if short else "", short)
    meets_neither = not revving and not _at(trials, TARGET)
    if (pair or meets_neither) and (faster := _at(trials, FASTER)):
        nearest = min(faster, key=lambda trial: max(target[0] - trial.n, trial.n - target[1]))
        return Choice([nearest], say("faster"), "(e)", OUT_OF_REACH, nearest.n < target[0])
    return Choice([], say("drive_two_speeds"), owed_speed=sum(FAST if _at(trials, SLOW) else SLOW) / 2)


def _road_speed_only(trials: list[Trial], target: Range) -> Choice:
    if found := _at(trials, TARGET):
        return Choice([_nearest(found)], say("limited"), "(f)")
    return Choice([], say("drive_at_speed"), owed_speed=TARGET_SPEED)


def _without_engine_speed(trials: list[Trial], target: Range) -> Choice:
    if (found := _at(trials, TARGET)) and not _tied(found):
        return Choice([_nearest(found)], say("at_speed"), "(a)")
    if pair := _pair(trials, SLOWER, FASTER):
        return Choice(pair, say("around_speed"), "(b)")
    if found := _at(trials, FASTER):
        return Choice([_nearest(found)], say("only_faster"), "(c)", say("no_lower_speed"))
    return Choice([], say("drive_or_faster"), owed_speed=TARGET_SPEED)


def _locked_b(trials: list[Trial], target: Range) -> Choice:
    revving = _revving(trials, target)
    if both := _at(revving, TARGET):
        # These texts have no rule for a tie, so the order of driving must not let the quieter gear decide.
        nearest = max(_tied(both) or [_nearest(both)], key=lambda trial: trial.level)
        return Choice([nearest], say("both_nearest"))
    if pair := _pair(revving, (0, TARGET[0]), (TARGET[1], 200)):
        return Choice(pair, say("two_gears_b"))
    return Choice([], say("drive_gears_b"))


def _non_locked_b(trials: list[Trial], target: Range) -> Choice:
    if (both := _at(_revving(trials, target), TARGET)) and not _tied(both):
        return Choice([_nearest(both)], say("both_targets"))
    return _two_speeds_b(trials, target)


def _road_speed_only_b(trials: list[Trial], target: Range) -> Choice:
    """These texts have no rule for a vehicle without an engine speed. A slower test never stands for a faster one."""
    tests = _at(trials, (SLOWER[0], FASTER[1]))
    if not (near := _at(tests, (_NEAR_TARGET[0], TARGET[1]))):
        return _two_speeds_b(trials, target)
    # Unless the runs give a motor's speed, the louder counts of the nearest test and the fastest.
    chosen = _highest(tests)
    chosen = chosen if chosen.n else max(chosen, _nearest(near), key=lambda trial: trial.level)
    return Choice([chosen], say("higher_engine_speed" if chosen.v > _nearest(tests).v else "at_speed"))


def _two_speeds_b(trials: list[Trial], target: Range) -> Choice:
    fast = _at(trials, (_NEAR_TARGET[1], FASTER[1]))
    if fast and _at(trials, SLOWER):
        tests = _at(trials, (SLOWER[0], FASTER[1]))
        if all(trial.n for trial in tests):
            return Choice([_highest(tests)], say("higher_engine_speed"))
        return Choice([max(tests, key=lambda trial: (trial.level, trial.v))], say("louder_test"))
    # Where the engine turns too fast, the slower test may meet both targets by itself.
    slower_first = not _at(trials, (SLOWER[0], _NEAR_TARGET[0])) and all(trial.n > target[1] for trial in trials)
    return Choice([], say("drive_two_speeds_b"), owed_speed=TARGET[0] if fast or slower_first else TARGET[1])


def _highest(trials: Sequence[Trial]) -> Trial:
    return max(trials, key=lambda trial: (trial.n, trial.v))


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
