"""Workbooks to fill in: every column with its unit, drop-down lists, and a synthetic example."""

import datetime
import io
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from lurban.intake import examples
from lurban.intake.column_guide import GUIDE_HEADERS, allowed_values, guide_rows, meaning
from lurban.intake.details import part_column
from lurban.intake.kinds import PRODUCTION, RESULTS, TABLE_KINDS, VARIANTS, TableKind
from lurban.intake.record_tables import Table, production_table, results_table, runs_table, types_table
from lurban.intake.sheets import GUIDE_SHEET, LISTS_SHEET
from lurban.intake.writing import HEADER_STYLE, new_workbook, write_cell
from lurban.regulation import RULE_SETS, rule_set
from lurban.regulation.needed import needed_by_rule_set
from lurban.regulation.outcome import CHARACTERISTICS, INDOORS
from lurban.regulation.records import ColumnSpec, KindOfTest, columns_of, kind_under
from lurban.regulation.records.runs import INDOOR_COLUMNS

_LAST_ROW = 50_000
_GUIDE_WIDTHS = (28, 70, 9, 40, 36)
_LINE_HEIGHT = 15
_TO_TABLE: dict[str, Callable[[Any, Any], Table]] = {
    "runs": runs_table,
    "types": types_table,
    "results": results_table,
    "production": production_table,
}
_EXAMPLES: dict[str, dict[str, Sequence[Any]]] = {
    "sound": {"runs": [examples.TEST], "types": [examples.TYPE], "results": examples.RESULTS},
    "exhaust": {"runs": [examples.EXHAUST_TEST], "types": [examples.EXHAUST_TYPE], "results": examples.EXHAUST_RESULTS},
}
_A_PART = {"sound": "silencer", "exhaust": "catalyst"}
_ADVICE = {
    "runs": "One row for each {run}, in the order driven. What belongs to the whole test needs only its first row.",
    "types": "One row for each approved type or variant. A row without a variant fills the empty cells of its type.",
    "results": "One row for each result whose runs do not survive.",
    "production": "One row for each vehicle produced.",
}


def template_workbook(
    kind: str, *, plants: Sequence[str] = (), types: Sequence[str] = (), rules: str = "", variants: Sequence[str] = ()
) -> bytes:
    """`plants`, `types` and `variants` are offered in drop-down lists. The columns are those that the `rules` need."""
    if kind not in TABLE_KINDS:
        raise ValueError(f"The kind must be one of {', '.join(TABLE_KINDS)}, not {kind!r}.")
    table = table_for(kind, kind_under(rules))
    if rules in RULE_SETS and set(INDOORS.values()).isdisjoint(RULE_SETS[rules].characteristics):
        table = replace(table, specs={name: spec for name, spec in table.specs.items() if name not in INDOOR_COLUMNS})
    target = io.BytesIO()
    book = new_workbook(target, in_memory=True)
    sheet = book.add_worksheet(kind.capitalize())
    _write_guide(book, table)
    lists = _write_lists(book, {"plant": plants} | ({} if kind == "types" else {"type": types, "variant": variants}))
    _write_table(book, sheet, table, lists)
    book.close()
    return target.getvalue()


def table_for(name: str, of_test: KindOfTest) -> TableKind:
    """A table as those see it who run only this kind of test."""
    if name == PRODUCTION.name and of_test.name != "sound":
        specs = {column: spec for column, spec in PRODUCTION.specs.items() if column != "tyre"}
        return replace(PRODUCTION, specs=specs, of_test=of_test)
    if name != RESULTS.name:
        return VARIANTS[name][of_test] if name in VARIANTS else TABLE_KINDS[name]
    rule_sets = [rule_set(rules) for rules in of_test.rule_sets]
    keys = tuple(key for key in CHARACTERISTICS if any(key in rules.characteristics for rules in rule_sets))
    own = {spec.name for record in (of_test.test_record, of_test.run_record) for spec in columns_of(record)}
    changes: dict[str, dict[str, Any]] = {"characteristic": {"choices": keys}}
    required = RESULTS.required
    if any(rules.several_limits for rules in rule_sets):
        units = " or ".join(dict.fromkeys(CHARACTERISTICS[key].unit for key in keys))
        changes["value"] = changes["limit"] = {"unit": "", "plausible": None, "help": f"In {units}"}
        changes["characteristic"] |= {"help": "", "needed": True}
        required += ("characteristic",)
    specs = {
        name: replace(spec, column=replace(spec.column, **changes.get(name, {})))
        for name, spec in RESULTS.specs.items()
        if name in own or name in ("value", "limit", "characteristic")
    }
    return replace(RESULTS, specs=specs, required=required, of_test=of_test)


