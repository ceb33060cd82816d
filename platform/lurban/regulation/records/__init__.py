"""What the rules read. A field annotated with a Column is a column of a file, a form and a template."""

from lurban.regulation.records.columns import Column, ColumnSpec, columns_of
from lurban.regulation.records.kinds import KINDS_OF_TEST, SOUND, KindOfTest, kind_of, kind_under
from lurban.regulation.records.runs import Run, VehicleTest
from lurban.regulation.records.vehicle import VehicleType

__all__ = [
    "KINDS_OF_TEST",
    "SOUND",
    "Column",
    "ColumnSpec",
    "KindOfTest",
    "Run",
    "VehicleTest",
    "VehicleType",
    "columns_of",
    "kind_of",
    "kind_under",
]
