"""Decides what an alarm means: a new signal and at which level, more of an earlier one, or nothing yet."""

from dataclasses import dataclass, field

import numpy as np

from lurban.spc.arrays import Flags, Ints
from lurban.spc.drift.baselines import Baselines
from lurban.spc.drift.evidence import THRESHOLDS, Evidence
from lurban.spc.drift.history import PLANT, SERIES, TYPE, History
from lurban.spc.drift.shapes import Shapes, Stretch

LEAD = (2.5, 1.3, 1.5)
"""The log odds by which a series, a type or a plant must lead the others before it is named,"""
PATIENCE = 6
"""unless it has been the likeliest on this many days of testing."""
SECOND_STEP, SECOND_STEP_AT_LAST, SECOND_STEP_PATIENCE = 7.0, 3.0, 15
"""The log odds that two steps need over one ramp to be two signals: at once, and after so many more days."""
SUPPORT = 2.1
"""The standard errors by which a wide shift must show without its strongest series."""
LEAST_SIZE = 0.1
"""In dB: what a sound level meter resolves."""
LONG_AGO = 15
"""Days of testing at the old level after which a signal no longer claims a shift in its direction."""
BEFORE, LONGEST = 100, 500
"""The cells of a stream that a fit reads before a shift, and at most."""
HARMLESS = -3.0
"""Log odds so low that the share of another unit's shift in them need not be taken out."""
CROWD = 40
"""In a unit of more streams than this, one series' shift says nothing of the whole."""


@dataclass
class Raised:
    unit: int
    sign: int
    day: int
    since: int
    size: float
    error: float
    streams: list[int]
    first: list[int]
    """Where each stream's baseline began before the shift."""
    links: list[int] = field(default_factory=list)
    moved: int = 0
    """The last day on which it was seen to have gone further."""


