"""What an edition consists of."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from lurban.regulation.ambient import Ambient
from lurban.regulation.limit import Limit
from lurban.regulation.outcome import Finding
from lurban.regulation.records import VehicleType
from lurban.regulation.requirements import Requirement
from lurban.regulation.worksheet import Procedure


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
    specimen: str = "vehicle"
    """What a sample consists of."""
    allowance: int = 1
    """The dB by which production may exceed a limit."""
