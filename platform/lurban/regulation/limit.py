"""A type's limit, with the reasons for it."""

from typing import NamedTuple

from lurban.regulation.facts import step_of
from lurban.regulation.outcome import Step

SECTION = "Limit"


class Limit(NamedTuple):
    value: int
    steps: tuple[Step, ...]

    @classmethod
    def of(cls, value: int, row: str, paragraph: str) -> "Limit":
        return cls(value, (step_of("limit.row", value, (), paragraph, row=row),))

    def raised(self, by: int, why: str, paragraph: str) -> "Limit":
        step = step_of("limit.raised", self.value + by, (), paragraph, by=by, why=why)
        return Limit(self.value + by, (*self.steps, step))
