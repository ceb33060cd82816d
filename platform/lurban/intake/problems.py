"""Why a file is refused, and what a person can do about it."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from lurban.intake.limits import MAX_FILE_BYTES, MAX_ROWS, MEGABYTE

_SHOWN_LENGTH = 80


@dataclass(frozen=True)
class Problem:
    sheet: str
    row: int | None
    column: str
    value: str
    expected: str
    """What should stand in the cell. With no column, a whole sentence."""

    def __str__(self) -> str:
        place = [f"sheet “{self.sheet}”"] if self.sheet else []
        place += [] if self.row is None else [f"row {self.row}"]
        place += [f"column “{self.column}”"] if self.column else []
        found = f"found “{self.value}”" if self.value else "found nothing"
        sentence = f"{found}, expected {self.expected}." if self.column else self.expected
        text = f"{', '.join(place)}: {sentence}" if place else sentence
        return text[:1].upper() + text[1:]

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "message": str(self)}


@dataclass(frozen=True)
class Question:
    """What the file leaves open. `option` names the field of ReadOptions that answers it."""

    option: str
    message: str
    choices: dict[str, str] = field(default_factory=dict)
    headers: list[str] = field(default_factory=list)
    guesses: dict[str, str] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    """The headers in `guesses` that are not known, but only resemble their column."""
    hints: dict[str, str] = field(default_factory=dict)
    """By header, a guess that is too weak to be chosen for the person."""
    values: dict[str, list[str]] = field(default_factory=dict)
    """By column, the values that are not known."""
    offers: dict[str, dict[str, str]] = field(default_factory=dict)
    """By column, the values that it can have, each with its label."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{item.name: stored[item.name] for item in fields(cls) if item.name in stored})


class InputRefused(ValueError):
    def __init__(self, problems: list[Problem], question: Question | None = None, total: int = 0) -> None:
        super().__init__(problems, question, total)
        self.problems = problems
        self.question = question
        self.total = max(total, len(problems))

    def __str__(self) -> str:
        if self.total == 1:
            return str(self.problems[0])
        return f"The file has {self.total:,} problems. The first: {self.problems[0]}"

    def to_json(self) -> dict[str, Any]:
        return {
            "message": str(self),
            "total": self.total,
            "problems": [problem.to_json() for problem in self.problems],
            "question": self.question.to_json() if self.question else None,
        }


def refusal(sentence: str, sheet: str = "", row: int | None = None, question: Question | None = None) -> InputRefused:
    """For a fault after which nothing more can be read."""
    return InputRefused([Problem(sheet, row, "", "", sentence)], question)


def too_large() -> InputRefused:
    return refusal(f"The file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Split it into several.")


def too_many_rows() -> InputRefused:
    return refusal(f"The file has more rows than the limit of {MAX_ROWS:,}. Split it into several.")


def quoted(cell: object) -> str:
    """A cell as a message may show it: short, on one line, and with nothing that steers a terminal."""
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
    if len(text) > _SHOWN_LENGTH:
        text = text[:_SHOWN_LENGTH] + "…"
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "�" for letter in text)


def listed(items: Iterable[object], most: int = 12) -> str:
    names = [quoted(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def as_ranges(numbers: Iterable[int], dash: str = "–") -> list[str]:
    """1, 2, 3, 7 as `1–3` and `7`."""
    ranges: list[list[int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return [str(first) if first == last else f"{first}{dash}{last}" for first, last in ranges]


def rows_named(rows: Iterable[int], most: int = 250) -> str:
    """`row 4`, or `rows 4-7, 9`."""
    names = as_ranges(rows, "-")
    return ("row " if len(names) == 1 and names[0].isdigit() else "rows ") + listed(names, most)
