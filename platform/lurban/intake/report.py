"""What the reading of one file has to say, gathered as it goes."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from lurban.intake.limits import MAX_PROBLEMS
from lurban.intake.options import ReadOptions
from lurban.intake.problems import InputRefused, Problem, Question

Record = TypeVar("Record")
_MAX_NOTES = 200
_MAX_UNKNOWN_VALUES = 100


@dataclass(frozen=True)
class Reading(Generic[Record]):
    records: list[Record]
    notes: list[str]
    """What was passed over, converted or taken to be so."""
    decided: ReadOptions
    """The options that the file itself proved."""
    rows: int


@dataclass
class Report:
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    decided: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    total: int = 0
    questions: dict[str, Question] = field(default_factory=dict)
    rows: int = 0
    cells: int = 0
    _sheets: dict[str, int] = field(default_factory=dict)
    unknown_values: dict[str, dict[str, None]] = field(default_factory=dict)
    offers: dict[str, dict[str, str]] = field(default_factory=dict)
    processes: int = 1
    """How many may share the reading."""

    def note(self, sentence: str, sheet: str = "") -> None:
        self.notes.append(f"Sheet “{sheet}”: {sentence}" if sheet else sentence)

    def add(self, problem: Problem) -> None:
        self._sheets.setdefault(problem.sheet, len(self._sheets))
        self.total += 1
        self.problems.append(problem)
        if len(self.problems) > 4 * MAX_PROBLEMS:
            self._keep_first()

    def ask(self, question: Question, problem: Problem) -> None:
        self.questions.setdefault(question.option, question)
        self.add(problem)

    def ask_for_value(self, column: str, value: str, offers: dict[str, str]) -> None:
        unknown = self.unknown_values.setdefault(column, {})
        if len(unknown) < _MAX_UNKNOWN_VALUES:
            unknown[value] = None
        self.offers[column] = offers

    def refuse_if_any(self) -> None:
        if self.problems:
            if values := {column: list(unknown) for column, unknown in self.unknown_values.items()}:
                message = "Some values are not known. If they are other names of known ones, say which."
                self.questions.setdefault("values", Question("values", message, values=values, offers=self.offers))
            self._keep_first()
            raise InputRefused(self.problems, next(iter(self.questions.values()), None), self.total)

    def reading(self, records: list[Record]) -> Reading[Record]:
        self.refuse_if_any()
        more = len(self.notes) - _MAX_NOTES
        notes = self.notes[:_MAX_NOTES] + ([f"There are {more:,} more notes."] if more > 0 else [])
        return Reading(records, notes, ReadOptions(**self.decided), self.rows)

    def _keep_first(self) -> None:
        self.problems.sort(key=lambda problem: (self._sheets[problem.sheet], problem.row or 0))
        del self.problems[MAX_PROBLEMS:]
