"""The empty columns that a test may hang on, each with the values that it could have."""

import datetime
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from math import inf
from typing import Any, NamedTuple

from lurban.regulation.method_a.limits import THIRD_GEAR_SPEED
from lurban.regulation.outcome import Evaluation, Verdict
from lurban.regulation.pass_by.formulas import has_combustion_engine, is_light, pmr_of
from lurban.regulation.pass_by.heavy_gears import engine_target
from lurban.regulation.pass_by.measuring import RUNS_NEEDED
from lurban.regulation.records import Run, VehicleTest, VehicleType
from lurban.regulation.records.runs import ADDITIONAL_SOUND
from lurban.regulation.series import gear_number, is_selector_position
from lurban.regulation.wording import say

Option = Mapping[str, Any]
POWERFUL_ABOVE_KW = 140
_UNLOCKED: tuple[Option, ...] = ({"test_setup": "non_locked"}, {"test_setup": "non_locked_controlled"})


class Doubt(NamedTuple):
    why: str
    """A sentence without its full stop, which names the column."""
    options: tuple[Option, ...]
    """Changes to the type. Together they cover what it could mean; an empty one is the type as it stands."""
    refuted: bool = False
    """The runs show that the type cannot be right as it stands."""
    skips_unfinished: bool = False
    """An option under which the test is incomplete cannot be what was meant."""
    warns_on: Verdict | None = None
    """The column has a fixed meaning when empty. So the verdict stands; this one warns where it could turn."""
    is_idle: Callable[[Evaluation], bool] | None = None
    """Tells from the test as declared that no option can turn it, which saves trying them."""
    condition: str = ""
    """It is set where the option's values are only examples, which the warning then does not name."""
    warns_of_skipped: bool = False


Doubts = Callable[[VehicleTest, VehicleType], Iterator[Doubt]]


def _valid(test: VehicleTest, *kinds: str) -> list[Run]:
    return [run for run in test.runs if run.run in kinds and run.valid]


def _each(column: str, *values: object) -> tuple[Option, ...]:
    return tuple({column: value} for value in values)


def _empty(column: str, *values: object) -> Doubt:
    return Doubt(say("empty", column=column), _each(column, *values))


@cache
def _guessed(column: str, *others: str, is_idle: Callable[[Evaluation], bool] | None = None) -> Doubt:
    """A value under which the runs make no whole test is not the one that they were driven for."""
    why, options = say("empty", column=column), ({}, *_each(column, *others))
    return Doubt(why, options, skips_unfinished=True, is_idle=is_idle, warns_of_skipped=True)