def _required_by_rules(kind: TableKind) -> dict[str, str]:
    """For each column of a type that some rule set requires, when it does."""
    told = {}
    for name, always in needed_by_rule_set(kind.of_test).items() if kind.name == "types" else ():
        everywhere = [rules for rules, is_always in always.items() if is_always]
        partly = [rules for rules in always if rules not in everywhere]
        said = [
            f"{how} {', '.join(rules)}" for how, rules in (("by", everywhere), ("of some types by", partly)) if rules
        ]
        told[name] = "required" if len(everywhere) == len(kind.of_test.rule_sets) else f"required {'; '.join(said)}"
    return told


def _write_table(book: Any, sheet: Any, kind: TableKind, lists: dict[str, str]) -> None:
    records = _EXAMPLES[kind.of_test.name].get(kind.name, examples.PRODUCTION)
    names, rows = _TO_TABLE[kind.name](records, kind.specs)
    if kind.has_parts:
        names, rows = [*names, part_column(_A_PART[kind.of_test.name])], [[*row, ""] for row in rows]
    # As text, a code keeps its leading zeros and 3-4 becomes no date.
    styles = {
        "text": book.add_format({"num_format": "@"}),
        "date": book.add_format({"num_format": "yyyy-mm-dd", "align": "left"}),
    }
    optional = book.add_format(HEADER_STYLE)
    required = book.add_format(HEADER_STYLE | {"bg_color": "#1F3A56", "font_color": "#FFFFFF"})
    by_rules, sometimes = _required_by_rules(kind), book.add_format(HEADER_STYLE | {"bg_color": "#A9C2DC"})
    for at, name in enumerate(names):
        spec = kind.specs[name]
        header = f"{name} [{spec.column.unit}]" if spec.column.unit else name
        is_required = name in kind.required or by_rules.get(name) == "required"
        style = required if is_required else sometimes if name in by_rules else optional
        sheet.write_string(0, at, header, style)
        width = max(len(header), *(len(str(row[at] or "")) for row in rows), 7) + 4
        sheet.set_column(at, at, width, {str: styles["text"], datetime.date: styles["date"]}.get(spec.kind))
        sheet.data_validation(1, at, _LAST_ROW, at, _validation(spec, lists.get(name)))
        for number, row in enumerate(rows, 1):
            value = row[at]
            if value not in (None, "") and (value != spec.when_empty or name in kind.required):
                write_cell(sheet, number, at, ("no", "yes")[value] if isinstance(value, bool) else value, styles)
    sheet.freeze_panes(1, 1)


def _validation(spec: ColumnSpec, cells: str | None) -> dict[str, Any]:
    hint = {"input_title": spec.name[:32], "input_message": meaning(spec)[:255]}
    choices = ["yes", "no"] if spec.kind is bool else list(filter(None, spec.column.choices))
    if cells or choices:
        return {"validate": "list", "source": cells or choices, "error_type": "warning" if cells else "stop", **hint}
    if spec.column.plausible:
        low, high = spec.column.plausible
        return {
            "validate": "integer" if spec.kind is int else "decimal",
            "criteria": "between",
            "minimum": low,
            "maximum": high,
            "error_message": f"Expected {allowed_values(spec)} {spec.column.unit}",
            **hint,
        }
    return {"validate": "any", **hint}


def _write_guide(book: Any, kind: TableKind) -> None:
    sheet = book.add_worksheet(GUIDE_SHEET)
    sheet.write_string(0, 0, f"Lurban: {kind.noun}", book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, _ADVICE[kind.name].format(run=kind.of_test.run_noun))
    sheet.write_string(2, 0, "The example is synthetic: replace it. Columns that you do not need may be deleted.")
    header, wrapped = book.add_format(HEADER_STYLE), book.add_format({"text_wrap": True, "valign": "top"})
    by_rules = _required_by_rules(kind)
    rows = [(*row[:-1], by_rules.get(row[0], row[-1])) for row in guide_rows(kind)]
    for number, row in enumerate([GUIDE_HEADERS, *rows], 4):
        for at, text in enumerate(row):
            sheet.write_string(number, at, text, header if number == 4 else wrapped)
        # LibreOffice does not fit a row to wrapped text by itself.
        lines = max(len(textwrap.wrap(text, width)) for text, width in zip(row, _GUIDE_WIDTHS, strict=True))
        sheet.set_row(number, _LINE_HEIGHT * lines + 1)
    for at, width in enumerate(_GUIDE_WIDTHS):
        sheet.set_column(at, at, width)


def _write_lists(book: Any, offered: dict[str, Sequence[str]]) -> dict[str, str]:
    """For each column that has a list, the cells that hold it."""
    if not any(offered.values()):
        return {}
    sheet = book.add_worksheet(LISTS_SHEET)
    sheet.hide()
    for at, codes in enumerate(offered.values()):
        for row, code in enumerate(codes):
            write_cell(sheet, row, at, code, {"text": None})
    return {
        name: f"={LISTS_SHEET}!${letter}$1:${letter}${len(codes)}"
        for letter, (name, codes) in zip("ABC", offered.items(), strict=False)
        if codes
    }
