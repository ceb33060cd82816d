"""What an edition consists of."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lurban.regulation.ambient import Ambient
from lurban.regulation.citing import Renumbering
from lurban.regulation.declarations.contradictions import Contradiction
from lurban.regulation.declarations.doubts import Doubts
from lurban.regulation.figures import Figure
from lurban.regulation.limit import Limit
from lurban.regulation.outcome import OUTDOORS, Finding
from lurban.regulation.plan import ONE_THEN_TWO, SamplingPlan
from lurban.regulation.records import SOUND, KindOfTest, Run, VehicleTest, VehicleType
from lurban.regulation.requirements import Requirement
from lurban.regulation.rounding import settled
from lurban.regulation.worksheet import Procedure

RunProblems = Callable[[VehicleTest, VehicleType | None], Iterable[tuple[Run, str, str]]]
ROUNDED_TO = {"l_urban": 1.0, "method_a": 0.1, "silencer": 0.1}
"""The step to which each level in motion is rounded before it is compared with its limit."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RuleSet:
    name: str
    """As in the `rules` column."""
    title: str
    version: str
    """Raised whenever a change here could change a result, so that stored results can be told apart."""
    requirements: tuple[Requirement, ...]
    limit: Callable[[VehicleType], Limit | None]
    warnings: Callable[[VehicleType, datetime.date], list[Finding]]
    next_phase: Mapping[int | None, int] = field(default_factory=dict)
    ambient: Ambient
    validity: tuple[Procedure, ...]
    """If one of these finds the test invalid, nothing else runs."""
    procedures: tuple[Procedure, ...]
    """In order: a later one may build on what an earlier one left on the worksheet."""
    principal: str
    """The key of the characteristic that its test in motion gives."""
    sampling_paragraph: str
    variant_paragraph: str = ""
    """That which ties a vehicle in production to the one that was approved."""
    specimen: str = "vehicle"
    """What a sample consists of."""
    allowance: int = 1
    """The dB by which production may exceed a limit."""
    kind: KindOfTest = SOUND
    """Its records, from which files, forms and templates are made."""
    plan: SamplingPlan = ONE_THEN_TWO
    characteristics: tuple[str, ...] = ()
    """The keys of all the results that its tests can give."""
    several_limits: Callable[[VehicleType], dict[str, float]] | None = None
    """In place of `limit`, where a test is judged by several characteristics."""
    starts_to_fail: Callable[[float], float] | None = None
    """From the limit of one of them, where its unrounded result starts to fail."""
    figures: Callable[[Mapping[str, Any]], list[Figure]] | None = None
    """Reads those several results from a test's summary."""
    run_problems: RunProblems | None = None
    """What refuses a file: each run at fault, its column, and what was expected. The type may be unknown."""
    contradictions: tuple[Contradiction, ...] = ()
    """What a type may declare and the text does not allow."""
    doubts: tuple[Doubts, ...] = ()
    """Find the empty columns that a test may hang on."""
    numbering: Renumbering | None = None
    """Where shared procedures cite UN R51 and this text has the same rule under another number."""

    def cited(self, text: str) -> str:
        """Words that cite UN R51, with this text's own numbers."""
        return self.numbering(text) if self.numbering else text

    def limits(self, vehicle: VehicleType) -> dict[str, float]:
        """By characteristic, without any allowance."""
        if self.several_limits:
            return self.several_limits(vehicle)
        limit = self.limit(vehicle)
        return {self.principal: limit.value} if limit else {}

    def passes_up_to(self, limit: float) -> float:
        """The highest rounded result with which a vehicle in production passes."""
        return settled(limit + self.allowance)

    def fails_from(self, characteristic: str, limit: float) -> float | None:
        """Where an unrounded principal result starts to fail in production. None where no single result decides."""
        if self.starts_to_fail and characteristic in self.kind.deciding:
            return self.starts_to_fail(limit)
        step = ROUNDED_TO.get(OUTDOORS.get(characteristic, characteristic))
        return None if step is None else settled(self.passes_up_to(limit) + step / 2)

    def figures_of(self, summary: Mapping[str, Any]) -> list[Figure]:
        """The judged results in a test's summary. Empty while it has none."""
        if self.figures:
            return self.figures(summary)
        if (level := (summary.get("pass_by") or {}).get("level")) is None:
            return []
        exact = summary["pass_by"].get("level_exact", level)
        return [Figure(self.principal, level, exact, summary["limit"], 0 if isinstance(level, int) else 1)]
