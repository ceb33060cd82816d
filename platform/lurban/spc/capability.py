"""How far a series stays below an upper limit: capability indices and a tolerance bound."""

from functools import lru_cache

from scipy.special import nctdtrit, ndtri

from lurban.spc.comparison import Estimate

MOVING_RANGE_EFFICIENCY = 0.62
"""A σ from n moving ranges is as exact as a standard deviation with 0.62 n degrees of freedom."""


def index(
    mean: float, sigma: float, limit: float, count: int, freedom: float | None = None, confidence: float = 0.95
) -> Estimate:
    """Cpk with the short-term σ, Ppk with the overall one; the two-sided interval is Bissell's."""
    value = (limit - mean) / (3 * sigma)
    error = (1 / (9 * count) + value**2 / (2 * (count - 1 if freedom is None else freedom))) ** 0.5
    reach = float(ndtri((1 + confidence) / 2)) * error
    return Estimate(value, value - reach, value + reach)


@lru_cache(maxsize=256)
def tolerance_factor(count: int, coverage: float = 0.95, confidence: float = 0.95) -> float:
    """With this confidence, that share of all values lies below mean + factor × standard deviation."""
    root = float(count**0.5)
    return float(nctdtrit(count - 1, ndtri(coverage) * root, confidence)) / root
