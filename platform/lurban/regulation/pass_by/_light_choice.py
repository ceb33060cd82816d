"""Whether the gears that a light vehicle was driven in prove its result, and which gear is owed if they do not."""

from typing import NamedTuple

from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import has_combustion_engine
from lurban.regulation.pass_by.light_gears import MAX_ACCELERATION, Choice, Owed, Pace, choose_within_cap, in_band
from lurban.regulation.pass_by.light_targets import FULL_TEST_SPEED, Targets, has_no_gear_to_choose
from lurban.regulation.pass_by.measuring import RUNS_NEEDED, Measured
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import VehicleType
from lurban.regulation.series import gear_number, in_gear
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

LOWEST_TEST_SPEED = 40.0
SPEED_STEP = 2.5


class Driven(NamedTuple):
    wot: Measured
    acceleration: float
    test_speed: float
    n_bb: float | None


def needed_gears(
    sheet: Worksheet, method: Method, targets: Targets, finished: dict[int, Pace], tried: dict[str, Pace | None]
) -> set[str]:
    """Give those of the unfinished gears that must be finished. `tried` is None where no run shows a gear's pace."""
    usable = [pace for pace in finished.values() if not pace.too_fast]
    if any(in_band(pace.acceleration, targets.a_wot_ref) for pace in usable):
        return set()
    alone = _choose(sheet, method, targets, finished)
    if len(usable) > 1 and isinstance(alone, Choice) and not _skipped(targets, alone, finished):
        return set()

    def fits(gear: int, pace: Pace) -> bool:
        return all((gear < other) == (pace.acceleration > own.acceleration) for other, own in finished.items())

    known = {n: pace for gear, pace in tried.items() if (n := gear_number(gear)) and pace and fits(n, pace)}
    choice = _choose(sheet, method, targets, finished | known)
    wanted = choice.gears if isinstance(choice, Choice) else (choice.gear,)
    if method.reports_gear_i and sheet.positions("asep"):
        # Gear i gives the anchor of ASEP, also where it accelerates too hard for the result.
        paces = (finished | known).items()
        reaching = (gear for gear, pace in paces if pace.acceleration > targets.a_wot_ref and not pace.too_fast)
        wanted = (*wanted, max(reaching, default=0))
    # Trial runs that only call for a gear which nobody drove tell no more than the finished gears do.
    if isinstance(choice, Choice) or choice.gear in known:
        sheet.trial_gears = {gear: pace for gear, pace in known.items() if gear not in wanted}

    # Of a gear that no run shows anything of, it only counts whether a finished one points to it.
    pointed_to = {_neighbour(targets, gear, pace) for gear, pace in finished.items()} - known.keys()
    return {gear for gear in tried if gear_number(gear) in (None, *wanted, *pointed_to)}


def select(sheet: Worksheet, method: Method, targets: Targets, driven: dict[str, Driven]) -> list[str] | None:
    """The one or two gears of the result; or None, with a finding."""
    vehicle, paragraph = sheet.vehicle, targets.gear_paragraph
    reason: str
    if targets.approved:
        gears = list(driven if has_no_gear_to_choose(vehicle) else targets.approved)
        reason, paragraph = say("as_approved"), method.cite.approved
        if has_no_gear_to_choose(vehicle):
            _check_acceleration(sheet, targets, driven[gears[0]])
    elif len(driven) == 1 and not sheet.trial_gears:
        gears, reason = list(driven), say("only_gear")
        if not _accepts_only_gear(sheet, method, targets, gears[0], driven[gears[0]]):
            return None
    elif chosen := _among_several(sheet, method, targets, driven):
        gears, reason = chosen
    else:
        return None
    sheet.write("gears.chosen", "+".join(gears) or say("not_named"), (), paragraph, reason=reason)
    if method.uses_approval and not targets.approved and (vehicle.approved_k, vehicle.approved_kp) != (None, None):
        sheet.find("approved_gears_not_given", method.cite.approved)
    for gear in gears:
        _check_speeds(sheet, method, targets, gear, driven[gear], is_lowest=gear == next(iter(driven)))
    return gears


