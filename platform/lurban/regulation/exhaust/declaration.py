"""What follows from a type's declaration alone, and the figures of a stored result."""

from collections.abc import Mapping
from typing import Any

from lurban.regulation.exhaust.limits import places_of, pollutant_limits
from lurban.regulation.figures import Figure
from lurban.regulation.records import VehicleType
from lurban.regulation.records.exhaust import QUANTITIES, ExhaustType
from lurban.regulation.requirements import Problems
from lurban.regulation.wording import say


def requirements(vehicle: VehicleType) -> Problems:
    if not isinstance(vehicle, ExhaustType):
        yield "category", say("needs_l_category")
        return
    if vehicle.engine_cc is None:
        yield "engine_cc", say("needs_capacity")
    if vehicle.mass_running_order_kg is None:
        yield "mass_running_order_kg", say("needs_mass_for_load")
    if vehicle.deterioration == "slope":
        for column in ("durability_km", *(f"slope_{key}" for key in pollutant_limits(vehicle))):
            if getattr(vehicle, column) is None:
                yield column, say("needs_slopes")


def limits_of(vehicle: VehicleType) -> dict[str, float]:
    """Those of the pollutants, and the declared CO2."""
    if not isinstance(vehicle, ExhaustType):
        return {}
    return pollutant_limits(vehicle) | ({} if vehicle.declared_co2 is None else {"co2": vehicle.declared_co2})


def figures_of(summary: Mapping[str, Any]) -> list[Figure]:
    result, figures = summary.get("exhaust") or {"final": {}}, []
    for key in (key for key in QUANTITIES if key in result["final"]):
        final, exact = result["final"][key], result["final_exact"][key]
        if limit := result["limits"].get(key):
            figures.append(Figure(key, final, exact, limit, places_of(limit)))
        else:
            figures.append(Figure(key, final, exact, result["declared_co2"], 0, decides=False))
    return figures
