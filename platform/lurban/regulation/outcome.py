"""What an evaluation returns. The test page, the PDF, the API and `--explain` all render this one record."""

from dataclasses import dataclass, field
from enum import StrEnum
from math import ceil, log10
from typing import Any, NamedTuple

from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import VehicleTest
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.wording import Ground, ground_of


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

    @property
    def ground(self) -> Ground | None:
        """It is None where the run counts, and where an earlier release stored the reason as plain text."""
        return None if self.left or self.right else ground_of(self.reason)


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
    resolution: float = 0.1
    """The last digit of a value that means something, in `unit`."""
    logarithmic: bool = False
    """Vehicles differ by factors, so the logarithm is watched and differences are in per cent."""
    scatter: float | None = None
    """The usual standard deviation between vehicles, in `difference_unit`. It is believed until results say more."""

    @property
    def places(self) -> int:
        return max(0, ceil(-log10(self.resolution) - 1e-9))

    @property
    def difference_unit(self) -> str:
        return "%" if self.logarithmic else self.unit.removesuffix("(A)")

    @property
    def difference_places(self) -> int:
        return 1 if self.logarithmic else self.places

    @property
    def usual_scatter(self) -> float:
        return self.scatter or (10.0 if self.logarithmic else 5 * self.resolution)

    def difference(self, before: float, after: float) -> float:
        """From one value to another, in `difference_unit`."""
        return 100 * (after / max(before, self.resolution / 2) - 1) if self.logarithmic else after - before

    def shifted(self, value: float, difference: float) -> float:
        return value * (1 + difference / 100) if self.logarithmic else value + difference

    def show(self, value: float) -> str:
        """A value with its unit."""
        return f"{shown(value, self.places)} {self.unit}"

    def show_difference(self, difference: float, signed: bool = False) -> str:
        """A difference with its unit."""
        plus = "+" if signed and half_up(difference, self.difference_places) > 0 else ""
        return f"{plus}{shown(difference, self.difference_places)} {self.difference_unit}"


CHARACTERISTICS = {
    "l_urban": CharacteristicKind("L_urban", "dB(A)", principal=True),
    "l_urban_indoor": CharacteristicKind("L_urban, indoors", "dB(A)", principal=True),
    "stationary": CharacteristicKind("Stationary sound", "dB(A)"),
    "method_a": CharacteristicKind("Sound in motion, method A", "dB(A)", principal=True),
    "silencer": CharacteristicKind("Sound in motion with the silencer", "dB(A)", principal=True),
    "method_b": CharacteristicKind("L_urban, method B", "dB(A)"),
    "stationary_highest": CharacteristicKind("Stationary sound, highest reading", "dB(A)"),
    "stationary_a": CharacteristicKind("Stationary sound, method A", "dB(A)"),
    "stationary_b": CharacteristicKind("Stationary sound, method B", "dB(A)"),
    "back_pressure": CharacteristicKind("Back pressure over the original's", "%", scatter=3.0),
    "air": CharacteristicKind("Compressed air", "dB(A)"),
    "asep_margin": CharacteristicKind("Smallest ASEP margin", "dB", higher_is_worse=False),
    "asep_margin_indoor": CharacteristicKind("Smallest ASEP margin, indoors", "dB", higher_is_worse=False),
    "rd_asep_excess": CharacteristicKind("Largest RD-ASEP excess", "dB"),
    "co": CharacteristicKind("CO", "mg/km", resolution=1, logarithmic=True, scatter=12.0),
    "thc": CharacteristicKind("THC", "mg/km", logarithmic=True, scatter=12.0),
    "nmhc": CharacteristicKind("NMHC", "mg/km", logarithmic=True, scatter=12.0),
    "nox": CharacteristicKind("NOx", "mg/km", logarithmic=True, scatter=12.0),
    "pm": CharacteristicKind("PM", "mg/km", resolution=0.01, logarithmic=True, scatter=12.0),
    "co2": CharacteristicKind("CO2", "g/km", logarithmic=True, scatter=2.0),
}
INDOORS = {"l_urban": "l_urban_indoor", "asep_margin": "asep_margin_indoor"}
"""The twin of a characteristic for results from a room. It has the same limit, and a series of its own."""
OUTDOORS = {indoor: outdoor for outdoor, indoor in INDOORS.items()}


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
    owed: list[OwedRuns] = field(default_factory=list)
    loudest_mean: float | None = None
    """Of the gears' levels from which a light vehicle's L_urban is weighted."""

    def summary(self) -> dict[str, Any]:
        """The test as `lurban evaluate --json` and the API give it."""
        test = self.test
        return {
            "test_id": test.test_id,
            "plant": test.plant,
            "type": test.type,
            "variant": test.variant,
            "vin": test.vin,
            "date": test.date.isoformat(),
            "built": test.built and test.built.isoformat(),
            "parts": test.parts,
            "purpose": test.purpose,
            "rules": self.rules,
            "rules_version": self.rules_version,
            "limit": self.limit,
            "verdict": self.verdict.value,
            "findings": [finding._asdict() for finding in self.findings],
            **self.parts,
        }