def _neighbour(targets: Targets, gear: int, pace: Pace) -> int:
    """Give the next gear on the side where a_wot_ref lies."""
    return gear + 1 if pace.too_fast or pace.acceleration > min(targets.a_wot_ref, MAX_ACCELERATION) else gear - 1


def _choose(sheet: Worksheet, method: Method, targets: Targets, paces: dict[int, Pace]) -> Choice | Owed:
    gears = (targets.lowest_gear, sheet.vehicle.gears)
    return choose_within_cap(paces, targets.a_urban, targets.a_wot_ref, *gears, method.cap_symbol)


def _skipped(targets: Targets, choice: Choice, paces: dict[int, Pace]) -> int | None:
    """Give the gear below the result's higher one, if it was passed over and might have been the right one."""
    below = choice.gears[-1] - 1
    is_open = min(paces) < below and not in_band(paces[choice.gears[0]].acceleration, targets.a_wot_ref)
    return below if is_open and below not in paces else None


def _owe(sheet: Worksheet, method: Method, gear: int, speed: float | None = None, advised: bool = False) -> None:
    sheet.owe(OwedRuns(method.wot, RUNS_NEEDED, str(gear), speed=speed, advised=advised))


def _among_several(
    sheet: Worksheet, method: Method, targets: Targets, driven: dict[str, Driven]
) -> tuple[list[str], str] | None:
    names, paragraph, cap = {gear_number(gear) or 0: gear for gear in driven}, targets.gear_paragraph, method.cap_symbol
    if 0 in names or len(names) < len(driven):
        sheet.find("gear_unclear", paragraph, gears=[gear or say("not_named") for gear in driven])
        return None
    paces = {n: Pace(driven[gear].acceleration, targets.is_too_fast(driven[gear].n_bb)) for n, gear in names.items()}
    paces |= sheet.trial_gears
    choice = _choose(sheet, method, targets, paces)
    for number, gear in names.items():
        if paces[number].too_fast and (isinstance(choice, Owed) or number not in choice.gears):
            for position in driven[gear].wot.condition.runs:
                sheet.discard(position, say("above_cap", cap=cap))
    if isinstance(choice, Owed):
        may_not_exist = sheet.vehicle.gears is None and choice.gear > max(paces)
        key = "gear_missing.unknown" if may_not_exist else "gear_missing"
        sheet.find(key, paragraph, reason=choice.reason, gear=choice.gear)
        _owe(sheet, method, choice.gear)
        return None
    lowest, below = choice.gears[0], paces.get(choice.gears[0] - 1)
    may_reduce = method.reduces_speed and targets.test_speed > LOWEST_TEST_SPEED
    a = paces[lowest].acceleration
    if skipped := _skipped(targets, choice, paces):
        sheet.find("gear_unproven.skipped", paragraph, gear=choice.gears[-1], owed=skipped)
        _owe(sheet, method, skipped)
    elif may_reduce and below and below.too_fast and a < targets.a_urban and not in_band(a, targets.a_wot_ref):
        speed = max(targets.test_speed - SPEED_STEP, LOWEST_TEST_SPEED)
        sheet.find(
            "test_speed_not_reduced", method.cite.engine_speed, gear=lowest, cap=cap, owed=lowest - 1, speed=speed
        )
        _owe(sheet, method, lowest - 1, speed)
    elif sum(not pace.too_fast for pace in paces.values()) == 1:
        _check_alone(sheet, method, targets, lowest, paces)
    return [names[number] for number in choice.gears], choice.reason


def _accepts_only_gear(sheet: Worksheet, method: Method, targets: Targets, gear: str, driven: Driven) -> bool:
    """A locked gear that turns too fast gives no result, since (d) asks for the next."""
    number = gear_number(gear)
    if not number or has_no_gear_to_choose(sheet.vehicle):
        if _had_gears_to_choose(sheet.vehicle) and driven.acceleration < targets.a_urban:
            sheet.find("gear_unproven.unnamed", targets.gear_paragraph, a=driven.acceleration)
        else:
            _check_acceleration(sheet, targets, driven)
        return True
    too_fast = targets.is_too_fast(driven.n_bb)
    if too_fast and method.judged and number < (sheet.vehicle.gears or number + 1):
        values = {"gear": in_gear(gear), "cap": method.cap_symbol, "most": targets.cap, "owed": number + 1}
        sheet.find("engine_speed_high.owed", method.cite.engine_speed, **values)
        _owe(sheet, method, number + 1)
        for position in driven.wot.condition.runs:
            sheet.discard(position, say("above_cap", cap=method.cap_symbol))
        return False
    _check_alone(sheet, method, targets, number, {number: Pace(driven.acceleration, too_fast)})
    return True


