"""A type's limit, with the reasons for it."""

from typing import NamedTuple

from lurban.regulation.outcome import Step

SECTION = "Limit"


class Limit(NamedTuple):
    value: int
    steps: tuple[Step, ...]

    @classmethod
    def of(cls, value: int, row: str, paragraph: str) -> "Limit":
        return cls(value, (Step(SECTION, "L_limit", f"Limit for {row}", value, "dB(A)", paragraph, 0),))

    def raised(self, by: int, why: str, paragraph: str) -> "Limit":
        step = Step(SECTION, "L_limit", f"Raised by {by} dB: {why}", self.value + by, "dB(A)", paragraph, 0)
        return Limit(self.value + by, (*self.steps, step))
