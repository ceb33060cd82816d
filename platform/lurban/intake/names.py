"""Gives each plant, type and vehicle one spelling, so that a slip of case does not split a series."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from lurban.intake.cells.text import NotKnown, Unreadable, code
from lurban.intake.problems import listed, quoted
from lurban.intake.report import Report
from lurban.regulation.records import VehicleType
from lurban.regulation.variants import ApprovedType, as_approved


def declarations_among(known_types: Collection[str] | None) -> dict[str, VehicleType]:
    """The known types may be given as a mapping to what is declared of them. Their rules then check the file too."""
    return {name: approved.first for name, approved in approved_among(known_types).items()}


def approved_among(known_types: Collection[str] | None) -> dict[str, ApprovedType]:
    pairs = known_types.items() if isinstance(known_types, Mapping) else ()
    return {name: as_approved(each) for name, each in pairs if isinstance(each, VehicleType | ApprovedType)}


def _folded(name: str) -> str:
    """Full-width letters are the same letters."""
    return (name if name.isascii() else unicodedata.normalize("NFKC", name)).casefold()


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
                    self.spellings.setdefault(_folded(code(name)), set()).add(meant)
        self.expected = f"a known {noun}" + (f": {listed(sorted(known))}" if known else "; there is none yet")

    def allow(self, names: Collection[str]) -> None:
        """These are taken too, but not offered."""
        self.spellings |= {_folded(name): {name} for name in names}

    def __call__(self, name: str) -> str:
        if self.known is not None and name in self.known:
            return name
        meant = self.spellings.get(_folded(name))
        if meant is None and self.known is None:
            meant = self.spellings[_folded(name)] = {name}
        if not meant or len(meant) > 1:
            raise NotKnown(self.expected)
        (spelling,) = meant
        if spelling != name:
            self.report.note(f"The {self.noun} “{quoted(name)}” was read as “{quoted(spelling)}”.")
        return spelling


@dataclass(frozen=True)
class Names:
    types: Collection[str] | None = None
    plants: Collection[str] | None = None
    plant_names: Mapping[str, str] | None = None
    type_names: Mapping[str, str] | None = None
    """From a type's code to its name, which several types may share. Without it, the declared names count."""
    declared: Collection[str] | None = None
    """The declarations by code, where any type may be named and so `types` cannot hold them."""

    @cached_property
    def approved(self) -> dict[str, ApprovedType]:
        return approved_among(self.declared or self.types)

    @cached_property
    def variants_as_types(self) -> dict[str, tuple[str, str]]:
        """The type and the variant, by each code of a variant that may stand in the column `type`."""
        own = [(variant, code) for code, approved in self.approved.items() for variant in approved.variants]
        if not own:
            return {}
        former = {old: (code, new) for code, each in self.approved.items() for old, new in each.former_codes.items()}
        others = {*(self.declared or self.types or ()), *self._type_codes(), *former}
        uses = Counter(map(_folded, [*others, *(variant for variant, _ in own)]))
        return {variant: (code, variant) for variant, code in own if uses[_folded(variant)] == 1} | former

    def _names_of_types(self) -> Mapping[str, str]:
        declared = approved_among(self.types).items()
        return self.type_names or {code: approved.shared.get("name", "") for code, approved in declared}

    def all(self) -> list[str]:
        return [*(self.types or ()), *(self.plants or ()), *(self.plant_names or ()), *self._type_codes()]

    def _type_codes(self) -> dict[str, str]:
        """By name, where that is the name of one type alone and no type's code."""
        names = self._names_of_types()
        uses = Counter(text.casefold() for code, name in names.items() for text in {code.casefold(), name.casefold()})
        return {name: code for code, name in names.items() if name and uses[name.casefold()] == 1}

    def offers(self) -> dict[str, dict[str, str]]:
        """The known plants and types, as a question offers them."""
        names = {
            "plant": {code: name for name, code in (self.plant_names or {}).items()},
            "type": self._names_of_types(),
        }
        known = {"plant": names["plant"] if self.plants is None else self.plants, "type": self.types or names["type"]}
        return {
            column: {code: " · ".join(dict.fromkeys((code, names[column].get(code) or code))) for code in sorted(codes)}
            for column, codes in known.items()
            if codes
        }

    def spellers(self, report: Report) -> dict[str, Speller]:
        free = {"vin": "VIN", "mode": "mode", "track": "track", "tyre": "tyre"}
        codes = self.variants_as_types
        variants = {_folded(code): code for approved in self.approved.values() for code in approved.variants}
        types = Speller("vehicle type", self.types, self._type_codes(), report)
        types.allow(codes)
        return {
            "type": types,
            "variant": Speller("variant", None, {code: code for code in variants.values()}, report),
            "plant": Speller("plant", self.plants, self.plant_names or {}, report),
            **{column: Speller(noun, None, {}, report) for column, noun in free.items()},
        }
