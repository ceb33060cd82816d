"""Gives a path or a DataFrame to the reader."""

import datetime
import decimal
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lurban.analysis.evaluating import Reader, Source
from lurban.intake import MAX_FILE_BYTES, InputRefused, ReadOptions
from lurban.intake.files.sheet import Cell, Content, Sheet

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d+)?")
_RENAMED_TWIN = re.compile(r"(.+)\.\d+")
_ROWS_AT_ONCE = 10_000


def source(table: TableLike, what: str, options: ReadOptions, notes: list[str]) -> Source:
    """`what` is the argument's name. The reader's notes are added to `notes`."""
    if not isinstance(table, str | os.PathLike | pd.DataFrame):
        raise TypeError(f"{what} must be a path or a pandas DataFrame, not {type(table).__name__}.")

    def read(reader: Reader) -> list[Any]:
        content, name = _content(table, what)
        try:
            reading = reader(content, name, options)
        except InputRefused as refused:
            refused.add_note(f"This concerns {name}. All problems are in the error's .problems.")
            if question := refused.question:
                refused.add_note(f"{question.message} Answer with the option {question.option}.")
            raise
        notes.extend(f"{name}: {note}" for note in reading.notes)
        return reading.records

    return read


def _content(table: TableLike, what: str) -> tuple[Content, str]:
    if isinstance(table, pd.DataFrame):
        return partial(sheet_of, table), what
    path = Path(table).expanduser()
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1), path.name


def sheet_of(frame: pd.DataFrame) -> Sheet:
    """Its rows are numbered as in a file: the header is row 1."""
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(named)
    return Sheet("", _rows(frame))


def _rows(frame: pd.DataFrame) -> Iterator[list[Cell]]:
    headers = [_header(label) for label in frame.columns]
    # pandas renames the second of two equal headers, which the reader must see to ask about them.
    yield [twin[1] if (twin := _RENAMED_TWIN.fullmatch(text)) and twin[1] in headers else text for text in headers]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        yield from map(list, zip(*(_cells(part.iloc[:, at]) for at in range(len(headers))), strict=True))


def _header(label: object) -> str:
    parts = map(str, label if isinstance(label, tuple) else (label,))
    return " ".join(part for part in parts if not _UNNAMED.fullmatch(part)).strip()


def _cells(column: pd.Series) -> list[Cell]:
    if column.dtype == np.float64:
        return ["" if value != value else value for value in column.tolist()]  # only NaN differs from itself
    values = column.tolist() if column.dtype == object or column.dtype.kind != "f" else column.array
    return ["" if is_missing else _cell(value) for value, is_missing in zip(values, column.isna(), strict=True)]


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating | decimal.Decimal):
        return float(str(value))  # a float32's 70.1 is otherwise 70.09999847
    if isinstance(value, datetime.datetime | np.datetime64):
        moment: datetime.datetime = pd.Timestamp(value).tz_localize(None).floor("s").to_pydatetime()
        return moment if moment.time() != datetime.time() else moment.date()
    if isinstance(value, datetime.date):
        return value
    return "#LIST!" if isinstance(value, list | tuple | set | dict | np.ndarray) else str(value)
