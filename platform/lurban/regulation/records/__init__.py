"""What the rules read. A field annotated with a Column is a column of a file, a form and a template."""

from lurban.regulation.records.columns import Column, ColumnSpec, columns_of
from lurban.regulation.records.runs import Run, VehicleTest
from lurban.regulation.records.vehicle import VehicleType

__all__ = ["Column", "ColumnSpec", "Run", "VehicleTest", "VehicleType", "columns_of"]
