"""What a light vehicle's Annex 3 test leaves for the annexes that build on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, noted


class Sides(NamedTuple):
    left: float
    right: float


class TyreLine(NamedTuple):
    """Tyre rolling sound on one side at 20 °C: `level` + `slope` · lg(v / `speed`)."""

    level: float
    slope: float
    speed: float


@dataclass(slots=True)
class Condition:
    """The runs that count in one gear, accelerating or at constant speed."""

    levels: Sides
    """The mean of four, to 0.1, without the tyre correction."""
    runs: tuple[int, ...]
    """Positions of the runs that count on either side."""
    records: list[Run]
    """Those runs. Their means below are not rounded, since each annex has its own precision; None if one is missing."""

    @property
    def v_aa(self) -> float | None:
        return _mean([run.v_aa for run in self.records], noted)

    @property
    def v_pp(self) -> float | None:
        return _mean([run.v_pp for run in self.records], noted)

    @property
    def v_bb(self) -> float | None:
        return _mean([run.v_bb for run in self.records], noted)

    @property
    def n_bb(self) -> float | None:
        return _mean([run.n_bb for run in self.records], half_up)


def _mean(values: list[float | None], rounded: Callable[[float], float]) -> float | None:
    given = [rounded(value) for value in values if value is not None]
    return sum(given) / len(given) if len(given) == len(values) else None


@dataclass(slots=True)
class GearResult:
    gear: str
    a_wot_test: float
    """To 0.01."""
    wot: Condition
    crs: Condition | None
    """None where the PMR is too low for a constant-speed test."""


@dataclass(slots=True)
class PassBy:
    """Every level is without the tyre correction (Annex 7 §1)."""

    pmr: float
    a_urban: float
    a_wot_ref: float
    length: float
    """l, as used for accelerations."""
    mode: str
    gears: tuple[GearResult, ...]
    """One or two, the lower gear first."""
    k: float | None
    kp: float | None
    """None only where there is no constant-speed test."""
    l_wot_rep: Sides
    l_crs_rep: Sides | None
    l_urban: Sides
    """Not rounded."""
    tyres: tuple[TyreLine, TyreLine] | None
    """This test's coast-by regression, left and right."""
    driven: dict[str, GearResult]
    """Every gear with four accelerating runs that count, also those left out of the result (whose `crs` is None)."""

    @property
    def louder_side(self) -> int:
        """0 for left, 1 for right: the side that gives L_urban."""
        return int(self.l_urban.right > self.l_urban.left)
