"""What the parts of one ASEP evaluation share."""

from dataclasses import dataclass, field
from typing import Any

from lurban.regulation.facts import Effect, effect_of, finding_of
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

    def find(self, key: str, /, **values: Any) -> None:
        """Report a finding of the catalogue. An error counts towards the verdict of ASEP alone."""
        finding = finding_of(key, **values)
        if finding.severity == Severity.ERROR:
            self._object(Verdict.FAIL if effect_of(finding) is Effect.FAILS else Verdict.INCOMPLETE, finding)
        else:
            self.sheet.report(finding)

    def fail(self, code: str, message: str, paragraph: str, action: str) -> None:
        self._object(Verdict.FAIL, Finding(code, Severity.ERROR.value, message, paragraph, action))

    def incomplete(self, code: str, message: str, paragraph: str, action: str) -> None:
        self._object(Verdict.INCOMPLETE, Finding(code, Severity.ERROR.value, message, paragraph, action))

    def _object(self, verdict: Verdict, finding: Finding) -> None:
        self.verdicts.add(verdict)
        self.objections.append(finding)

    def report(self) -> None:
        """At the end, since the runs may yet refute the type's exemption."""
        for finding in self.objections:
            self.sheet.report(finding if self.binding else finding._replace(severity=Severity.WARNING.value))


def in_mode(mode: str) -> str:
    return f" in mode {mode}" if mode else ""


def listed(noun: str, names: list[str]) -> str:
    """gear 1, or gears 1, 2 and 3."""
    *others, last = names
    return f"{noun}s {', '.join(others)} and {last}" if others else f"{noun} {last}"
