"""What the parts of one ASEP evaluation share."""

from dataclasses import dataclass, field

from lurban.regulation.outcome import Finding, Severity, Verdict
from lurban.regulation.worksheet import Worksheet

SECTION = "ASEP"


@dataclass(slots=True)
class Assessment:
    sheet: Worksheet
    binding: bool
    """False for an exempt type: its runs are evaluated, and decide nothing."""
    verdicts: set[Verdict] = field(default_factory=set)
    objections: list[Finding] = field(default_factory=list)

    @property
    def locked(self) -> bool:
        return self.sheet.vehicle.test_setup == "locked"

    @property
    def verdict(self) -> Verdict:
        return next((worst for worst in (Verdict.FAIL, Verdict.INCOMPLETE) if worst in self.verdicts), Verdict.PASS)

    def fail(self, code: str, message: str, paragraph: str, action: str) -> None:
        self._object(Verdict.FAIL, code, message, paragraph, action)

    def incomplete(self, code: str, message: str, paragraph: str, action: str) -> None:
        self._object(Verdict.INCOMPLETE, code, message, paragraph, action)

    def _object(self, verdict: Verdict, code: str, message: str, paragraph: str, action: str) -> None:
        self.verdicts.add(verdict)
        self.objections.append(Finding(code, Severity.ERROR.value, message, paragraph, action))

    def report(self) -> None:
        """At the end, since the runs may yet refute the type's exemption."""
        report = self.sheet.error if self.binding else self.sheet.warning
        for code, _, message, paragraph, action in self.objections:
            report(code, message, paragraph, action)


def in_mode(mode: str) -> str:
    return f" in mode {mode}" if mode else ""


def listed(noun: str, names: list[str]) -> str:
    """gear 1, or gears 1, 2 and 3."""
    *others, last = names
    return f"{noun}s {', '.join(others)} and {last}" if others else f"{noun} {last}"
