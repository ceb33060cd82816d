"""The sheet's forms. Their fields take any text; the reader of files decides what it means."""

import datetime
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils import timezone

from lurban.intake import MAX_CELL_LENGTH
from lurban.intake.details import part_column, part_name
from lurban.intake.future import is_ahead
from lurban.intake.kinds import RUNS
from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Plant
from lurban.portal.results.details import offered
from lurban.portal.results.models import Detail
from lurban.portal.run_sheets import actions, cells, fields
from lurban.portal.run_sheets.models import Sheet, SheetRun
from lurban.portal.ui.facts import WORDS
from lurban.portal.ui.forms import DateInput, Text, variant_select
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.vehicles.models import VehicleType, approved_of
from lurban.regulation import records
from lurban.regulation.next_runs import RUN_NAMES, kinds_of
from lurban.regulation.next_runs.kinds import facts_unused

FACTS = {spec.name: spec for spec in records.columns_of(records.VehicleTest) if spec.name not in ("plant", "type")}
AT_THE_START = ("vin", "date", "time", "test_mass_kg", "purpose", "test_id", "track", "calibrator", "system", "tyre")
_MOST_PARTS = 12
_AT_THE_END = ("test_mass_kg", "calibration_drift")
_TIME_HELP = "Orders the tests of one day"
_LONGEST_REASON = 300
_LONGEST_PASTE = 200_000


