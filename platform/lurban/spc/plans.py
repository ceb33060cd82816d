"""How often to test, and which vehicles."""

import datetime
import hashlib
import heapq
from collections.abc import Iterable
from typing import NamedTuple

from lurban.regulation.rounding import shown
from lurban.spc.drift.records import MIN_TEST_DAYS
from lurban.spc.outlook import Outlook

DAYS_BY_RISK = ((0.01, 7), (0.001, 14), (0.000_01, 30), (0.0, 90))
"""From this chance that the next vehicle fails, a test every so many days."""
SHORTEST = DAYS_BY_RISK[0][1]
TESTS_BEFORE_LIMIT = 8
"""About as many tests as it takes to notice a shift of one σ."""


class Frequency(NamedTuple):
    days: int
    reason: str


def percent(chance: float) -> str:
    if chance < 0.0001:
        return "under 0.01 %"
    return "over 99.9 %" if chance > 0.999 else f"{shown(100 * chance, 2 if chance < 0.01 else 1)} %"


def recommended(
    outlook: Outlook | None, drifting: bool, last_test: datetime.date | None, unsettled: bool = False
) -> Frequency:
    """`unsettled`: the latest sample awaits vehicles or does not conform."""
    if unsettled:
        return Frequency(SHORTEST, "A vehicle of the latest sample has failed.")
    if outlook is None or last_test is None:
        return Frequency(SHORTEST, "Too few tests to know the risk.")
    chance = outlook.chances.vehicle_fails
    days = next(days for least, days in DAYS_BY_RISK if chance >= least)
    options = [Frequency(days, f"The chance that the next vehicle fails is {percent(chance)}.")]
    if outlook.tests < MIN_TEST_DAYS:
        options.append(Frequency(14, f"Fewer than {MIN_TEST_DAYS} tests show the present level."))
    if drifting:
        options.append(Frequency(14, "A signal for the worse is open, or its action is not confirmed yet."))
    if outlook.reaches_limit and (earliest := outlook.reaches_limit.earliest):
        days = max((earliest - last_test).days // TESTS_BEFORE_LIMIT, SHORTEST)
        options.append(Frequency(days, f"The level is rising and may be at the limit as early as {earliest:%B %Y}."))
    return min(options, key=lambda option: option.days)


def draw(vins: Iterable[str], count: int, seed: str) -> list[str]:
    """The vehicles with the lowest SHA-256 of "seed:VIN".

    It does not depend on the list's order or on any library's random numbers, so anyone can replay it, at any time.
    """
    distinct = set(vins)
    if not 0 < count <= len(distinct):
        raise ValueError(f"Cannot draw {count} of {len(distinct)} vehicles.")
    return heapq.nsmallest(count, distinct, key=lambda vin: hashlib.sha256(f"{seed}:{vin}".encode()).digest())
