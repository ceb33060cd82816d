"""What an evaluation returns. The test page, the PDF, the API and `--explain` all render this one record."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from lurban.regulation.records import VehicleTest


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCOMPLETE = "incomplete"
    INVALID = "invalid"


class Severity(StrEnum):
    ERROR = "error"
    """Why the test failed, is invalid or is incomplete."""
    WARNING = "warning"
    """The verdict stands, but someone should look."""
    NOTE = "note"


class Finding(NamedTuple):
    code: str
    severity: str
    message: str
    paragraph: str = ""
    action: str = ""
    """What to do, such as which runs to drive."""


class Step(NamedTuple):
    section: str
    symbol: str
    """Plain text such as L_wot_rep: what follows the first underscore is shown as a subscript."""
    label: str
    value: float | str
    unit: str
    paragraph: str
    places: int = 1
    """Decimal places to show."""
    runs: tuple[int, ...] = ()
    """Positions in the test's list of runs, from 0."""


class RunUse(NamedTuple):
    """Whether a run counted, and why not."""

    left: bool
    right: bool
    reason: str = ""


class Characteristic(NamedTuple):
    """A result that is charted and watched for drift. Results share a series only if `key` is the same."""

    key: str
    value: float
    limit: float | None
    """Without any allowance."""
    fails_from: float | None = None
    """Where `value` starts to fail a vehicle in production, allowance and rounding included."""
    basis: str = ""
    """What must not be mixed silently within a series, such as the kind of tyre correction."""


class CharacteristicKind(NamedTuple):
    label: str
    unit: str
    principal: bool = False
    """The level in motion that is compared with the type's limit."""
    higher_is_worse: bool = True


CHARACTERISTICS = {
    "l_urban": CharacteristicKind("L_urban", "dB(A)", principal=True),
    "stationary": CharacteristicKind("Stationary sound", "dB(A)"),
    "method_a": CharacteristicKind("Sound in motion, method A", "dB(A)", principal=True),
    "silencer": CharacteristicKind("Sound in motion with the silencer", "dB(A)", principal=True),
    "method_b": CharacteristicKind("L_urban, method B", "dB(A)"),
    "stationary_highest": CharacteristicKind("Stationary sound, highest reading", "dB(A)"),
    "stationary_a": CharacteristicKind("Stationary sound, method A", "dB(A)"),
    "stationary_b": CharacteristicKind("Stationary sound, method B", "dB(A)"),
    "back_pressure": CharacteristicKind("Back pressure over the original's", "%"),
    "air": CharacteristicKind("Compressed air", "dB(A)"),
    "asep_margin": CharacteristicKind("Smallest ASEP margin", "dB", higher_is_worse=False),
    "rd_asep_excess": CharacteristicKind("Largest RD-ASEP excess", "dB"),
}


@dataclass(slots=True)
class Evaluation:
    test: VehicleTest
    rules: str
    rules_version: str
    limit: int | None
    verdict: Verdict
    parts: dict[str, dict[str, Any]] = field(default_factory=dict)
    """`pass_by`, `stationary`, `air`, `asep`, `rd_asep` and so on, as plain JSON values."""
    findings: list[Finding] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    run_uses: list[RunUse] = field(default_factory=list)
    """One for each of the test's runs."""
    characteristics: list[Characteristic] = field(default_factory=list)

    def summary(self) -> dict[str, Any]:
        """The test as `lurban evaluate --json` and the API give it."""
        test = self.test
        return {
            "test_id": test.test_id,
            "plant": test.plant,
            "type": test.type,
            "vin": test.vin,
            "date": test.date.isoformat(),
            "purpose": test.purpose,
            "rules": self.rules,
            "rules_version": self.rules_version,
            "limit": self.limit,
            "verdict": self.verdict.value,
            "findings": [finding._asdict() for finding in self.findings],
            **self.parts,
        }
