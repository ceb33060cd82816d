"""Gives each plant, type and vehicle one spelling, so that a slip of case does not split a series."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass

from lurban.intake.cells.text import Unreadable, code
from lurban.intake.problems import listed, quoted
from lurban.intake.report import Report
from lurban.regulation.records import VehicleType


def declarations_among(known_types: Collection[str] | None) -> dict[str, VehicleType]:
    """The known types may be given as a mapping to what is declared of them. Their rules then check the file too."""
    pairs = known_types.items() if isinstance(known_types, Mapping) else ()
    return {name: declared for name, declared in pairs if isinstance(declared, VehicleType)}


class Speller:
    """Takes the known spelling of a name or, where none are known, the first in the file."""

    def __init__(self, noun: str, known: Collection[str] | None, others: Mapping[str, str], report: Report) -> None:
        self.noun = noun
        self.known = None if known is None else set(known)
        self.report = report
        self.spellings: dict[str, set[str]] = {}
        for name, meant in (*others.items(), *((name, name) for name in known or ())):
            with suppress(Unreadable):
                if self.known is None or meant in self.known:
                    self.spellings.setdefault(code(name).casefold(), set()).add(meant)
        self.expected = f"a known {noun}" + (f": {listed(sorted(known))}" if known else "; there is none yet")

    def __call__(self, name: str) -> str:
        if self.known is not None and name in self.known:
            return name
        meant = self.spellings.get(name.casefold())
        if meant is None and self.known is None:
            meant = self.spellings[name.casefold()] = {name}
        if not meant or len(meant) > 1:
            raise Unreadable(self.expected)
        (spelling,) = meant
        if spelling != name:
            self.report.note(f"The {self.noun} “{quoted(name)}” was read as “{quoted(spelling)}”.")
        return spelling


@dataclass(frozen=True)
class Names:
    types: Collection[str] | None = None
    plants: Collection[str] | None = None
    plant_names: Mapping[str, str] | None = None

    def all(self) -> list[str]:
        return [*(self.types or ()), *(self.plants or ()), *(self.plant_names or ())]

    def spellers(self, report: Report) -> dict[str, Speller]:
        free = {"vin": "VIN", "mode": "mode", "track": "track", "tyre": "tyre"}
        return {
            "type": Speller("vehicle type", self.types, {}, report),
            "plant": Speller("plant", self.plants, self.plant_names or {}, report),
            **{column: Speller(noun, None, {}, report) for column, noun in free.items()},
        }
