"""The type form is made from the columns of a types file, and is checked by the same rules."""

import datetime
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict

from lurban.intake import MAX_CELL_LENGTH, MAX_CODE_LENGTH
from lurban.intake.cells.numbers import NumberParser
from lurban.intake.cells.text import Unreadable
from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.organisations.choosing import ask_for_manufacturer
from lurban.portal.organisations.models import Authority
from lurban.portal.ui.facts import WORDS
from lurban.portal.ui.forms import DateInput, Text
from lurban.portal.ui.tags import plain
from lurban.portal.vehicles.columns import grouped_specs, stated_values
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.variants import following, own_values, variant_code
from lurban.regulation import RULE_SETS, records, type_problems
from lurban.regulation.needed import needed_columns
from lurban.regulation.variants import OF_THE_APPROVAL, ApprovedType


class _Number(forms.TextInput):
    """A browser's own field for numbers may drop a decimal comma, and turn 110,5 into 1105."""

    def __init__(self, spec: records.ColumnSpec) -> None:
        is_positive = spec.column.plausible and spec.column.plausible[0] >= 0
        super().__init__({"inputmode": "decimal"} if is_positive else {})
        self.spec = spec

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        """As a file's cell is read. What that refuses stays as typed, and the field says what is wrong."""
        typed = super().value_from_datadict(data, files, name)
        with suppress(Unreadable):
            return NumberParser(self.spec, "", None)(str(typed or "").strip())
        return typed

    def format_value(self, value: Any) -> str | None:
        return super().format_value(int(value) if isinstance(value, float) and value.is_integer() else value)


class _Answer(forms.TypedChoiceField):
    """It offers yes, no and empty, since a box that is not ticked cannot tell no from unknown."""

    def prepare_value(self, value: Any) -> Any:
        return {True: "yes", False: "no"}.get(value, value)


def _field(spec: records.ColumnSpec) -> forms.Field:
    column = spec.column
    common: dict[str, Any] = {
        "label": f"{column.label}, {column.unit}" if column.unit else column.label,
        "help_text": column.help,
        "required": spec.required or column.needed,
        "initial": spec.when_empty,
    }
    if column.choices:
        blank = [] if spec.when_empty else [("", "")]
        return forms.ChoiceField(
            choices=[*blank, *((each, WORDS.get(each, each)) for each in column.choices)], **common
        )
    if spec.kind is bool and column.guessed:
        return _Answer(choices=[(each, each) for each in ("", "yes", "no")], coerce="yes".__eq__, **common)
    if spec.kind is bool:
        return forms.BooleanField(**common)
    if spec.kind is datetime.date:
        return forms.DateField(widget=DateInput, **common)
    if spec.kind is str:
        return forms.CharField(max_length=MAX_CODE_LENGTH if spec.name == "type" else MAX_CELL_LENGTH, **common)
    low, high = column.plausible or (None, None)
    number = forms.IntegerField if spec.kind is int else forms.FloatField
    expected = f"Expected a value from {plain(low)} to {plain(high)} {column.unit}".strip() + "."
    messages = dict.fromkeys(("min_value", "max_value", "invalid") if column.plausible else (), expected)
    return number(min_value=low, max_value=high, error_messages=messages, widget=_Number(spec), **common)  # type: ignore[arg-type]


class ChangeForm(forms.Form):
    reason = forms.CharField(label="Reason for the change", widget=Text({"rows": 2}), max_length=2000)
    valid_from = forms.DateField(
        label="Only for tests from",
        widget=DateInput,
        required=False,
        help_text="Leave empty to correct a mistake: all stored tests are judged again. Give a date for a real change, "
        "such as a new phase: earlier tests keep the version that they have.",
    )


