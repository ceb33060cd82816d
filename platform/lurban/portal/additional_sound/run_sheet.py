"""A plan as a runs file with its readings left empty."""

from typing import Any

from lurban.intake import write_table, write_workbook
from lurban.portal.additional_sound.models import Plan
from lurban.regulation.rd_asep.conditions import RUNS_NEEDED, runs_in_d

HEADERS = (
    "test_id", "plant", "type", "vin", "date", "run", "gear", "mode", "target_v_aa", "target_pedal", "pedal",
    "pre_acceleration_m", "v_aa", "v_pp", "v_bb", "n_aa", "n_bb", "l_left", "l_right", "air_temp", "surface_temp",
    "wind", "background", "valid", "run_note", "test_mass_kg", "calibration_drift", "track", "tyre", "purpose",
    "plan_seed", "variant",
)  # fmt: skip
INSTRUCTIONS = (
    "In the first row, enter the VIN, the date, the test mass, the calibration drift and the track.",
    "Drive the Annex 3 test first, with the engine speed in every run. Copy the rows for a second gear.",
    "Drive the reference run at full load in a low gear, so that it ends at 50 to 80 % of the rated engine speed.",
    "Drive each target within 3 km/h at AA' and 10 % of pedal travel. A target_pedal of 0 is constant speed.",
    "Take a spare target for each run that leaves the control range. Rows that stay empty do not count.",
    "Upload the file like any other.",
)
_COAST_RUNS = 6


def run_sheet(plan: Plan, suffix: str) -> bytes:
    rows = [[row.get(header) for header in HEADERS] for row in _rows(plan)]
    if suffix == "csv":
        return write_table(HEADERS, rows, "csv")
    guide = [[f"{plan}, seed {plan.seed}"], [], *([f"{at}. {line}"] for at, line in enumerate(INSTRUCTIONS, start=1))]
    return write_workbook({"Runs": (HEADERS, rows), "How to fill it in": ([], guide)})


def _rows(plan: Plan) -> list[dict[str, Any]]:
    vehicle = plan.type_version.record
    unnamed = "D" if runs_in_d(vehicle) and vehicle.test_setup != "locked" else ""
    gears = [gear.strip() for gear in vehicle.approved_gears.split("+") if gear.strip()] or [unnamed]
    rows: list[dict[str, Any]] = [{"run": kind, "gear": gear} for gear in gears for kind in ["wot"] * 4 + ["crs"] * 4]
    rows += [{"run": "coast"} for _ in range(_COAST_RUNS)]
    rows.append({"run": "rd_asep_ref", "target_pedal": 100})
    rows += [
        {
            "run": "rd_asep",
            "gear": target["gear"],
            "mode": target["mode"],
            "target_v_aa": target["v_aa"],
            "target_pedal": target["pedal"],
            "run_note": "Spare" if at >= RUNS_NEEDED else "",
        }
        for at, target in enumerate(plan.targets)
    ]
    rows[0] |= {
        "test_id": f"RD-PLAN-{plan.pk}",
        "plant": plan.plant.code,
        "type": plan.vehicle_type.code,
        "variant": vehicle.variant,
        "purpose": "monitoring",
        "plan_seed": str(plan.seed),
    }
    return rows
