"""Where the texts that share this test differ: its parameters and its paragraphs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from lurban.regulation.pass_by import formulas
from lurban.regulation.pass_by.heavy_gears import Selector, selector_03
from lurban.regulation.pass_by.result import Sides
from lurban.regulation.records import VehicleType


class Paragraphs(NamedTuple):
    runs: str
    means: str
    light_result: str
    heavy_result: str
    engine_speed: str
    single_ratio: str
    approved: str
    """Where gears, k and k_P may be taken from the approval."""
    annex: str = "Annex 3"
    """The paragraphs that are numbered alike in every text are cited from this annex."""

    def of(self, number: str) -> str:
        return f"{self.annex} §{number}"


def each_side(levels: Sides) -> Sides:
    return levels


def louder_side(levels: Sides) -> Sides:
    return Sides(max(levels), max(levels))


def rated_speed(pmr: float, rated: float) -> float:
    return rated


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    cite: Paragraphs
    needs_cruise: Callable[[float], bool]
    """By PMR."""
    engine_speed_cap: Callable[[float, float], float]
    """From PMR and S."""
    cap_symbol: str
    corrects_tyres: bool = False
    cruise_is_floor: bool = False
    """L_urban is L_crs_rep where L_wot_rep is below it."""
    reduces_speed: bool = True
    """The test speed may be lower than 50 km/h."""
    higher_gear_at_50: bool = False
    """A reduced test speed holds for the lowest gear only."""
    uses_approval: bool = True
    reports_gear_i: bool = False
    """Gear i is measured for ASEP, also where only a higher gear is approved or chosen."""
    sides: Callable[[Sides], Sides] = each_side
    """What becomes of the two sides' means in each gear."""
    length: Callable[[VehicleType], float | None] = formulas.reference_length
    heavy_selector: Callable[[VehicleType, bool], Selector] = selector_03
    """From the type, and whether its runs have a combustion engine's speed."""
    wot: str = "wot"
    crs: str = "crs"
    part: str = "pass_by"
    characteristic: str = "l_urban"
    judged: bool = True
    """Compared with the type's limit."""
    pmr_by_test_mass: bool = False
    """The targets follow from the mass of the vehicle under test, where that is given."""
    pmr: Callable[[VehicleType], float | None] = formulas.pmr_of
