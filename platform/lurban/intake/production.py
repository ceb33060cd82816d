"""Reads a production list, from which vehicles are drawn for testing."""

import re
from collections.abc import Collection, Mapping

from lurban.intake.kinds import PRODUCTION
from lurban.intake.names import Names
from lurban.intake.options import ReadOptions
from lurban.intake.problems import rows_named
from lurban.intake.records import ProducedVehicle, records_from
from lurban.intake.report import Reading, Report
from lurban.intake.table import collector_paused, read_tables
from lurban.regulation.variants import ApprovedType

# Plants also list body numbers, so this only keeps out a line such as "Total: 300".
_VIN = re.compile(r"(?=.*\d)[\w./-]+")


def read_production(
    data: bytes,
    filename: str,
    options: ReadOptions | None = None,
    *,
    known_types: Collection[str] | None = None,
    known_plants: Collection[str] | None = None,
    plant_names: Mapping[str, str] | None = None,
    declared: Mapping[str, ApprovedType | None] | None = None,
) -> Reading[ProducedVehicle]:
    """Each vehicle once, so that each has the same chance to be drawn. Raises InputRefused.

    `declared` maps codes to their declarations where any type may be named, so that `known_types` cannot.
    """
    report = Report(options or ReadOptions())
    vehicles: dict[str, ProducedVehicle] = {}
    with collector_paused():
        names = Names(known_types, known_plants, plant_names, declared=declared)
        for table in read_tables(data, filename, PRODUCTION, report, names):
            table.require(PRODUCTION.required, report, PRODUCTION.specs)
            repeats = []
            for at, vehicle in enumerate(records_from(ProducedVehicle, {**table.values, "row": table.rows})):
                if not isinstance(table.values["vin"][at], str):
                    continue
                earlier = vehicles.setdefault(vehicle.vin, vehicle)
                if not _VIN.fullmatch(vehicle.vin):
                    report.add(table.problem(at, "vin", "a VIN: letters and digits, without spaces"))
                elif (earlier.plant, earlier.type) != (vehicle.plant, vehicle.type):
                    report.add(
                        table.problem(at, "vin", f"each VIN once; row {earlier.row} gives it another plant or type")
                    )
                elif earlier.variant != vehicle.variant:
                    report.add(table.problem(at, "vin", f"each VIN once; row {earlier.row} gives it another variant"))
                elif earlier is not vehicle:
                    repeats.append(vehicle.row)
            if repeats:
                report.note(f"A VIN that is listed again counts once: {rows_named(repeats)}.", table.sheet)
    return report.reading(list(vehicles.values()))
