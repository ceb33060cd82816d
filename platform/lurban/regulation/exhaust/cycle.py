"""What a vehicle drives on the dynamometer: its cycle, the weights of the parts, and the road load."""

from math import ceil
from typing import NamedTuple

from lurban.regulation.records.exhaust import ExhaustType
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.wording import say

RIDER_KG = 75
MOPEDS = ("L1e-A", "L1e-B", "L2e", "L6e-A", "L6e-B")
MOTORCYCLES = ("L3e", "L4e", "L5e-A", "L7e-A")
NAMES = {"r47": "ECE R47", "r40": "ECE R40", "wmtc_2": say("wmtc", stage=2), "wmtc_3": say("wmtc", stage=3)}
NOMINAL_KM = {
    "1r": 3.84, "1": 4.07, "2r": 8.45, "2": 9.11, "3r": 14.44, "3": 15.74,
    "1-25": 2.94, "1-45": 3.80, "r40-cold": 1.0, "r40-warm": 5.0,
}  # fmt: skip
"""The sums of the traces in Appendix 6. R47 is driven at full throttle, so it has no fixed length."""

# Table 1-4; r is the part at reduced speed.
_WMTC = {"1": ("1r", "1r"), "2-1": ("1r", "2r"), "2-2": ("1", "2"), "3-1": ("1", "2", "3r"), "3-2": ("1", "2", "3")}
_COLD_AND_WARM, _HALVES, _THREE_PARTS = (0.3, 0.7), (0.5, 0.5), (0.25, 0.5, 0.25)


class Cycle(NamedTuple):
    name: str
    subclass: str | None
    """None where the cycle does not depend on it."""
    traces: tuple[str, ...]
    weights: tuple[float, ...]


class RoadLoad(NamedTuple):
    inertia: int
    a: float
    b: float


def subclass(engine_cc: float, max_speed_kmh: float) -> str:
    """§4.3. Its tables overlap for a slow vehicle above 1,500 cm³, and the more specific row wins."""
    if max_speed_kmh >= 140 or engine_cc > 1500:
        return "3-2"
    if max_speed_kmh >= 130:
        return "3-1"
    if max_speed_kmh >= 115:
        return "2-2"
    return "2-1" if max_speed_kmh >= 100 or engine_cc >= 150 else "1"


def cycle_of(vehicle: ExhaustType) -> Cycle:
    """Tables 1-9 and 1-10, and Appendix 6."""
    category = vehicle.category
    if vehicle.euro == 4 and category not in MOTORCYCLES:
        name = "r47" if category in MOPEDS else "r40"
        return Cycle(name, None, (f"{name}-cold", f"{name}-warm"), _COLD_AND_WARM)
    name = "wmtc_2" if vehicle.euro == 4 else "wmtc_3"
    if category in (*MOPEDS, "L5e-B"):
        trace = "1-25" if category.startswith("L1e") and vehicle.max_speed_kmh <= 25 else "1-45"
        return Cycle(name, None, (trace, trace), _HALVES if category in MOPEDS else _COLD_AND_WARM)
    own = subclass(vehicle.engine_cc or 0, vehicle.max_speed_kmh)
    return Cycle(name, own, _WMTC[own], _THREE_PARTS if len(_WMTC[own]) == 3 else _COLD_AND_WARM)


def longest_r47(max_speed_kmh: float) -> float:
    """Give the km of one part, which is four cycles of Table Ap6-1, for a vehicle that is at its top speed at once."""
    top, slow = max_speed_kmh / 3.6, min(max_speed_kmh, 20) / 3.6
    braking = min((top - slow) / 0.56, 36)
    return 4 * (57 * top + 36 * slow + braking * (top - slow) / 2 + 6 * slow / 2) / 1000


def reference_mass(vehicle: ExhaustType) -> float:
    """Article 2(18)."""
    return settled((vehicle.mass_running_order_kg or 0) + RIDER_KG + vehicle.battery_mass_kg)


def road_load(reference_mass_kg: float) -> RoadLoad:
    """Appendix 5. A class of inertia includes its upper end: 205 kg gives 200."""
    inertia = 10 * ceil((reference_mass_kg - 5) / 10)
    return RoadLoad(inertia, half_up(0.088 * inertia, 1), half_up(0.000015 * inertia + 0.02, 4))
