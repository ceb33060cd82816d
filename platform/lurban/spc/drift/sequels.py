"""Is a further shift in the same direction a second step, or more of the same ramp?"""

import numpy as np

from lurban.spc.arrays import Ints
from lurban.spc.drift.shapes import Shapes
from lurban.spc.drift.watch import Raised, Suspicion, Watch

SECOND_STEP, SECOND_STEP_AT_LAST, SECOND_STEP_PATIENCE = 7.0, 3.0, 15
"""The log odds that two steps need over one ramp to be two signals: at once, and after so many more days."""
ONE_RAMP = -2.0
"""Below these log odds it is a ramp at once."""
LONG_AGO = 15
"""Days of testing at the old level after which a signal no longer claims a shift in its direction."""


def claimant(watch: Watch, suspicion: Suspicion) -> int | None:
    """The last signal in this direction whose scope holds the unit's, if it still stands and none has come since."""
    unit, streams = suspicion.unit, suspicion.streams
    holders = watch.history.units[streams[0]].tolist() if watch.is_series(unit) else [unit]
    numbers = [number for number in watch.signals_on(streams, suspicion.sign) if watch.raised[number].unit in holders]
    return numbers[-1] if numbers and not _had_faded(watch, watch.raised[numbers[-1]], suspicion.since) else None


def _had_faded(watch: Watch, earlier: Raised, until: int) -> bool:
    """A false signal of long ago must not swallow a real shift."""
    stretch = watch.stretch(np.array(earlier.streams), np.array(earlier.first), earlier.since)
    between = (stretch.day > earlier.day) & (stretch.day < until)
    long_enough = len(np.unique(stretch.day[between])) >= LONG_AGO
    return long_enough and not earlier.moved and watch.is_back(earlier, stretch, between)


def is_second_step(watch: Watch, earlier: Raised, suspicion: Suspicion, waited: int) -> bool | None:
    """None while more results are worth waiting for."""
    odds = _odds_of_second_step(watch, earlier, suspicion)
    if waited >= SECOND_STEP_PATIENCE:
        return odds >= SECOND_STEP_AT_LAST
    return True if odds >= SECOND_STEP else False if odds < ONE_RAMP else None


def _odds_of_second_step(watch: Watch, earlier: Raised, suspicion: Suspicion) -> float:
    unit, streams, _, since, _ = suspicion
    odds = _shapes(watch, earlier, unit, streams, since).two_steps_over_ramp(earlier.sign, earlier.day, since)
    if unit != earlier.unit and (others := np.setdiff1d(watch.streams_of(earlier.unit), streams)).size:
        # If the wider signal's other series have stayed where they were, this one has moved by itself.
        ramp = _shapes(watch, earlier, earlier.unit, others, since).ramp_over_step(earlier.sign, earlier.day)
        odds += SECOND_STEP if ramp < -1 else -max(ramp, 0)
    return odds


def _shapes(watch: Watch, earlier: Raised, unit: int, streams: Ints, since: int) -> Shapes:
    stretch = watch.stretch(streams, watch.first_before(streams, [earlier]), earlier.since)
    return Shapes(stretch, [earlier.since, since], watch.inflation(unit, stretch))
