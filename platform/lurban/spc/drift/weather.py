"""How a quantity depends on air temperature: a slope for the fleet, and one for each stream near it."""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from lurban.spc.arrays import Floats


class Weather(NamedTuple):
    """What is believed before any data. Slopes are on the working scale, for each °C."""

    fleet_sd: float = 0.06
    stream_sd: float = 0.01
    fleet_chance: float = 1.0
    """That the fleet has a slope at all. An unknown slope hides shifts, so it is not assumed without need."""
    odd_chance: float = 0.0
    """That a stream is as far from the fleet as the fleet may be from 0, like a tyre of another compound."""

    def slope(self, xy: Floats, xx: Floats, fleet_xy: float, fleet_xx: float) -> tuple[Floats, Floats]:
        """Each stream's slope and its variance, from the sums of weighted products. The fleet's hold its prior."""
        fleet, variance = fleet_xy / fleet_xx, 1 / fleet_xx
        # The Savage-Dickey ratio gives the odds for no slope.
        for_none = self.fleet_sd / sqrt(variance) * exp(-(fleet**2) / (2 * variance))
        chance = self.fleet_chance / (self.fleet_chance + (1 - self.fleet_chance) * for_none)
        fleet, variance = chance * fleet, chance * (variance + (1 - chance) * fleet**2)
        score, usual = xy - fleet * xx, 1 / (xx + self.stream_sd**-2)
        if not self.odd_chance:
            return fleet + score * usual, variance + usual
        odd = 1 / (xx + self.fleet_sd**-2)
        for_usual = np.sqrt(usual / odd) * self.fleet_sd / self.stream_sd * np.exp(score**2 * (usual - odd) / 2)
        share = self.odd_chance / (self.odd_chance + (1 - self.odd_chance) * for_usual)
        mixed = usual + share * (odd - usual)
        return fleet + score * mixed, variance + mixed + share * (1 - share) * (score * (odd - usual)) ** 2
