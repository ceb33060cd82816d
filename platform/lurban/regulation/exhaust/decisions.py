"""The two sequential tests of Regulation (EU) No 44/2014 Annex IV, for one quantity."""

from collections.abc import Sequence
from math import fsum, log, sqrt
from typing import NamedTuple

SMALLEST, LARGEST = 3, 32
LEAST_SHARE = 0.01
"""A result counts as at least this share of its limit, since 0 has no logarithm."""

KNOWN_DEVIATION = {
    3: (3.327, -4.724), 4: (3.261, -4.790), 5: (3.195, -4.856), 6: (3.129, -4.922),
    7: (3.063, -4.988), 8: (2.997, -5.054), 9: (2.931, -5.120), 10: (2.865, -5.185),
    11: (2.799, -5.251), 12: (2.733, -5.317), 13: (2.667, -5.383), 14: (2.601, -5.449),
    15: (2.535, -5.515), 16: (2.469, -5.581), 17: (2.403, -5.647), 18: (2.337, -5.713),
    19: (2.271, -5.779), 20: (2.205, -5.845), 21: (2.139, -5.911), 22: (2.073, -5.977),
    23: (2.007, -6.043), 24: (1.941, -6.109), 25: (1.875, -6.175), 26: (1.809, -6.241),
    27: (1.743, -6.307), 28: (1.677, -6.373), 29: (1.611, -6.439), 30: (1.545, -6.505),
    31: (1.479, -6.571), 32: (-2.112, -2.112),
}  # fmt: skip
"""Table 4-1: by the number of vehicles, the statistic passes above the first and fails below the second."""

UNKNOWN_DEVIATION = {
    3: (-0.80380, 16.64743), 4: (-0.76339, 7.68627), 5: (-0.72982, 4.67136), 6: (-0.69962, 3.25573),
    7: (-0.67129, 2.45431), 8: (-0.64406, 1.94369), 9: (-0.61750, 1.59105), 10: (-0.59135, 1.33295),
    11: (-0.56542, 1.13566), 12: (-0.53960, 0.97970), 13: (-0.51379, 0.85307), 14: (-0.48791, 0.74801),
    15: (-0.46191, 0.65928), 16: (-0.43573, 0.58321), 17: (-0.40933, 0.51718), 18: (-0.38266, 0.45922),
    19: (-0.35570, 0.40788), 20: (-0.32840, 0.36203), 21: (-0.30072, 0.32078), 22: (-0.27263, 0.28343),
    23: (-0.24410, 0.24943), 24: (-0.21509, 0.21831), 25: (-0.18557, 0.18970), 26: (-0.15550, 0.16328),
    27: (-0.12483, 0.13880), 28: (-0.09354, 0.11603), 29: (-0.06159, 0.09480), 30: (-0.02892, 0.07493),
    31: (0.00449, 0.05629), 32: (0.03876, 0.03876),
}  # fmt: skip
"""Table 4-2: it passes up to A_n and fails from B_n. The signs of A_n are those that give the stated risks."""

_NO_SCATTER = 1e-12


class Decision(NamedTuple):
    statistic: float | None
    """None where the results do not scatter, so that the ratio does not exist."""
    outcome: str
    """`pass`, `fail` or `open`."""


def distance(value: float, limit: float) -> float:
    return log(max(value / limit, LEAST_SHARE))


def lines(deviation: float | None) -> dict[int, tuple[float, float]]:
    """The pass and the fail number for each size of sample."""
    return UNKNOWN_DEVIATION if deviation is None else KNOWN_DEVIATION


def decide(distances: Sequence[float], deviation: float | None) -> Decision:
    """From 3 to 32 vehicles. `deviation` is that of the logarithms, where the authority has accepted one."""
    count, total = len(distances), fsum(distances)
    passing, failing = lines(deviation)[count]
    if deviation is not None:
        statistic = -total / deviation
        passes, fails = statistic > passing, statistic < failing or count == LARGEST
    else:
        mean = total / count
        scatter = sqrt(fsum((each - mean) ** 2 for each in distances) / count)
        if scatter < _NO_SCATTER:
            return Decision(None, "pass" if mean <= 0 else "fail")
        statistic = mean / scatter
        passes, fails = statistic <= passing, statistic >= failing
    return Decision(statistic, "pass" if passes else "fail" if fails else "open")
