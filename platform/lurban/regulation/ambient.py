"""Which readings the weather and the background leave, and the background correction."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf
from typing import NamedTuple

from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, noted, settled
from lurban.regulation.wording import say

BACKGROUND_MARGIN = 10.0
BACKGROUND_CORRECTIONS = {10: 0.5, 11: 0.4, 12: 0.3, 13: 0.2, 14: 0.1}
"""By the whole dB that a reading lies above the background: Annex 3 §2.1.3.2.4."""
UNLIMITED = (-inf, inf)
SIDES = (say("left"), say("right"))


class Reading(NamedTuple):
    """A run with its levels to 0.1 dB, corrected for the background. A side that does not count is None."""

    position: int
    run: Run
    left: float | None
    right: float | None
    remark: str = ""
    """Why a side is None."""

    @property
    def louder(self) -> float:
        return max(level for level in (self.left, self.right) if level is not None)


@dataclass(frozen=True, kw_only=True)
class Ambient:
    paragraph: str
    background_paragraph: str = ""
    max_wind: float = inf
    air: tuple[float, float] = UNLIMITED
    accepts_cold: bool = False
    """Air below its range is accepted, and the surface may then be below its own."""
    surface: tuple[float, float] = UNLIMITED
    corrects_background: bool = False

    def screen(self, position: int, run: Run) -> Reading:
        if objection := self.objection(run):
            return Reading(position, run, None, None, objection)
        left = _cleared(run.l_left, run.background, self.corrects_background)
        right = _cleared(run.l_right, run.background, self.corrects_background)
        if left is not None and right is not None:
            return Reading(position, run, left, right)
        return Reading(position, run, left, right, _lost_sides(run, left, right))

    def undisturbed(self, runs: list[Run], positions: list[int]) -> list[Reading] | None:
        """Screen these runs, and give None unless all of them count as read."""
        readings = [self.screen(position, runs[position]) for position in positions]
        as_read = ((r.left, r.right) == (noted(r.run.l_left or 0), noted(r.run.l_right or 0)) for r in readings)
        return readings if all(as_read) else None

    def objection(self, run: Run) -> str:
        if not run.valid:
            return say("discarded")
        wind, air, surface = run.wind, run.air_temp, run.surface_temp
        if wind is not None and wind > self.max_wind:
            return say("wind", most=self.max_wind)
        (coldest, warmest), (lowest, highest) = self.air, self.surface
        if air is not None:
            if air > warmest:
                return say("air_hot", most=warmest)
            if air < coldest:
                return "" if self.accepts_cold else say("air_cold", least=coldest)
        if surface is not None and (surface < lowest or surface > highest):
            return say("surface", least=lowest, most=highest)
        return ""


@lru_cache(maxsize=65536)
def _cleared(level: float | None, background: float | None, corrects: bool) -> float | None:
    if level is None:
        return None
    level = noted(level)
    if background is None:
        return level
    margin = settled(level - background)
    if margin < BACKGROUND_MARGIN:
        return None
    return half_up(level - BACKGROUND_CORRECTIONS.get(int(half_up(margin)), 0.0), 1) if corrects else level


def _lost_sides(run: Run, left: float | None, right: float | None) -> str:
    def why(level: float | None) -> str:
        return say("no_reading" if level is None else "background")

    if left is None and right is None:
        return say("both_sides", reason=why(run.l_right if run.l_left is None else run.l_left))
    return say("one_side", side=SIDES[left is not None], reason=why(run.l_left if left is None else run.l_right))
