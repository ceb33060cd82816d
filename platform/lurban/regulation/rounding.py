"""Mathematical rounding: half up on the decimal value (Annex 3 §3.2.6.1)."""

from functools import lru_cache
from math import floor

_SCALES = tuple(10.0**places for places in range(10))
# Readings have one or two decimals, so a sum, mean or product of them that is no tie lies at least 1e-6 of the last
# place away from one, while binary noise stays below 1e-9 of it. Anything between the two separates them exactly.
_HALF = 0.5 + 1e-8


def half_up(value: float, places: int = 0) -> float:
    """70.05 gives 70.1, and -0.25 gives -0.3; `places` -1 rounds to tens."""
    if places < 0:
        step = _SCALES[-places]
        return half_up(value / step) * step
    scale = _SCALES[places]
    if value < 0.0:
        return -floor(_HALF - value * scale) / scale
    return floor(value * scale + _HALF) / scale


@lru_cache(maxsize=8192)
def noted(value: float) -> float:
    """A speed or a level as it is noted, to 0.1 (§2.24). Instruments give few distinct values, hence the cache."""
    return half_up(value, 1)


def shown(value: float, places: int = 1) -> str:
    """The one way in which a number becomes text."""
    return f"{half_up(value, places):.{max(places, 0)}f}"


def places_beside_whole(value: float, least: int) -> int:
    """The places that a level needs when it is judged in whole dB: 70.46 is 70, so it must not show as 70.5."""
    return next((places for places in range(least, 6) if half_up(half_up(value, places)) == half_up(value)), 6)


def settled(value: float) -> float:
    """A sum, difference or product of decimals without its binary noise, fit to be compared with a boundary."""
    return floor(value * 1e8 + 0.5) / 1e8
