"""The options and the messages that all commands which read a file share."""

import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from lurban.analysis.evaluating import Source
from lurban.cli.terminal import refuse
from lurban.intake import MAX_FILE_BYTES, InputRefused, Question, Reading, ReadOptions

Record = TypeVar("Record")
_PANEL = "Reading the file"

DateOrder = Annotated[
    str | None,
    typer.Option("--date-order", metavar="dmy|mdy|ymd", help="Where the file cannot decide.", rich_help_panel=_PANEL),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding", metavar="NAME", help="Of a file that is not Unicode, as cp1250.", rich_help_panel=_PANEL
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar=".|,", help="Where the file cannot decide.", rich_help_panel=_PANEL),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="Read only this sheet.", rich_help_panel=_PANEL)
]
Map = Annotated[
    list[str] | None,
    typer.Option(
        "--map", metavar="HEADER=COLUMN", help="What a header means; HEADER= ignores it.", rich_help_panel=_PANEL
    ),
]
Default = Annotated[
    list[str] | None,
    typer.Option(
        "--default", metavar="COLUMN=VALUE", help="The value of a column that the file lacks.", rich_help_panel=_PANEL
    ),
]
Value = Annotated[
    list[str] | None,
    typer.Option(
        "--value", metavar="COLUMN:FOUND=MEANT", help="What a value means, as type:Lark=T001.", rich_help_panel=_PANEL
    ),
]
StruckRows = Annotated[
    str | None,
    typer.Option("--struck-rows", metavar="count|skip", help="Rows that are struck through.", rich_help_panel=_PANEL),
]
HiddenRows = Annotated[
    str | None,
    typer.Option(
        "--hidden-rows", metavar="count|skip", help="Rows that are hidden or filtered out.", rich_help_panel=_PANEL
    ),
]
_of_types = partial(typer.Option, rich_help_panel="Reading the types")
TypesSheet = Annotated[str | None, _of_types("--types-sheet", metavar="NAME", help="As --sheet.")]
TypesMap = Annotated[list[str] | None, _of_types("--types-map", metavar="HEADER=COLUMN", help="As --map.")]
TypesDefault = Annotated[list[str] | None, _of_types("--types-default", metavar="COLUMN=VALUE", help="As --default.")]
TypesValue = Annotated[list[str] | None, _of_types("--types-value", metavar="COLUMN:FOUND=MEANT", help="As --value.")]


def read_options(
    date_order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    mapping: list[str] | None = None,
    default: list[str] | None = None,
    struck_rows: str | None = None,
    hidden_rows: str | None = None,
    value: list[str] | None = None,
) -> ReadOptions:
    for pair in (*(mapping or ()), *(default or ())):
        if "=" not in pair:
            refuse(f"“{pair}” lacks an equals sign: write --map HEADER=COLUMN and --default COLUMN=VALUE.")
    headers = {header: column.strip() for header, _, column in (pair.rpartition("=") for pair in mapping or ())}
    values = {column.strip(): value for column, _, value in (pair.partition("=") for pair in default or ())}
    meanings: dict[str, dict[str, str]] = {}
    for given in value or ():
        if not (parts := re.fullmatch(r"(\w+):(.+)=(.+)", given)):
            refuse(f"“{given}” is not clear: write --value COLUMN:FOUND=MEANT.")
        meanings.setdefault(parts[1], {})[parts[2]] = parts[3].strip()
    try:
        return ReadOptions(date_order, headers, values, encoding, decimal, sheet, struck_rows, hidden_rows, meanings)
    except ValueError as error:
        option, _, fault = str(error).partition(" ")
        refuse(f"--{option.replace('_', '-')} {fault}")


def source(path: Path, options: ReadOptions, prefix: str = "") -> Source:
    return lambda reader: read_file(reader, path, options, prefix)


def read_file(
    reader: Callable[[bytes, str, ReadOptions], Reading[Record]], path: Path, options: ReadOptions, prefix: str = ""
) -> list[Record]:
    """Tells of notes and problems on standard error. `prefix` is that of this file's --map, --sheet and --default."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        refuse(f"{path}: {error.strerror}.")
    try:
        reading = reader(data, path.name, options)
    except InputRefused as refused:
        lines = [f"{path} is refused:", *(f"  {problem}" for problem in refused.problems)]
        if refused.total > len(refused.problems):
            lines.append(f"  … and {refused.total - len(refused.problems):,} more problems.")
        refuse("\n".join(lines + (_how_to_answer(refused.question, prefix) if refused.question else [])))
    for note in reading.notes:
        print(f"{path.name}: {note}", file=sys.stderr)
    return reading.records


def _how_to_answer(question: Question, prefix: str) -> list[str]:
    if question.option == "values":
        flags = [f'  --{prefix}value "{column}:{found[0]}=…"' for column, found in question.values.items()]
        return [question.message, *flags]
    if question.option != "mapping":
        flag = f"--{prefix}sheet" if question.option == "sheet" else f"--{question.option.replace('_', '-')}"
        return [question.message, *(f'  {flag} "{value}"  {label}' for value, label in question.choices.items())]
    guessed = [
        f'--{prefix}map "{header}={column}"'
        for header, column in question.guesses.items()
        if header in question.guessed
    ]
    hinted = [f'--{prefix}map "{header}={column}"' for header, column in question.hints.items()]
    return [
        question.message,
        f'  Give --{prefix}map "HEADER=COLUMN", or --{prefix}map "HEADER=" to ignore a column.',
        *([f'  --{prefix}default "COLUMN=VALUE" gives every row one value.'] if question.missing else []),
        *([f"  Best guess: {' '.join(guessed)}"] if guessed else []),
        *([f"  Weak guess: {' '.join(hinted)}"] if hinted else []),
        f"  The columns are: {', '.join(question.choices)}.",
    ]
