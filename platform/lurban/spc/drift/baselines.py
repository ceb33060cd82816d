"""What each stream's past leads one to expect: its level, its scatter and its dependence on air temperature."""

from typing import NamedTuple

import numpy as np

from lurban.spc.arrays import Floats, Ints
from lurban.spc.drift.history import History
from lurban.spc.drift.scale import ROUNDING_SIGMA, USUAL_SIGMA, Scale
from lurban.spc.drift.season import REPEATED_AFTER_DAYS, Season, wave
from lurban.spc.drift.weather import Weather

WARM_UP = 5
"""Days of testing that only set a stream's level."""
EXTREME = 3.3
"""In standard deviations. A result further out counts only if the one before it pointed the same way."""
CLIP = 3.0
LEAST_SIGMA, LEAST_SIGMA_WHOLE_DB = Scale().least, ROUNDING_SIGMA
"""Of a sound level, in dB. Each scale has its own."""
FLEET_SLOPE_SD, STREAM_SLOPE_SD = Weather().fleet_sd, Weather().stream_sd
RECENT = 0.25
"""The gain of the moving average about which scatter and slope are measured, so that a shift inflates neither."""
MEMORY = 0.995

# The rows of Baselines.state, all on the working scale:
# WEIGHT, MEAN, TEMP_WEIGHT, TEMP   the baseline's level and air temperature, with the weights of their cells
# LOCAL, LOCAL_TEMP                 the moving averages of both
# SQUARES, FREEDOM                  the scatter about the moving average
# XY, XX                            the regression on temperature
# LAST                              how many standard deviations the previous cell was out
# DECIMALS                          one over the least scatter that the results' rounding allows
# WAVE                              the baseline's mean time of year
WEIGHT, MEAN, TEMP_WEIGHT, TEMP, LOCAL, LOCAL_TEMP, SQUARES, FREEDOM, XY, XX, LAST, DECIMALS = range(12)
WAVE = slice(12, 14)


class Surprise(NamedTuple):
    """For each cell of a day. All are 0 where a stream is still warming up."""

    score: Floats
    """The distance from the baseline in standard deviations, times `information`."""
    information: Floats
    absorbed: Floats
    """The share of a shift that this cell takes into the baseline."""
    jitter: Floats
    """The distance from the moving average, with unit variance."""


def pooled_sigma(
    squares: Floats, freedom: Floats, fleet: Floats | float, most: Floats | float, least: Floats
) -> tuple[Floats, Floats]:
    """A stream's σ and its degrees of freedom.

    It borrows the fleet's variance with up to `most` of them, as far as its own sum of squares looks like the fleet's.
    """
    fleet = fleet + 1e-6
    # Half the squared log ratio over its variance: 2 / freedom by chance, and 0.08 between streams.
    unlike = np.log((squares / fleet + 0.01) / (freedom + 0.01)) ** 2 * freedom / (4 + 0.16 * freedom)
    borrowed = 1 + most * np.exp(-unlike)
    return np.maximum(np.sqrt((squares + borrowed * fleet) / (freedom + borrowed)), least), freedom + borrowed


