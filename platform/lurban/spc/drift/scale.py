"""Puts any characteristic on the one scale that the detector works on."""

from dataclasses import dataclass

import numpy as np

from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc.arrays import Floats

IN_MOTION = CHARACTERISTICS["l_urban"]
USUAL_SIGMA = 0.5
"""The usual scatter of every characteristic on the working scale, which for sound levels is therefore the dB."""
ROUNDING_SIGMA = 0.45
"""The least scatter of results that are all whole numbers, in their own unit."""


@dataclass(frozen=True)
class Scale:
    kind: CharacteristicKind = IN_MOTION

    @property
    def factor(self) -> float:
        return USUAL_SIGMA / self.kind.usual_scatter

    @property
    def least(self) -> float:
        """The least shift that is reported, and the least scatter that is believed."""
        return USUAL_SIGMA / 10 if self.kind.logarithmic else self.kind.resolution * self.factor

    def working(self, values: Floats) -> Floats:
        if self.kind.logarithmic:
            values = 100 * np.log(np.maximum(values, self.kind.resolution / 2))
        return values * self.factor

    def least_sigmas(self, values: Floats) -> Floats:
        """For each result the least scatter that its rounding allows."""
        one = 100 / np.maximum(values, 1) if self.kind.logarithmic else 1.0
        return np.where(values % 1 == 0, np.maximum(ROUNDING_SIGMA * one * self.factor, self.least), self.least)

    def size(self, shift: float) -> float:
        """A shift on the working scale, in the characteristic's unit of differences."""
        shift /= self.factor
        return float(100 * np.expm1(min(shift / 100, 50))) if self.kind.logarithmic else shift

    def error(self, shift: float, error: float) -> float:
        """The standard error of that size."""
        return error / self.factor * (1 + self.size(shift) / 100 if self.kind.logarithmic else 1)

    def value(self, level: float) -> float:
        """A level on the working scale, in the characteristic's own unit."""
        level /= self.factor
        return float(np.exp(level / 100)) if self.kind.logarithmic else level