def typed(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def field_for(spec: records.ColumnSpec) -> forms.Field:
    column = spec.column
    label = f"{column.label}, {column.unit}" if column.unit else column.label
    common: dict[str, Any] = {"label": label, "required": False, "initial": typed(spec.default)}
    if column.choices:
        blank = [] if spec.default else [("", "")]
        return forms.ChoiceField(choices=[*blank, *((c, WORDS.get(c, c)) for c in column.choices if c)], **common)
    if spec.kind is datetime.date:
        return forms.CharField(widget=DateInput, **common)
    attrs = {"autocomplete": "off"}
    # A tablet's keypad for numbers has no minus sign.
    if column.plausible and column.plausible[0] >= 0:
        attrs["inputmode"] = "decimal"
    return forms.CharField(max_length=MAX_CELL_LENGTH, widget=forms.TextInput(attrs), **common)


def reason_field(required: bool = True, help_text: str = "") -> forms.Field:
    return forms.CharField(widget=Text({"rows": 2}), max_length=_LONGEST_REASON, required=required, help_text=help_text)


@contextmanager
def errors_on(form: forms.BaseForm) -> Iterator[None]:
    """Show a bad cell at its field, and any other refusal above the form."""
    with refusal_on(form):
        try:
            yield
        except cells.BadCells as bad:
            if not bad.by_column.keys() <= form.fields.keys():
                raise
            for name, message in bad.by_column.items():
                form.add_error(name, message)


class _Facts(forms.Form):
    def offer(self, *names: str) -> None:
        for name in filter(FACTS.__contains__, names):
            self.fields[name] = field_for(FACTS[name])
            self.fields[name].help_text = FACTS[name].column.help
            self.fields[name].required = FACTS[name].required

    def offer_parts(self, known: Iterable[str], stated: Mapping[str, str]) -> None:
        """Those that the test states, and some that other vehicles have."""
        columns = {part_column(name).casefold(): part_column(name) for name in stated}
        for column in [*filter(part_name, known)][:_MOST_PARTS]:
            columns.setdefault(column.casefold(), column)
        for column in columns.values():
            self.fields[column] = field_for(RUNS.specs[column])
            self.initial[column] = stated.get(part_name(column), "")

    def facts(self) -> dict[str, Any]:
        given = {name: value for name, value in self.cleaned_data.items() if name in FACTS or part_name(name)}
        found = cells.facts_from({name: each for name, each in given.items() if each or not RUNS.specs[name].required})
        if is_ahead(found.get("date", datetime.date.min), timezone.localdate()):
            raise cells.BadCells({"date": "a date that is not in the future"})
        return found


class _TypeChoice(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: VehicleType) -> str:
        return f"{obj.code}: {obj.name}" if obj.name else obj.code


def has_run_sheet(vehicle: records.VehicleType) -> bool:
    return bool(kinds_of(vehicle))


class StartForm(_Facts):
    def __init__(self, user: User, data: QueryDict | None, initial: Mapping[str, Any]) -> None:
        super().__init__(data, initial={"date": timezone.localdate().isoformat(), **initial})
        types = VehicleType.objects.visible_to(user)
        declared = approved_of(types.select_related("current"))
        served = [pk for pk, approved in declared.items() if has_run_sheet(approved.first)]
        self.fields["plant"] = forms.ModelChoiceField(Plant.objects.visible_to(user))
        self.fields["vehicle_type"] = _TypeChoice(types.filter(pk__in=served))
        for name, rows in (("plant", Plant.objects.visible_to(user)), ("vehicle_type", types.filter(pk__in=served))):
            if len(only := rows[:2]) == 1:
                self.initial[name] = only[0].pk
        if widget := variant_select(declared):
            self.fields["variant"] = forms.CharField(widget=widget, required=False)
        self.offer(*AT_THE_START, "built")
        self.offer_parts(offered(Detail.objects.visible_to(user).filter(vehicle_type__in=served)), {})
        self.fields["test_id"].required, self.fields["test_id"].help_text = False, "Leave empty to have one given"
        self.fields["time"].help_text = _TIME_HELP
        self.fields["vin"].widget.attrs["autocapitalize"] = "characters"


class FactsForm(_Facts):
    def __init__(self, sheet: Sheet, data: QueryDict | None) -> None:
        test = sheet.test_of([])
        super().__init__(data, initial={name: typed(getattr(test, name)) for name in FACTS})
        unused = facts_unused(sheet.vehicle) - sheet.facts.keys()
        self.offer(*(name for name in FACTS if name not in unused and (name != "test_id" or not sheet.amends_id)))
        self.offer_parts(
            offered(Detail.objects.filter(plant=sheet.plant_id, vehicle_type=sheet.vehicle_type_id)), test.parts
        )
        if variants := [each.variant for each in sheet.vehicle_type.declarations() if each.variant]:
            codes = dict.fromkeys(["", *variants, test.variant])
            self.fields["variant"].widget = forms.Select(choices=[(code, code) for code in codes])
        self.fields["time"].help_text = _TIME_HELP
        self.fields["reason"] = reason_field(False, "Needed to change what was filled in, once there are runs.")


class FinishForm(_Facts):
    """It asks for what could make the test invalid and is still empty."""

    def __init__(self, sheet: Sheet, is_incomplete: bool, data: QueryDict | None) -> None:
        super().__init__(data)
        self.offer(*(name for name in _AT_THE_END if name not in sheet.facts))
        if sheet.amends_id:
            is_needed = not actions.only_adds_details(sheet, sheet.test())
            self.fields["reason"] = reason_field(is_needed, "The stored test stays visible, marked as superseded.")
        if is_incomplete:
            self.fields["incomplete"] = forms.BooleanField(label="Store it incomplete, with no verdict")


class ReasonForm(forms.Form):
    reason = reason_field()


class _RunCells(forms.Form):
    def offer(self, specs: list[records.ColumnSpec], kinds: list[str]) -> None:
        self.fields.update({spec.name: field_for(spec) for spec in specs})
        choices = [(kind, RUN_NAMES.get(kind, kind)) for kind in kinds]
        self.fields["run"] = forms.ChoiceField(label=self.fields["run"].label, choices=choices)


class RunForm(_RunCells):
    token = forms.CharField(widget=forms.HiddenInput, max_length=64)
    pasted = forms.CharField(label="Rows", widget=Text, required=False, strip=False, max_length=_LONGEST_PASTE)

    def __init__(self, sheet: Sheet, data: QueryDict | None = None, initial: dict[str, str] | None = None) -> None:
        super().__init__(data, initial=initial)
        self.run_fields = fields.run_fields(sheet.vehicle)
        self.offer([field.spec for field in self.run_fields], kinds_of(sheet.vehicle))

    @property
    def key(self) -> str:
        """The values are part of it: a page that is sent again with other values holds another run."""
        return hashlib.sha256(json.dumps(self.cleaned_data, sort_keys=True).encode()).hexdigest()

    def groups(self) -> dict[str, list[tuple[forms.BoundField, str]]]:
        """Each field with the kinds of run that show it."""
        groups: dict[str, list[tuple[forms.BoundField, str]]] = {}
        for spec, kinds in self.run_fields:
            name = spec.name
            group = "readings" if fields.is_reading(name) else "series" if name in fields.SERIES else "carried"
            groups.setdefault("note" if name == fields.NOTE else group, []).append((self[name], " ".join(kinds)))
        return groups


class CorrectionForm(_RunCells):
    def __init__(self, run: SheetRun, data: QueryDict | None) -> None:
        record, vehicle = run.as_entered, run.sheet.vehicle
        offered = {field.spec.name for field in fields.run_fields(vehicle) if record.run in field.kinds}
        specs = [
            spec
            for spec in records.columns_of(records.Run)
            if spec.name != "valid" and spec.name in {*offered, *fields.SERIES, *run.values}
        ]
        super().__init__(data, initial={spec.name: typed(getattr(record, spec.name)) for spec in specs})
        self.offer(specs, list(dict.fromkeys([*kinds_of(vehicle), record.run])))
        self.fields["reason"] = reason_field()

    def corrected(self) -> records.Run:
        return cells.run_from({name: value for name, value in self.cleaned_data.items() if name != "reason"})
