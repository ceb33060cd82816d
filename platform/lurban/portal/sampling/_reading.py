"""Reading a production list for a user: to which plant, type and variant each row belongs."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from django.utils import timezone

from lurban.intake import ProducedVehicle, ReadOptions, read_production
from lurban.intake.future import is_ahead
from lurban.intake.names import Names
from lurban.intake.problems import Problem, listed, quoted
from lurban.intake.report import Report
from lurban.portal.access import Refusal
from lurban.portal.batches.reading import Contents, Upload, read_with_habits
from lurban.portal.organisations.models import Plant
from lurban.portal.vehicles.versions import declared_by_code, types_by_code

_Meant = TypeVar("_Meant")
_NOTES = {
    "elsewhere": "Rows for other plants or types were passed over: {count:,}. They are for {names}.",
    "plant": "Rows without a known plant were passed over: {count:,}. They name {names}.",
    "type": "Rows without a known type were passed over: {count:,}. They name {names}.",
    "variant": "Vehicles of a variant that their type does not declare: {count:,}. They are stored as {names}.",
}


def _in_any_case(meanings: Mapping[str, _Meant]) -> dict[str, _Meant]:
    return {name.casefold(): meant for name, meant in meanings.items()} | dict(meanings)


def _meant(name: str, meanings: Mapping[str, _Meant]) -> _Meant | None:
    return meanings.get(name) or meanings.get(name.casefold())


class ListReader:
    """A `plant` or a `type_code` keeps the reading to its rows, and fills the empty cells of its column."""

    def __init__(self, upload: Upload, plant: str, type_code: str, skip_unknown: bool) -> None:
        self._upload = upload
        plants = Plant.objects.filter(manufacturer=upload.manufacturer_id)
        self._own = {each.code: each for each in plants & Plant.objects.visible_to(upload.user)}
        self._types = types_by_code(upload.manufacturer_id)
        self._declared = declared_by_code(upload.manufacturer_id, self._types)
        uses = Counter(each.name.casefold() for each in plants)
        by_name = {each.name: each.code for each in plants if each.name and uses[each.name.casefold()] == 1}
        self._plant_codes = _in_any_case(by_name) | _in_any_case({each.code: each.code for each in plants})
        own_codes = {code: (code, "") for code in self._types}
        self._type_codes = _in_any_case(Names(self._declared).variants_as_types | own_codes)

        self._plant = _meant(plant, self._plant_codes) or ""
        self._type, self._variant = _meant(type_code, self._type_codes) or ("", "")
        if plant and self._plant not in self._own:
            raise Refusal("There is no such plant.")
        if type_code and not self._type:
            raise Refusal("There is no such type.")
        # Whoever names both has asked for one list, which the rest of the file must not hold up.
        self._skips_unknown = skip_unknown or bool(plant and type_code)

    def read(self) -> Contents:
        """The rows to store, under the codes of their plants and types. Raises InputRefused or Refusal."""
        variants = [code for each in self._declared.values() if each for code in each.variants]
        known: dict[str, Collection[str]] = {"plant": self._plant_codes, "type": self._type_codes, "variant": variants}
        return read_with_habits(self._upload, self._own, known, self._read_with)

    def _read_with(self, options: ReadOptions) -> Contents:
        reading = read_production(self._upload.content, self._upload.name, options, declared=self._declared)
        report, own = Report(options), []
        unplaced: dict[str, Counter[str]] = {ground: Counter() for ground in _NOTES}
        for row in reading.records:
            ground, name = self._place(row)
            if ground:
                unplaced[ground][name or "(empty)"] += 1
            if ground in ("", "variant"):
                own.append(row)
            if ground not in ("", "elsewhere") and not self._skips_unknown:
                self._ask(report, row, ground)
        report.refuse_if_any()
        notes = [
            _NOTES[ground].format(count=names.total(), names=listed(sorted(names)))
            for ground, names in unplaced.items()
            if names
        ]
        if not own:
            raise Refusal(" ".join([self._nothing_found(), *notes]))
        today = timezone.localdate()
        if ahead := [row.date for row in own if row.date and is_ahead(row.date, today)]:
            notes.append(f"Vehicles that are not yet built: {len(ahead):,}. The last is dated {max(ahead)}.")
        return Contents(replace(reading, records=own, notes=reading.notes + notes), options, self._own, self._types)

    def _place(self, row: ProducedVehicle) -> tuple[str, str]:
        """Give the row its stored codes. Returns what stands against it, as a key of _NOTES and a name."""
        only_plant = next(iter(self._own)) if len(self._own) == 1 else ""
        plant = _meant(row.plant, self._plant_codes) if row.plant else self._plant or only_plant
        found = _meant(row.type, self._type_codes) if row.type else (self._type, self._variant)
        code, variant = found or ("", "")
        is_elsewhere = plant != self._plant if self._plant else plant and plant not in self._own
        if is_elsewhere or self._type not in ("", code):
            return "elsewhere", (plant or row.plant) if is_elsewhere else code or row.type
        if not plant:
            return "plant", row.plant
        if not code:
            return "type", row.type
        row.plant, row.type, row.variant = plant, code, row.variant or variant
        approved = self._declared[code]
        if row.variant and approved and approved.variants:
            if (declared := approved.variant_named(row.variant)) is None:
                return "variant", f"{code} {row.variant}"
            row.variant = declared.variant
        return "", ""

    def _ask(self, report: Report, row: ProducedVehicle, column: str) -> None:
        found = quoted(getattr(row, column))
        if column == "variant":
            approved = self._declared[row.type]
            codes = sorted(approved.variants if approved else ())
            expected = f"a variant of {row.type}: {listed(codes)}"
        else:
            codes = sorted(self._own if column == "plant" else self._types)
            expected = f"a known {column}: {listed(codes)}" if found else f"a {column}, here or named with the upload"
        report.add(Problem("", row.row, column, found, expected))
        if found:
            report.ask_for_value(column, found, report.offers.get(column, {}) | {code: code for code in codes})

    def _nothing_found(self) -> str:
        if self._plant and self._type:
            return f"No row of this file is for {self._type} at {self._own[self._plant]}."
        return "No row of this file can be stored."