class TypeForm(ChangeForm):
    """It has the fields of the chosen rule set's kind of test. A declared type keeps its kind."""

    def __init__(
        self,
        user: User,
        vehicle_type: VehicleType | None,
        data: QueryDict | None,
        initial: dict[str, Any] | None = None,
        usual: records.KindOfTest = records.SOUND,
    ) -> None:
        """`usual` is the kind that is shown while no rule set is chosen."""
        self.approved = current = vehicle_type.approved() if vehicle_type else None
        super().__init__(data, initial=self._starting_values(current) if current else initial or {})
        chosen = self.initial.get("rules") if current or data is None else data.get("rules") or data.get("shown")
        self.kind = records.kind_under(chosen) if chosen in RULE_SETS else usual
        # What differs between the variants is edited with each of them.
        specs = (spec for spec in records.columns_of(self.kind.type_record) if spec.name != "variant")
        self.specs = tuple(spec for spec in specs if not current or spec.name in self.initial)
        if not current:
            self.fields.clear()
        self.fields.update({spec.name: _field(spec) for spec in self.specs})
        if not current:
            self._offer_every_rule_set()
        # The name as declared stays on offer, even where no such authority has been set up.
        known = {each.code: f"{each.name} ({each.code})" for each in Authority.objects.visible_to(user)}
        if declared := self.initial.get("authority"):
            known.setdefault(declared, declared)
        self.fields["authority"] = forms.ChoiceField(
            label=self.fields["authority"].label,
            choices=[("", "None: no auditor sees the type"), *known.items()],
            required=False,
        )
        if vehicle_type:
            self.initial["type"], self.fields["type"].disabled = vehicle_type.code, True
        else:
            ask_for_manufacturer(self, user)

    def _starting_values(self, approved: ApprovedType) -> dict[str, Any]:
        return {"authority": approved.first.authority} | own_values(approved)

    def _offer_every_rule_set(self) -> None:
        """Choosing one of another kind brings that kind's fields, and keeps what both have."""
        swap = {"hx-get": "?", "hx-include": "closest form", "hx-params": "not csrfmiddlewaretoken"}
        swap |= {"hx-target": "closest form", "hx-select": "#type-form", "hx-swap": "outerHTML"}
        self.fields["rules"] = forms.ChoiceField(
            label=self.fields["rules"].label,
            choices=[("", ""), *((name, f"{name}: {rules.title}") for name, rules in RULE_SETS.items())],
            widget=forms.Select(swap),
        )
        if len(self.kind.rule_sets) == 1:
            self.initial.setdefault("rules", self.kind.rule_sets[0])

    def declared(self) -> records.VehicleType:
        return self.kind.type_record.from_columns({spec.name: self.cleaned_data[spec.name] for spec in self.specs})

    def declarations(self) -> list[records.VehicleType]:
        """The type as the form gives it or, where only its variants are declared, those as they follow."""
        if self.approved and len(self.approved.variants) == len(self.approved.declarations):
            return following(self.approved, {spec.name: self.cleaned_data[spec.name] for spec in self.specs})
        return [self.declared()]

    def clean(self) -> None:
        if not self.errors:
            for column, expected in dict.fromkeys(each for own in self.declarations() for each in type_problems(own)):
                self.add_error(column if column in self.fields else None, f"Expected {expected}.")

    @cached_property
    def needed(self) -> set[str]:
        """The fields that the rule set requires of a type like the one that the form holds."""
        given = {}
        for spec in self.specs:
            with suppress(forms.ValidationError):
                given[spec.name] = self.fields[spec.name].clean(self[spec.name].value())
        return needed_columns(self.kind, {name: value for name, value in given.items() if value not in (None, "")})

    def groups(self) -> list[tuple[str, list[forms.BoundField], bool]]:
        """Heading, fields, and whether the group starts unfolded."""
        groups = []
        for position, (heading, every) in enumerate(grouped_specs(self.kind).items()):
            specs = [spec for spec in every if spec.name in self.fields]
            fields = [self[spec.name] for spec in sorted(specs, key=lambda spec: spec.kind is bool)]
            for field in fields:
                field.field.widget.attrs["aria-required"] = str(
                    field.field.required or field.name in self.needed
                ).lower()
            differs = self.approved and any(s.name not in self.approved.shared for s in specs if s.name != "variant")
            in_use = differs or any(
                s.name in self.needed or self.initial.get(s.name, s.default) != s.default for s in specs
            )
            groups.append((heading, fields, position < 2 or bool(in_use) or any(field.errors for field in fields)))
        return groups


class VariantForm(TypeForm):
    """One variant. A new one starts from its type, or from the variant that it is `like`."""

    def __init__(
        self,
        user: User,
        vehicle_type: VehicleType,
        data: QueryDict | None,
        like: records.VehicleType | None,
        is_new: bool,
    ) -> None:
        self.like, self.is_new = like, is_new
        super().__init__(user, vehicle_type, data)
        self.fields["variant"] = forms.CharField(label="Variant code", max_length=MAX_CODE_LENGTH, disabled=not is_new)
        for name in OF_THE_APPROVAL:
            self.fields[name].disabled, self.fields[name].help_text = True, "The same for all variants"
        if is_new:
            for spec in (spec for spec in self.specs if self.approved and spec.name not in self.approved.shared):
                self.fields[spec.name].help_text = "The other variants differ in this"
            self.initial["variant"], self.fields["reason"].required = "", False
            del self.fields["valid_from"]
        if is_new and not vehicle_type.has_variants:
            self.fields["so_far"] = forms.CharField(
                label="Variant code of the vehicles as declared so far",
                max_length=MAX_CODE_LENGTH,
                required=False,
                help_text="From now on each test of this type must name its variant. Leave this empty only if those "
                "vehicles are no longer tested.",
            )

    def _starting_values(self, approved: ApprovedType) -> dict[str, Any]:
        empty = {spec.name: spec.when_empty for spec in records.columns_of(type(approved.first))}
        return stated_values(self.like) if self.like else empty | approved.shared

    def clean_variant(self) -> str:
        code = _code(self.cleaned_data["variant"])
        if self.is_new and self.approved and (twin := self.approved.variant_named(code)):
            raise forms.ValidationError(f"There is a variant {twin.variant} already. Edit it, or choose another code.")
        return code

    def clean_so_far(self) -> str:
        code = _code(self.cleaned_data["so_far"])
        if code and code.casefold() == self.cleaned_data.get("variant", "").casefold():
            raise forms.ValidationError("The two variants need different codes.")
        return code

    def declarations(self) -> list[records.VehicleType]:
        so_far = self.cleaned_data.get("so_far")
        earlier = [replace(self.approved.first, variant=so_far)] if so_far and self.approved else []
        return [*earlier, replace(self.declared(), variant=self.cleaned_data["variant"])]


def _code(typed: str) -> str:
    try:
        return variant_code(typed)
    except Refusal as refusal:
        raise forms.ValidationError(str(refusal)) from refusal


class ImportForm(ChangeForm):
    file = forms.FileField(allow_empty_file=True, help_text="One row for each type or variant: CSV, xlsx, xls or ods.")

    field_order = ["file"]

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self.fields["reason"].label = "Reason, if the file changes stored types"
        self.fields["reason"].required = False
        ask_for_manufacturer(self, user)
