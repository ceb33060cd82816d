"""Decides what an alarm means. `Judge._decide` asks four questions in turn, and any of them may end the matter.

1. At which level has it shifted? (levels.py)
2. Is it more of an earlier signal? (sequels.py)
3. Does it stand a closer look? (`Watch.measure`)
4. Has the sound gone up or down? (panel.py; only a balance leaves this open)

An alarm that gets no answer sounds again with the unit's next test.
"""

import numpy as np

from lurban.spc.arrays import Ints
from lurban.spc.drift.baselines import Baselines
from lurban.spc.drift.evidence import Evidence
from lurban.spc.drift.history import SERIES, History
from lurban.spc.drift.levels import CROWD, LEAD, PATIENCE, SUPPORT, has_rival, shared_odds, widened, with_links
from lurban.spc.drift.panel import Panel
from lurban.spc.drift.records import RESULT
from lurban.spc.drift.restarts import HARMLESS
from lurban.spc.drift.review import Split
from lurban.spc.drift.scale import Scale
from lurban.spc.drift.sequels import (
    LONG_AGO,
    SECOND_STEP,
    SECOND_STEP_AT_LAST,
    SECOND_STEP_PATIENCE,
    claimant,
    is_second_step,
)
from lurban.spc.drift.watch import BEFORE, LONGEST, Raised, Suspicion, Watch

__all__ = [
    "BEFORE", "CROWD", "HARMLESS", "LEAD", "LEAST_SIZE", "LONGEST", "LONG_AGO", "PATIENCE", "SECOND_STEP",
    "SECOND_STEP_AT_LAST", "SECOND_STEP_PATIENCE", "SUPPORT", "Judge", "Raised",
]  # fmt: skip

LEAST_SIZE = Scale().least
"""Of a sound level, in dB. Each scale has its own."""


class Judge(Watch):
    def __init__(
        self,
        history: History,
        baselines: Baselines,
        evidence: Evidence,
        quantity: str = RESULT,
        panel: Panel | None = None,
    ) -> None:
        super().__init__(history, baselines, evidence)
        self.quantity, self.panel = quantity, panel or Panel()
        self.panel.watches[quantity] = self

    def consider(self, day: int, alarms: Ints) -> None:
        """Takes the units whose running odds have passed their threshold, the likeliest first."""
        odds = self.evidence.odds
        for unit in alarms[np.argsort(-odds[alarms], kind="stable")].tolist():
            if odds[unit] <= 0:
                continue  # A signal raised a moment ago explains it.
            streams = self.streams_of(unit)
            if not (self.is_series(unit) or self.is_wide(streams)):
                self.evidence.clear(np.array([unit]))  # A type or plant of one series is left to that series.
                continue
            suspicion = Suspicion(unit, streams, *self.evidence.likeliest(unit))
            if odds[unit] > self.panel.handicap(self.quantity, suspicion):
                self._decide(day, suspicion, reviewed=False)

    def consider_splits(self, day: int, splits: list[Split]) -> None:
        """Takes the steps that the review of young and rarely tested streams has found."""
        for stream, sign, since, odds in splits:
            if self.baselines.first[stream] == self.baselines.seen[stream]:
                continue  # A signal raised a moment ago explains it.
            unit = int(self.history.units[stream, SERIES])
            suspicion = Suspicion(unit, self.streams_of(unit), sign, since)
            if odds > self.panel.handicap(self.quantity, suspicion):
                self._decide(day, suspicion, reviewed=True)

    def _decide(self, day: int, suspicion: Suspicion, reviewed: bool) -> None:
        began, waited = self._note_alarm(day, suspicion)

        if not self.is_series(suspicion.unit):
            suspicion = with_links(self, suspicion)
            if shared_odds(self, suspicion) <= 0:
                return
        if not reviewed and waited < PATIENCE and has_rival(self, suspicion):
            return

        earlier = claimant(self, suspicion)
        if earlier is not None and self.panel.concerns(self.quantity, earlier, suspicion.since):
            second_step = is_second_step(self, self.raised[earlier], suspicion, waited)
            if second_step is False:
                self.panel.prolong(self.quantity, earlier, suspicion, day)
            if not second_step:
                return
        elif self.is_series(suspicion.unit):
            suspicion = widened(self, suspicion, reviewed)

        # The running odds may rest on outliers that the closer look sets aside. The review has had its own.
        step = self.measure(suspicion)
        if suspicion.sign * step.size < max(0 if reviewed else 2 * step.error, self.history.scale.least):
            return

        self.panel.propose(self.quantity, suspicion._replace(since=step.since), step, day, began)

    def _note_alarm(self, day: int, suspicion: Suspicion) -> tuple[int, int]:
        """The day on which this alarm first sounded, and how often it has since. A later start is a new alarm."""
        began, waited = self.waiting.get(suspicion.unit, (0, 0))
        self.waiting[suspicion.unit] = (began, waited + 1) if suspicion.since <= began else (day, 0)
        return self.waiting[suspicion.unit]