class Baselines:
    def __init__(self, weather: Weather | None = None) -> None:
        self.weather = weather or Weather()
        self.state = np.zeros((14, 0))
        self.season = Season()
        self.seen = np.zeros(0, np.int64)
        self.first = np.zeros(0, np.int64)
        """The cell at which each stream's baseline starts."""
        self.fleet = np.array([USUAL_SIGMA**2, 1.0, 0.0, self.weather.fleet_sd**-2])
        """SQUARES, FREEDOM, XY and XX over all streams, starting from a weak guess."""

    def grow(self, streams: int) -> None:
        more = streams - len(self.seen)
        self.state = np.pad(self.state, ((0, 0), (0, more)))
        self.seen, self.first = np.pad(self.seen, (0, more)), np.pad(self.first, (0, more))

    def restart(self, streams: Ints) -> None:
        """From fresh results only: those that raised a signal were picked for being far out."""
        self.first[streams] = self.seen[streams]

    def sigma(self, streams: Ints) -> Floats:
        return self._sigma(self.state[:, streams])[0]

    def least_sigma(self, streams: Ints) -> Floats:
        return np.asarray(1 / self.state[DECIMALS, streams])

    def slope(self, streams: Ints) -> Floats:
        return self._slope(self.state[:, streams])[0]

    def _sigma(self, state: Floats) -> tuple[Floats, Floats]:
        """With its degrees of freedom."""
        fleet, most = self.fleet[0] / self.fleet[1], min(20.0, self.fleet[1] / 8)
        return pooled_sigma(state[SQUARES], state[FREEDOM], fleet, most, 1 / state[DECIMALS])

    def _slope(self, state: Floats) -> tuple[Floats, Floats]:
        """With its variance."""
        return self.weather.slope(state[XY], state[XX], *self.fleet[2:].tolist())

    def observe(self, cells: np.ndarray, history: History) -> Surprise:
        streams = cells["stream"]
        self.seen[streams] += 1
        self.state[DECIMALS, streams] = np.maximum(self.state[DECIMALS, streams], 1 / cells["least"])
        age = self.seen[streams] - self.first[streams]
        if age.min() > WARM_UP:
            return self._compare(cells, history)
        surprise = np.zeros((4, len(cells)))
        if (ready := age > WARM_UP).any():
            surprise[:, ready] = self._compare(cells[ready], history)
        if (warm := age == WARM_UP).any():
            self._settle(streams[warm], history)
        return Surprise(*surprise)

    def _compare(self, cells: np.ndarray, history: History) -> Surprise:
        streams, value, noise, temp = cells["stream"], cells["value"], cells["noise"], cells["temp"]
        state = self.state[:, streams]
        sigma, freedom = self._sigma(state)
        variance = noise + 1 / state[WEIGHT]
        off, local_off = value - state[MEAN], value - state[LOCAL]
        known = temp == temp
        day = int(cells["day"][0])
        if any_without := not known.all():
            turned = wave(cells["day"][:1]) - state[WAVE]
            seasonal = self.season.effect(turned) * ~known
            off = off - seasonal
        if any_temp := known.any():
            new = known & (state[TEMP_WEIGHT] == 0)
            state[TEMP, new] = state[LOCAL_TEMP, new] = temp[new]
            warmer, local_warmer = np.where(known, temp - state[[TEMP, LOCAL_TEMP]], 0)
            slope, slope_variance = self._slope(state)
            off, local_off = off - slope * warmer, local_off - slope * local_warmer
            # An error in the slope lasts for weeks, so it is counted several times over.
            variance = variance + 4 * slope_variance * (warmer / sigma) ** 2

        spread = np.sqrt(variance)
        student = off / (sigma * spread)
        normal = np.copysign(np.sqrt((freedom - 0.5) * np.log1p(student**2 / freedom)), student)
        alone = (np.abs(student) > EXTREME) & (state[LAST] * np.sign(student) < 1.5)
        state[LAST] = student
        reach = np.where(alone, 1.0, CLIP)
        normal = np.minimum(np.maximum(normal, -reach), reach)
        off = np.minimum(np.maximum(student, -reach), reach) * sigma * spread
        local_spread = np.sqrt(noise * (1 + RECENT / (2 - RECENT)))
        reach = np.where(alone, 2.5, EXTREME) * sigma * local_spread
        local_off = np.minimum(np.maximum(local_off, -reach), reach)

        state[WEIGHT] += 1 / noise
        absorbed = 1 / (noise * state[WEIGHT])
        if any_without:
            off = off + seasonal
            tellable = day >= min(history.wide_from, history.cells["day"][0] + REPEATED_AFTER_DAYS)
            self.season.learn(turned * ~known, off, 1 / (sigma**2 * variance), tellable)
            state[WAVE] += absorbed * turned * ~known
        if any_temp:
            off, raw_local_off = off + slope * warmer, local_off + slope * local_warmer
            state[TEMP_WEIGHT] += known / noise
            state[TEMP] += warmer / np.maximum(noise * state[TEMP_WEIGHT], 1)
            state[LOCAL_TEMP] += RECENT * local_warmer
            state[LOCAL] += RECENT * slope * local_warmer
            weighted = local_warmer / (sigma * local_spread) ** 2
            moments = weighted * (raw_local_off, local_warmer)
            state[XY : XX + 1] += moments
            self.fleet[2:] += moments.sum(axis=1)
        state[MEAN] += absorbed * off
        state[LOCAL] += RECENT * local_off
        squares = (local_off / local_spread) ** 2
        state[SQUARES] = MEMORY * state[SQUARES] + squares
        state[FREEDOM] = MEMORY * state[FREEDOM] + 1
        self.fleet[:2] += (squares.sum(), len(squares))
        self.state[:, streams] = state
        return Surprise(normal / spread, 1 / variance, absorbed, local_off / (sigma * local_spread))

    def _settle(self, streams: Ints, history: History) -> None:
        """Sets the level from the first days, among which an outlier may stand."""
        cells = history.cells[history.places(streams, self.first[streams], self.seen[streams])[0]].reshape(-1, WARM_UP)
        state = self.state[:, streams]
        value, weight, known = cells["value"], 1 / cells["noise"], np.isfinite(cells["temp"])
        middle = np.sort(value, axis=1)[:, WARM_UP // 2, None]
        distance = np.abs(value - middle)
        scale = np.maximum(self._sigma(state)[0], 1.5 * np.sort(distance, axis=1)[:, WARM_UP // 2])[:, None]
        value = np.where(distance > 3.5 * scale, middle + np.sign(value - middle) * 2 * scale, value)
        state[WEIGHT], state[TEMP_WEIGHT] = weight.sum(axis=1), (weight * known).sum(axis=1)
        state[MEAN] = state[LOCAL] = (weight * value).sum(axis=1) / state[WEIGHT]
        temps = (weight * np.where(known, cells["temp"], 0)).sum(axis=1)
        state[TEMP] = state[LOCAL_TEMP] = temps / np.maximum(state[TEMP_WEIGHT], 1)
        state[WAVE] = (wave(cells["day"]) * weight * ~known).sum(axis=2) / state[WEIGHT]
        state[LAST] = 0
        squares = (weight * (value - state[MEAN, :, None]) ** 2).sum(axis=1)
        state[SQUARES] += squares
        state[FREEDOM] += WARM_UP - 1
        self.fleet[:2] += (squares.sum(), (WARM_UP - 1) * len(streams))
        self.state[:, streams] = state
