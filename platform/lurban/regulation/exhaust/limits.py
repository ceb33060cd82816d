"""Limits and fixed deterioration factors (Regulation (EU) No 168/2013, Annexes VI and VII), and their rounding."""

from decimal import ROUND_HALF_EVEN, Decimal

from lurban.regulation.exhaust.cycle import MOTORCYCLES
from lurban.regulation.records.exhaust import ExhaustType

PARAGRAPH = "168/2013 Annex VI(A)"
FACTORS_PARAGRAPH = "168/2013 Annex VII(B)"

# CO, THC, NOx and, where there is a fourth, PM.
_EURO_4_ANY_ENGINE = {"L1e-A": (560, 100, 70), "L1e-B": (1000, 630, 170), "L2e": (1900, 730, 170)}


def pollutant_limits(vehicle: ExhaustType) -> dict[str, float]:
    """In mg/km."""
    if vehicle.euro == 4:
        return dict(zip(("co", "thc", "nox", "pm"), _euro_4(vehicle), strict=False))
    diesel, powered_cycle = vehicle.fuel == "diesel", vehicle.category == "L1e-A"
    limits: dict[str, float] = {
        "co": 500 if diesel or powered_cycle else 1000,
        "thc": 100,
        "nmhc": 68,
        "nox": 90 if diesel and not powered_cycle else 60,
    }
    if diesel or (vehicle.fuel == "petrol" and vehicle.direct_injection):
        limits["pm"] = 4.5
    return limits


def _euro_4(vehicle: ExhaustType) -> tuple[float, ...]:
    category, diesel = vehicle.category, vehicle.fuel == "diesel"
    if category in _EURO_4_ANY_ENGINE:
        return _EURO_4_ANY_ENGINE[category]
    if category in MOTORCYCLES:
        if diesel:
            return 1000, 100, 300, 80
        return (1140, 380, 70) if vehicle.max_speed_kmh < 130 else (1140, 170, 90)
    if diesel:
        return 1000, 100, 550, 80
    return (1900, 730, 170) if category.startswith("L6e") else (2000, 550, 250)


def fixed_factor(vehicle: ExhaustType, pollutant: str) -> float:
    if pollutant == "co":
        return 1.3
    if vehicle.euro == 4:
        return 1.1 if pollutant == "pm" else 1.2
    if pollutant == "pm":
        return 1.0
    return 1.1 if vehicle.fuel == "diesel" else 1.3


def durability_distances(vehicle: ExhaustType) -> tuple[int, ...]:
    """Annex VII(A), in km. An L3e that is light enough for Annex I may be an enduro or a trial motorcycle."""
    category = vehicle.category
    if category in ("L3e", "L4e"):
        usual = 20000 if vehicle.max_speed_kmh < 130 else 35000
        mass = vehicle.mass_running_order_kg or 0
        shorter = {11000: mass + vehicle.battery_mass_kg <= 140, 5500: mass <= 100}
        return (usual, *(km for km, fits in shorter.items() if fits and category == "L3e"))
    if category in ("L1e-B", "L2e", "L6e-A", "L7e-B"):
        return (11000,)
    return ({"L1e-A": 5500, "L7e-A": 35000}.get(category, 20000),)


def places_of(limit: float) -> int:
    """The decimal places of a limit that is written with three figures (§6.1.1.4)."""
    return 2 if limit < 10 else 1 if limit < 100 else 0


def half_even(value: float, places: int = 0) -> float:
    """The rounding of ASTM E 29: 60.05 gives 60.0, and 60.15 gives 60.2. Nine places drop only binary noise."""
    return float(Decimal(f"{value:.9f}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_EVEN))


def fails_from(limit: float) -> float:
    """Where an unrounded result starts to round to more than the limit."""
    return limit + 0.5 / 10.0 ** places_of(limit)
