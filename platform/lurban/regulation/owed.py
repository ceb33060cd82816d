"""Runs that a procedure still waits for. A finding says it in words; this says it to a run sheet."""

from typing import NamedTuple


class OwedRuns(NamedTuple):
    kind: str
    count_needed: int
    """The fewest that could be enough."""
    gear: str = ""
    point: str = ""
    mode: str = ""
    speed: float | None = None
    """The test speed, where the text sets one."""
    valid: tuple[int, ...] = ()
    """Positions of the valid runs that the series has so far."""
    begun: tuple[tuple[int, ...], ...] = ((), ())
    """On each side, those of them that further runs can complete."""
    advised: bool = False
    """The verdict can do without them, with a warning."""