class Judge:
    def __init__(self, history: History, baselines: Baselines, evidence: Evidence) -> None:
        self.history, self.baselines, self.evidence = history, baselines, evidence
        self.raised: list[Raised] = []
        self.latest: dict[int, int] = {}
        """For each stream the last signal that covered it."""
        self.waiting: dict[int, tuple[int, int]] = {}
        """For each unit with an undecided alarm, the day on which it began and the days it has sounded."""

    def consider(self, day: int, alarms: Ints) -> None:
        odds = self.evidence.odds
        for unit in alarms[np.argsort(-odds[alarms], kind="stable")].tolist():
            if odds[unit] > 0:
                self._consider(day, unit)

    def _consider(self, day: int, unit: int) -> None:
        streams = self._streams(unit)
        level = self.history.levels[unit]
        if level != SERIES and not self._is_wide(streams):
            self.evidence.clear(np.array([unit]))
            return
        sign, since = self.evidence.likeliest(unit)
        began, waited = self.waiting.get(unit, (0, 0))
        began, waited = (began, waited + 1) if since <= began else (day, 0)
        self.waiting[unit] = (began, waited)

        links: list[int] = []
        if level != SERIES:
            links = self._narrower(unit, streams, sign, since)
            if not self._is_shared(streams, links, sign, since):
                return
        if waited < PATIENCE and self._has_rival(unit, streams, sign):
            return
        if (earlier := self._covering(unit, streams, sign)) and not self._had_faded(earlier, since):
            odds = self._odds_of_second_step(earlier, unit, streams, since)
            if odds < (SECOND_STEP if waited < SECOND_STEP_PATIENCE else SECOND_STEP_AT_LAST):
                if odds < -2 or waited >= SECOND_STEP_PATIENCE:
                    earlier.moved = day
                    self._restart(unit, streams, None)
                return
        elif level == SERIES:
            for wider in self.history.units[streams[0], [TYPE, PLANT]].tolist():
                all_streams = self._streams(wider)
                found = self._narrower(wider, all_streams, sign, since) if len(all_streams) <= CROWD else []
                if found and self._is_shared(all_streams, found, sign, since):
                    unit, streams, links = wider, all_streams, found
                    break
        self._raise(day, unit, streams, sign, since, links)

    def _streams(self, unit: int) -> Ints:
        members = self.history.members(unit)
        return members[self.baselines.seen[members] > 0]

    def _is_wide(self, streams: Ints) -> bool:
        series = self.history.units[streams, SERIES]
        return bool((series != series[0]).any())

    def _stretch(self, streams: Ints, first: Ints, since: int) -> Stretch:
        end = self.baselines.seen[streams]
        first = np.maximum(first, np.maximum(self.history.count_before(streams, since) - BEFORE, end - LONGEST))
        return Stretch(self.history, self.baselines, streams, first, end)

    def inflation(self, unit: int, stretch: Stretch) -> float:
        """By how much errors that a day's tests share widen the variance of a fit."""
        units = np.array([unit])
        return 1 + float(self.evidence.correlation(units, self.history.levels[units])[0]) * stretch.crowding()

    def _first_before(self, streams: Ints, signals: list[Raised]) -> Ints:
        """Where the streams' baselines would begin had these signals not been raised."""
        earlier = {stream: first for one in signals for stream, first in zip(one.streams, one.first, strict=True)}
        now = self.baselines.first[streams].tolist()
        return np.array([earlier.get(stream, first) for stream, first in zip(streams.tolist(), now, strict=True)])

    def _signals_on(self, streams: Ints, sign: int) -> list[int]:
        numbers = {self.latest[stream] for stream in streams.tolist() if stream in self.latest}
        return sorted(number for number in numbers if self.raised[number].sign == sign)

    def _narrower(self, unit: int, streams: Ints, sign: int, since: int) -> list[int]:
        """The signals of single series within the unit that may be the same shift."""
        found = []
        for number in self._signals_on(streams, sign):
            signal = self.raised[number]
            if signal.unit != unit and self.history.levels[signal.unit] == SERIES:
                own, last = np.array(signal.streams), max(signal.day, signal.moved)
                if (self.history.count_before(own, since) - self.history.count_before(own, last)).sum() <= 12:
                    found.append(number)
        return found

    def _is_shared(self, streams: Ints, links: list[int], sign: int, since: int) -> bool:
        """Whether one shift of all these series explains them better than separate shifts of a few."""
        linked = [self.raised[number] for number in links]
        days = np.array([since, *(signal.since for signal in linked)])
        stretch = self._stretch(streams, self._first_before(streams, linked), int(days.min()))
        scores, informations = stretch.steps(days)
        best = (sign * scores.sum(axis=0) / np.sqrt(informations.sum(axis=0) + 1e-9)).argmax()
        series = np.unique(self.history.units[streams, SERIES], return_inverse=True)[1]
        score, information = np.bincount(series, sign * scores[:, best]), np.bincount(series, informations[:, best])
        score, information = score[information > 0], information[information > 0]
        if len(score) < 2:
            return False
        order = np.argsort(-score / np.sqrt(information), kind="stable")
        score, information = np.cumsum(score[order]), np.cumsum(information[order])
        others = (score[-1] - score[0]) / np.sqrt(information[-1] - information[0])
        likelihood = np.maximum(score, 0) ** 2 / (2 * information)
        separate = likelihood[:-1] - THRESHOLDS[SERIES] * np.arange(len(score) - 1)
        return bool(others > SUPPORT and likelihood[-1] > separate.max())

    def _has_rival(self, unit: int, streams: Ints, sign: int) -> bool:
        others, lead = np.unique(self.history.units[streams]), LEAD[self.history.levels[unit]]
        close = others[(self.evidence.odds[others] > self.evidence.odds[unit] - lead) & (others != unit)]
        return any(
            self.evidence.likeliest(other)[0] == sign
            and (self.history.levels[other] == SERIES or self._is_wide(self._streams(other)))
            for other in close.tolist()
        )

    def _covering(self, unit: int, streams: Ints, sign: int) -> Raised | None:
        """The last signal in this direction whose scope holds the unit's, if none has come since."""
        holders = self.history.units[streams[0]].tolist() if self.history.levels[unit] == SERIES else [unit]
        signals = [self.raised[number] for number in self._signals_on(streams, sign)]
        return next((signal for signal in reversed(signals) if signal.unit in holders), None)

    def _had_faded(self, earlier: Raised, until: int) -> bool:
        """A false signal of long ago must not swallow a real shift."""
        streams = np.array(earlier.streams)
        stretch = self._stretch(streams, np.array(earlier.first), earlier.since)
        between = (stretch.day > earlier.day) & (stretch.day < until)
        long_enough = len(np.unique(stretch.day[between])) >= LONG_AGO
        return long_enough and not earlier.moved and self.is_back(earlier, stretch, between)

    def is_back(self, signal: Raised, stretch: Stretch, chosen: Flags) -> bool:
        """Whether the chosen cells are near the level before the signal, and clearly short of its shift."""
        score, information = stretch.contrast(stretch.day < signal.since, chosen)
        if information < 1e-3:
            return False
        left, error = signal.sign * score / information, np.sqrt(self.inflation(signal.unit, stretch) / information)
        return bool(left < min(abs(signal.size) / 3, 2 * error) and abs(signal.size) - left > 2.5 * error)

    def _shapes(self, earlier: Raised, unit: int, streams: Ints, since: int) -> Shapes:
        stretch = self._stretch(streams, self._first_before(streams, [earlier]), earlier.since)
        return Shapes(stretch, [earlier.since, since], self.inflation(unit, stretch))

    def _odds_of_second_step(self, earlier: Raised, unit: int, streams: Ints, since: int) -> float:
        odds = self._shapes(earlier, unit, streams, since).two_steps_over_ramp(earlier.sign, earlier.day, since)
        if unit != earlier.unit:
            # If the wider signal's other series have stayed where they were, this one has moved by itself.
            others = np.setdiff1d(self._streams(earlier.unit), streams)
            ramp = self._shapes(earlier, earlier.unit, others, since).ramp_over_step(earlier.sign, earlier.day)
            odds += SECOND_STEP if ramp < -1 else -max(ramp, 0)
        return odds

    def _raise(self, day: int, unit: int, streams: Ints, sign: int, since: int, links: list[int]) -> None:
        linked = [self.raised[number] for number in links]
        first = self._first_before(streams, linked)
        days = np.array([since, *(signal.since for signal in linked)])
        stretch = self._stretch(streams, first, int(days.min()))
        score, information = (part.sum(axis=0) for part in stretch.steps(days))
        information = information + 1e-9
        best = (sign * score / np.sqrt(information)).argmax()
        size, error = score[best] / information[best], np.sqrt(self.inflation(unit, stretch) / information[best])
        if sign * size < max(2 * error, self.history.scale.least):
            # Too small to matter, or the running odds rested on outliers that the closer look has set aside.
            return
        self.latest.update(dict.fromkeys(streams.tolist(), len(self.raised)))
        self.raised.append(
            Raised(unit, sign, day, int(days[best]), float(size), float(error), streams.tolist(), first.tolist(), links)
        )
        self._restart(unit, streams, self.raised[-1])

    def _restart(self, unit: int, streams: Ints, signal: Raised | None) -> None:
        """Starts the streams afresh, and takes their shift out of the evidence of each unit that they belong to."""
        self.baselines.restart(streams)
        touched = np.unique(self.history.units[streams])
        inside = (touched == unit) | (self.history.levels[touched] == SERIES)
        self.evidence.clear(touched[inside])
        for other in touched.tolist():
            self.waiting.pop(other, None)
        for other in touched[~inside].tolist():
            if self.evidence.odds[other] < HARMLESS:
                continue
            rest = self._streams(other)
            rest = rest[self.baselines.seen[rest] > self.baselines.first[rest]]
            if rest.size:
                self._weigh_again(other, rest, signal)
            else:
                self.evidence.clear(np.array([other]))

    def _weigh_again(self, unit: int, streams: Ints, signal: Raised | None) -> None:
        days = self.evidence.days(unit)
        stretch = self._stretch(streams, self.baselines.first[streams], int(days[days > 0].min(initial=1 << 30)))
        score, information = stretch.steps(days)
        sigma, inflation = stretch.sigma[:, None], self.inflation(unit, stretch)
        bonus = np.zeros(len(days))
        if signal and self.history.levels[signal.unit] == SERIES:
            # That one series has shifted makes it likelier that the others did so at the same time.
            bonus[days == days[np.abs(days - signal.since).argmin()]] = 2
        self.evidence.replace(
            unit, (score * sigma).sum(axis=0) / inflation, (information * sigma**2).sum(axis=0) / inflation, bonus
        )
