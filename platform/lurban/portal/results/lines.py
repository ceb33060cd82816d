"""Queries over many lines at once. A line is one type at one plant, and one upload may touch thousands."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from django.db.models import F, QuerySet, Window
from django.db.models.functions import RowNumber

IDS_IN_A_QUERY = 5000
FEW_LINES = 40
"""So many are read one by one, which lets the database stop at the latest rows of a long history."""

Id = TypeVar("Id")
Rows = TypeVar("Rows", bound=QuerySet[Any, Any])
Line = tuple[int, int]
"""The ids of the plant and the type."""


def in_parts(ids: Sequence[Id]) -> Iterator[Sequence[Id]]:
    """SQLite takes 32,766 values in one statement."""
    return (ids[start : start + IDS_IN_A_QUERY] for start in range(0, len(ids), IDS_IN_A_QUERY))


def of_lines(rows: Rows, lines: Iterable[Line]) -> Iterator[Rows]:
    """Queries that together hold the rows of these lines: one for each plant, or for each type if those are fewer."""
    types_at, plants_of = defaultdict(list), defaultdict(list)
    for plant_id, type_id in lines:
        types_at[plant_id].append(type_id)
        plants_of[type_id].append(plant_id)
    if len(types_at) <= len(plants_of):
        return (rows.filter(plant=id, vehicle_type__in=part) for id, ids in types_at.items() for part in in_parts(ids))
    return (rows.filter(vehicle_type=id, plant__in=part) for id, ids in plants_of.items() for part in in_parts(ids))


def by_line(queries: Iterable[QuerySet[Any]], *fields: str, distinct: bool = False) -> dict[Line, list[Any]]:
    """The values of `fields`, as a tuple for each row. A line without rows gives an empty list."""
    found: dict[Line, list[Any]] = defaultdict(list)
    for query in queries:
        rows = query.values_list("plant", "vehicle_type", *fields)
        for row in rows.order_by().distinct() if distinct else rows:
            found[row[:2]].append(row[2:])
    return found


def first_of_each(
    rows: QuerySet[Any], lines: Collection[Line], order: Sequence[str], most: int, at_once: bool = False
) -> Iterator[QuerySet[Any]]:
    """Queries for the first `most` rows of each line, in this order.

    `at_once` gives a single query, which may hold other pairs of the same plants and types too.
    """
    if len(lines) <= FEW_LINES and not at_once:
        return (rows.filter(plant=plant, vehicle_type=type).order_by(*order)[:most] for plant, type in lines)
    place = Window(RowNumber(), partition_by=[F("plant"), F("vehicle_type")], order_by=list(order))
    crossed = rows.filter(plant__in={plant for plant, _ in lines}, vehicle_type__in={type for _, type in lines})
    queries = [crossed] if at_once else of_lines(rows, lines)
    return (query.alias(nth=place).filter(nth__lte=most).order_by(*order) for query in queries)
