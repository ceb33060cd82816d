"""In what a correction differs from the stored test."""

from collections.abc import Iterator
from typing import Any

from lurban.intake.details import part_column
from lurban.portal.ui.tags import plain
from lurban.regulation.records import VehicleTest, columns_of

MOST_NAMED = 3


def _changed(kind: Any, old: Any, new: Any, where: str = "") -> Iterator[str]:
    for spec in columns_of(kind):
        before, after = getattr(old, spec.name, None), getattr(new, spec.name)
        if before != after:
            yield f"{spec.name}{where}: {plain(before)[:40]} → {plain(after)[:40]}"


def difference(old: VehicleTest, new: VehicleTest) -> str:
    found = list(_changed(type(new), old, new))
    for name in old.parts | new.parts:
        if (was := old.parts.get(name)) != (now := new.parts.get(name)):
            found.append(f"{part_column(name)}: {plain(was)[:40]} → {plain(now)[:40]}")
    if len(old.runs) != len(new.runs):
        found.append(f"runs: {len(old.runs)} → {len(new.runs)}")
    for before, after in zip(old.runs, new.runs, strict=False):
        found += _changed(type(after), before, after, f" in row {after.row}")
    more = [f"and {len(found) - MOST_NAMED} more"] if len(found) > MOST_NAMED else []
    return "; ".join(found[:MOST_NAMED] + more)
