"""The results by which a test is judged, as lists and reports show them whatever its kind."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    characteristic: str
    value: float
    """Rounded, as it is compared with the limit."""
    exact: float
    limit: float | None
    places: int
    decides: bool = True
    """Whether it can fail a vehicle."""

    @property
    def share(self) -> float | None:
        """Of the limit, in per cent."""
        return 100 * self.exact / self.limit if self.limit else None

    @property
    def is_over(self) -> bool:
        return self.limit is not None and self.value > self.limit


def nearest_its_limit(figures: Iterable[Figure]) -> Figure | None:
    """The one that stands for the test in a list."""
    deciding = (figure for figure in figures if figure.decides)
    return max(deciding, key=lambda figure: (figure.is_over, figure.share or 0), default=None)
