"""How far each plant's results lie from the other plants', over the types that they share."""

from collections import defaultdict
from collections.abc import Mapping
from math import expm1
from typing import NamedTuple

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.comparison import Estimate, two_sided_t


class Sums(NamedTuple):
    """Of the results of one type at one plant; on a logarithmic scale, of their natural logarithms."""

    size: int = 0
    total: float = 0.0
    squares: float = 0.0

    def joined(self, other: "Sums") -> "Sums":
        return Sums(self.size + other.size, self.total + other.total, self.squares + other.squares)

    @property
    def mean(self) -> float:
        return self.total / self.size


class Offset(NamedTuple):
    estimate: Estimate
    """In the characteristic's unit of differences, with its 95 % interval."""
    types: int
    results: int

    @property
    def is_clear(self) -> bool:
        return not self.estimate.low <= 0 <= self.estimate.high


def offsets(cells: Mapping[tuple[int, int], Sums], kind: CharacteristicKind) -> dict[int, Offset]:
    """`cells` is by plant and type, and the answer by plant. It is empty until some cell shows a scatter."""
    plants_of: dict[int, dict[int, Sums]] = defaultdict(dict)
    for (plant, type), sums in cells.items():
        plants_of[type][plant] = sums
    shared = [plants for plants in plants_of.values() if len(plants) > 1]
    every = [sums for plants in shared for sums in plants.values()]
    if not (freedom := sum(sums.size - 1 for sums in every)):
        return {}
    # Equal results prove no more than their last digit.
    least = 0.01 if kind.logarithmic else kind.resolution
    variance = max(sum(sums.squares - sums.total * sums.mean for sums in every) / freedom, least**2)

    found: dict[int, list[tuple[float, float, int]]] = defaultdict(list)
    for plants in shared:
        others = len(plants) - 1
        means, inverses = sum(each.mean for each in plants.values()), sum(1 / each.size for each in plants.values())
        for plant, own in plants.items():
            weight = 1 / (variance * (1 / own.size + (inverses - 1 / own.size) / others**2))
            found[plant].append((own.mean - (means - own.mean) / others, weight, own.size))
    return {plant: _pooled(parts, freedom, kind) for plant, parts in found.items()}


def _pooled(parts: list[tuple[float, float, int]], freedom: int, kind: CharacteristicKind) -> Offset:
    """Each part is one type's difference, its weight and its number of results."""
    weights = sum(weight for _, weight, _ in parts)
    mean = sum(difference * weight for difference, weight, _ in parts) / weights
    # Where the types disagree by more than chance, the interval grows with their disagreement.
    disagreement = sum(weight * (difference - mean) ** 2 for difference, weight, _ in parts) / max(1, len(parts) - 1)
    reach = two_sided_t(freedom, 0.95) * (max(1, disagreement) / weights) ** 0.5
    ends = (mean, mean - reach, mean + reach)
    estimate = Estimate(*(100 * expm1(min(end, 50)) if kind.logarithmic else end for end in ends))
    return Offset(estimate, len(parts), sum(size for *_, size in parts))