def engine_position(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """It gives l, and so every acceleration of a light vehicle (Annex 3 §3.1.2.1.2)."""
    if not vehicle.stated("engine_position") and is_light(vehicle):
        yield _guessed("engine_position", "mid", "rear", is_idle=_passes_however_weighted)


def _passes_however_weighted(evaluation: Evaluation) -> bool:
    """Accelerations only choose and weight the gears' levels, so a light vehicle's L_urban is at most the loudest."""
    loudest, runs = evaluation.loudest_mean, evaluation.test.runs
    if evaluation.verdict is not Verdict.PASS or loudest is None or ADDITIONAL_SOUND & {run.run for run in runs}:
        return False
    driven = {run.gear for run in runs if run.run in ("wot", "crs") and run.valid}
    fails_from = evaluation.characteristics[0].fails_from
    return len(driven) <= len(evaluation.parts["pass_by"]["gears"]) and fails_from is not None and loudest < fails_from


def propulsion(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """Such a type has a rated engine speed. Where nothing shows an engine or a gearbox, it may be a motor's."""
    if vehicle.stated("propulsion"):
        return
    engine_off = not is_light(vehicle) and not all(run.n_bb for run in _valid(test, "wot"))
    others = ["hev"] if engine_off or _valid(test, *ADDITIONAL_SOUND) else []
    has_engine = vehicle.engine_cc or vehicle.petrol_only or vehicle.diesel_direct_injection
    if not has_engine and _may_have_one_ratio(test, vehicle) and not _valid(test, "asep"):
        others.append("bev")
    if others:
        yield _guessed("propulsion", *others)


def _may_have_one_ratio(test: VehicleTest, vehicle: VehicleType) -> bool:
    if vehicle.transmission or vehicle.gears:
        return vehicle.transmission == "single" or vehicle.gears == 1
    return all((gear_number(run.gear) or 1) == 1 for run in test.runs)


def heavy_automatic(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """For a text that does not let its gears be locked."""
    if not vehicle.transmission and vehicle.test_setup == "locked" and not is_light(vehicle):
        yield _guessed("transmission", "automatic")


def set_up(kind: str) -> Doubts:
    """Of the accelerating runs of `kind`. An empty test_setup reads as locked, which runs in D refute."""

    def doubts(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
        gears = {run.gear for run in test.runs if run.run == kind and run.valid}
        if not gears:
            return
        options: tuple[Option, ...]
        in_d, manual = all(map(is_selector_position, gears)), vehicle.transmission == "manual"
        if vehicle.transmission == "single":
            if has_combustion_engine(vehicle) and sum(gear_number(gear) is not None for gear in gears) > 1:
                options = ({}, {"transmission": "automatic", "gears": None})
                yield Doubt(say("not_single"), options)
        elif vehicle.test_setup != "locked":
            if manual:
                option = {"transmission": "automatic"} if "D" in gears else {"test_setup": "locked"}
                yield Doubt(say("manual_unlocked"), (option,), True)
        elif manual:
            if in_d:
                options = ({}, {"transmission": "automatic", "test_setup": "non_locked"})
                yield Doubt(say("manual_in_d"), options)
        elif vehicle.gears == 1 and vehicle.transmission != "cvt":
            return
        elif in_d or (is_light(vehicle) and vehicle.approved_gears == "D"):
            yield Doubt(say("driven_in_d"), _UNLOCKED, True)
        elif gears == {""}:
            yield Doubt(say("no_gear_named"), ({}, *_UNLOCKED))
        elif len(gears) > 1 and _mostly_in_d(_valid(test, kind)):
            yield Doubt(say("mostly_in_d"), ({}, *_UNLOCKED))
        elif not vehicle.stated("test_setup") and not _has_several_full_gears(_valid(test, kind)):
            # The gear column may tell what the gearbox chose.
            yield _guessed("test_setup", "non_locked", "non_locked_controlled", is_idle=_passes_however_weighted)

    return doubts


def _has_several_full_gears(runs: list[Run]) -> bool:
    """Only a test in locked gears is driven so."""
    return sum(count >= RUNS_NEEDED for count in Counter(run.gear for run in runs).values()) > 1


def _mostly_in_d(runs: list[Run]) -> bool:
    return 2 * sum(is_selector_position(run.gear) for run in runs) > len(runs)


def limited_engine_speed(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    if vehicle.engine_speed_limited and vehicle.rated_speed_rpm and not is_light(vehicle):
        low, high = engine_target(vehicle)
        if any(low <= (run.n_bb or 0) <= high for run in _valid(test, "wot")):
            yield Doubt(say("not_limited"), ({}, {"engine_speed_limited": False}), skips_unfinished=True)


def third_gear_only(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """It is for a car whose second gear reaches S even from idling speed."""
    if vehicle.third_gear_only:
        rated = vehicle.rated_speed_rpm or inf
        if any(run.gear == "2" and (run.n_bb or inf) < rated for run in _valid(test, "wot")):
            yield Doubt(say("second_within_s"), ({}, {"third_gear_only": False}), skips_unfinished=True)


def lockable(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """For a text whose margin x goes by it."""
    if vehicle.stated("lockable") == "" and vehicle.test_setup != "locked" and _valid(test, "asep"):
        yield Doubt(say("empty", column="lockable"), ({}, {"lockable": True}))


def mode(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """It serves rule sets of other programs. Ours choose the mode in `only_mode`."""
    if not vehicle.approved_mode and len({run.mode for run in test.runs}) > 1:
        modes = Counter(run.mode for run in _valid(test, "wot") if run.mode)
        if len(modes) > 1:
            options = ({}, *_each("approved_mode", *(name for name, runs in modes.most_common(6) if runs > 1)))
            yield Doubt(say("several_modes"), options, skips_unfinished=True)


def tyre_class(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    if not vehicle.tyre_class and is_light(vehicle) and _valid(test, "coast"):
        yield _empty("tyre_class", "C1", "C2")


def single_ratio(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """It would take its acceleration from AA'."""
    may_be_single = not vehicle.transmission and (vehicle.gears == 1 or not has_combustion_engine(vehicle))
    if may_be_single and (vehicle.gears or 1) == 1 and vehicle.test_setup == "non_locked" and is_light(vehicle):
        yield _empty("transmission", "automatic", "single")


def _may_be_powerful(vehicle: VehicleType) -> bool:
    return (vehicle.power_kw or 0) > POWERFUL_ABOVE_KW and (vehicle.gears or 5) > 4


def _gears_and_mass(test: VehicleTest, vehicle: VehicleType, counts: tuple[int, ...]) -> Iterator[Doubt]:
    if vehicle.gears is None and counts and vehicle.transmission != "single":
        highest = max((gear_number(run.gear) or 0 for run in test.runs if run.valid), default=0)
        yield _empty("gears", *sorted({max(count, highest) for count in counts}))
    if vehicle.max_mass_kg is None and _may_be_powerful(vehicle):
        yield _empty("max_mass_kg", vehicle.mass_running_order_kg or 1000.0, 3500.0)


def of_method_a(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """What leaves out second gear, and what makes a car powerful, which also raises its limit."""
    yield from third_gear_only(test, vehicle)
    if vehicle.category != "M1" or not _may_be_powerful(vehicle) or vehicle.transmission == "single":
        return
    yield from _gears_and_mass(test, vehicle, (4, 5))
    if vehicle.third_gear_speed_kmh is None and not any(run.gear == "3" and run.v_bb for run in _valid(test, "wot")):
        yield _empty("third_gear_speed_kmh", THIRD_GEAR_SPEED, THIRD_GEAR_SPEED + 1)


def of_asep(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """Gear α and the limit of L_ref, and the choices that are the manufacturer's."""
    if vehicle.category not in ("M1", "N1") or not (runs := _valid(test, "asep", "asep_ref")):
        return
    powerful, locked = _may_be_powerful(vehicle), vehicle.test_setup == "locked"
    may_be_manual = locked and not any(is_selector_position(run.gear) for run in runs)
    if not vehicle.transmission:
        yield _empty("transmission", "automatic", *["manual"] * may_be_manual)
    yield from _gears_and_mass(test, vehicle, (4, 5, 6) if powerful else (5, 6) if locked else ())
    for column, default, others in (
        ("asep_method", "slope", ("l_urban",)),
        ("partial_load", False, (True,)),
        ("lockable", False, () if locked else (True,)),
        ("engine_position", "front", () if vehicle.reference_length_m else ("mid", "rear")),
        ("test_setup", "locked", () if vehicle.transmission in ("manual", "single") else ("non_locked",)),
    ):
        if others and getattr(vehicle, column) == default:
            why = say("empty", column=column, default=default or ("no" if column == "lockable" else ""))
            yield Doubt(why, _each(column, *others), warns_on=Verdict.PASS)
            if column in ("asep_method", "partial_load", "lockable"):
                yield Doubt(why, _each(column, *others), warns_on=Verdict.FAIL)


def special_limits(test: VehicleTest, vehicle: VehicleType) -> Iterator[Doubt]:
    """A special limit or an exemption that needs an empty column does not apply."""
    wanted: list[Option] = []
    if vehicle.category == "M1" and None in (vehicle.seats, vehicle.r_point_mm) and (pmr_of(vehicle) or 0) > 200:
        wanted.append({"seats": 4, "r_point_mm": 440.0})
    if vehicle.derived_from_n1 and vehicle.r_point_mm is None and (pmr_of(vehicle) or 0) > 160:
        # The one case in which the special limit is the lower one, so that a pass needs the column.
        yield _empty("r_point_mm", 850.0, 900.0)
    if vehicle.category == "N1" or vehicle.derived_from_n1:
        wanted += [{"r_point_mm": 900.0}, {"engine_cc": 660.0, "axle_to_r_point_mm": 1000.0}, {"payload_kg": 850.0}]
        if vehicle.rear_axle_drive:
            small_van = {"r_point_mm": 800.0, "engine_cc": 1000.0, "axle_to_engine_mm": 500.0}
            wanted.append({**small_van, "approval_date": datetime.date.min})
    if vehicle.propulsion == "hev" and vehicle.hybrid_coupling in ("", "serial") and _valid(test, "asep"):
        wanted.append({"hybrid_coupling": "serial", "approval_date": datetime.date.min})
    for columns in wanted:
        if option := {column: value for column, value in columns.items() if getattr(vehicle, column) in (None, "")}:
            why = say("special_limit", columns=tuple(option))
            yield Doubt(why, (option,), warns_on=Verdict.FAIL, condition=say("where_it_applies"))


OF_L_URBAN: tuple[Doubts, ...] = (
    set_up("wot"),
    engine_position,
    propulsion,
    single_ratio,
    limited_engine_speed,
    of_asep,
    special_limits,
)