def _had_gears_to_choose(vehicle: VehicleType) -> bool:
    """An empty `test_setup` does not show that an automatic was locked."""
    is_locked = vehicle.transmission == "manual" or bool(vehicle.stated("test_setup") and (vehicle.gears or 0) > 1)
    return is_locked and not has_no_gear_to_choose(vehicle)


def _check_alone(sheet: Worksheet, method: Method, targets: Targets, gear: int, paces: dict[int, Pace]) -> None:
    """Outside the band of (a), only its neighbour can show a gear to be the right one."""
    vehicle, a = sheet.vehicle, paces[gear].acceleration
    if in_band(a, targets.a_wot_ref):
        return
    neighbour = _neighbour(targets, gear, paces[gear])
    can_be_driven = targets.lowest_gear <= neighbour <= (vehicle.gears or neighbour) and neighbour not in paces
    # An electric vehicle in gear 1 has no other, unless its type says so.
    is_single = gear == 1 and not (has_combustion_engine(vehicle) or vehicle.gears or vehicle.transmission)
    is_excluded = can_be_driven and not is_single and not targets.a_urban <= a <= MAX_ACCELERATION
    key = "gear_unproven" + (".too_hard" if neighbour > gear else ".too_slow") * is_excluded
    cap = method.cap_symbol if len(paces) > 1 else ""
    sheet.find(key, targets.gear_paragraph, gear=gear, a=a, a_wot_ref=targets.a_wot_ref, cap=cap, owed=neighbour)
    if can_be_driven:
        _owe(sheet, method, neighbour, advised=not is_excluded)
    if is_excluded and neighbour > gear:
        sheet.overstated.add(method.part)


def _check_acceleration(sheet: Worksheet, targets: Targets, driven: Driven) -> None:
    if driven.acceleration < targets.a_urban:
        sheet.find("acceleration_low", targets.gear_paragraph, a=driven.acceleration)
    elif driven.acceleration > MAX_ACCELERATION:
        sheet.find("acceleration_high", targets.gear_paragraph, a=driven.acceleration)


def _check_speeds(
    sheet: Worksheet, method: Method, targets: Targets, gear: str, driven: Driven, is_lowest: bool
) -> None:
    cap, paragraph, is_reduced = method.cap_symbol, method.cite.engine_speed, driven.test_speed < FULL_TEST_SPEED
    if is_reduced and method.higher_gear_at_50 and not is_lowest:
        sheet.find("higher_gear_speed", paragraph, gear=gear, speed=driven.test_speed)
        sheet.owe(OwedRuns(method.wot, RUNS_NEEDED, gear, speed=FULL_TEST_SPEED))
    if targets.cap is None:
        if sheet.vehicle.propulsion == "hev" and driven.n_bb:
            sheet.find("rated_speed_not_given", paragraph, cap=cap)
    elif driven.n_bb is None:
        sheet.find("engine_speed_not_given", paragraph, cap=cap)
    elif targets.is_too_fast(driven.n_bb):
        key = "engine_speed_high" if method.reduces_speed else "engine_speed_high.at_50"
        sheet.find(key, paragraph, gear=in_gear(gear), cap=cap, most=targets.cap)
    elif is_reduced and is_lowest and targets.lowest_gear == 1:
        at_50 = driven.n_bb * FULL_TEST_SPEED / driven.test_speed
        if not targets.is_too_fast(at_50) and not has_no_gear_to_choose(sheet.vehicle):
            sheet.find("test_speed_unproven", paragraph, cap=cap, gear=in_gear(gear))
