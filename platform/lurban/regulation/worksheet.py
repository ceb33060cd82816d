"""The sheet on which the procedures of a rule set work: it hands out screened runs and collects what they find."""

from collections.abc import Callable, Collection, Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from lurban.regulation.ambient import SIDES, Ambient, Reading
from lurban.regulation.facts import Effect, effect_of, finding_of, step_of
from lurban.regulation.outcome import Characteristic, Finding, RunUse, Severity, Step, Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.light_gears import Pace
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.records import VehicleTest, VehicleType
from lurban.regulation.rounding import noted
from lurban.regulation.wording import Said, say

COUNTED = RunUse(True, True)
_VERDICTS = {
    Effect.VOIDS: Verdict.INVALID,
    Effect.FAILS: Verdict.FAIL,
    Effect.LACKS: Verdict.INCOMPLETE,
    Effect.REPEATS: Verdict.INCOMPLETE,
}


class Worksheet:
    def __init__(
        self,
        test: VehicleTest,
        vehicle: VehicleType,
        ambient: Ambient,
        limit: int | None,
        allowance: int,
        sampling_paragraph: str = "",
        explains: bool = True,
    ) -> None:
        self.test = test
        self.vehicle = vehicle
        self.ambient = ambient
        self.limit = limit
        self.allowance = allowance
        """The dB by which this test may exceed a limit: none in an approval test."""
        self.sampling_paragraph = sampling_paragraph
        self.explains = explains
        """Whether the steps are written down. It never changes what is computed."""
        self.pass_by: PassBy | None = None
        """The Annex 3 result of a light vehicle, once there is one."""
        self.loudest_mean: float | None = None
        self.parts: dict[str, dict[str, Any]] = {}
        self.steps: list[Step] = []
        self.findings: list[Finding] = []
        self.characteristics: list[Characteristic] = []
        self.verdicts: set[Verdict] = set()
        self.owed: list[OwedRuns] = []
        self.uses: list[RunUse | None] = [None] * len(test.runs)
        self.screened: dict[str, list[Reading]] = {}
        self.indoors: dict[int, Reading] = {}
        """The runs that were driven indoors, screened and with their tyre/road sound added, by position."""
        self.summed: set[int] = set()
        """Those of them whose levels are not the ones that were read."""
        self.awaiting_data: set[tuple[str, str]] = set()
        """Kinds of run, with their gear, that lack a value and need not be driven again. A finding asks for it."""
        self.assumed: dict[Finding, OwedRuns | None] = {}
        """The inferences made, each as the finding that the gate gives if it decides, with the runs that settle it."""
        self.doubted: Collection[Finding] = ()
        """The inferences that the gate is trying the test without."""
        self.mode = ""
        """That of the test in motion, where runs were driven in another too."""
        self.rival_modes: list[str] = []
        """Those which the text might have chosen as well."""
        self.trial_gears: dict[int, Pace] = {}
        """Unfinished gears, whose runs only help to choose among the others."""
        self.overstated: set[str] = set()
        """The parts that were driven harder than the text allows, so that their level proves no failure."""
        self.kinds: dict[str, list[int]] = {}
        for position, run in enumerate(test.runs):
            self.kinds.setdefault(run.run, []).append(position)

    def scratch(self, without: Container[int] = ()) -> "Worksheet":
        """A fresh sheet for the same test, on which to try something that must leave no trace.

        The runs at the positions `without` count as not valid there.
        """
        runs = [replace(run, valid=False) if at in without else run for at, run in enumerate(self.test.runs)]
        test, terms = replace(self.test, runs=runs), (self.limit, self.allowance, self.sampling_paragraph)
        fresh = Worksheet(test, self.vehicle, self.ambient, *terms, self.explains)
        fresh.indoors = {at: reading for at, reading in self.indoors.items() if at not in without}
        fresh.summed, fresh.doubted = self.summed, self.doubted
        return fresh

    def positions(self, kind: str) -> list[int]:
        """Of every run of one kind, discarded ones too."""
        return self.kinds.get(kind, [])

    def readings(self, kind: str) -> list[Reading]:
        """The runs of one kind that the operator, the weather and the background leave at least one side of."""
        if kind not in self.screened:
            self.screened[kind] = self._screen(kind)
        return self.screened[kind]

    def use(self, position: int, left: bool = True, right: bool = True, reason: str = "") -> None:
        self.uses[position] = COUNTED if left and right and not reason else RunUse(left, right, reason)

    def discard(self, position: int, reason: str) -> None:
        self.uses[position] = RunUse(False, False, reason)

    def discard_all(self, readings: Iterable[Reading], reason: str) -> None:
        for reading in readings:
            self.discard(reading.position, reason)

    def write(self, key: str, value: float | str, runs: tuple[int, ...] = (), at: str = "", /, **values: Any) -> None:
        """Write down a step of `catalogue/steps.toml`."""
        if self.explains:
            self.steps.append(step_of(key, value, runs, at, **values))

    def find(self, key: str, at: str | None = None, /, **values: Any) -> None:
        """Report a finding of `catalogue/findings.toml`, and let its effect count towards the verdict."""
        self.report(finding := finding_of(key, at, **values))
        if verdict := _VERDICTS.get(effect_of(finding)):
            self.judge(verdict)

    def assumes(self, key: str, at: str | None = None, owed: OwedRuns | None = None, /, **values: Any) -> bool:
        """Ask before acting on an inference. The answer is no while the gate tries the test without it."""
        finding = finding_of(key, at, **values)
        self.assumed[finding] = owed
        return finding not in self.doubted

    def owe(self, owed: OwedRuns) -> None:
        """Ask for runs of the test in motion, in its mode."""
        self.owed.append(owed._replace(mode=self.mode))

    def report(self, finding: Finding) -> None:
        if finding not in self.findings:
            self.findings.append(finding)

    # The next five take plain text. They serve procedures of other programs, which have no entry in the catalogue.

    def step(
        self,
        section: str,
        symbol: str,
        label: str,
        value: float | str,
        unit: str,
        paragraph: str,
        places: int = 1,
        runs: tuple[int, ...] = (),
    ) -> None:
        if self.explains:
            self.steps.append(Step(section, symbol, label, value, unit, paragraph, places, runs))

    def error(self, code: str, message: str, paragraph: str = "", action: str = "") -> None:
        self.report(Finding(code, Severity.ERROR.value, message, paragraph, action))

    def warning(self, code: str, message: str, paragraph: str = "", action: str = "") -> None:
        self.report(Finding(code, Severity.WARNING.value, message, paragraph, action))

    def note(self, code: str, message: str, paragraph: str = "", action: str = "") -> None:
        self.report(Finding(code, Severity.NOTE.value, message, paragraph, action))

    def unfinished(self, code: str, message: str, paragraph: str, action: str) -> None:
        self.error(code, message, paragraph, action)
        self.judge(Verdict.INCOMPLETE)

    def judge(self, verdict: Verdict) -> None:
        """Let one part's verdict count towards the vehicle's."""
        self.verdicts.add(verdict)

    @contextmanager
    def monitoring(self, name: str, ambient: Ambient) -> Iterator[None]:
        """Work under other conditions and without effect on the verdict; steps and findings are headed by `name`."""
        steps, findings, verdicts, usual, assumed = self.steps, self.findings, self.verdicts, self.ambient, self.assumed
        self.steps, self.findings, self.verdicts, self.ambient, self.assumed = [], [], set(), ambient, {}
        yield
        steps += [step._replace(section=say("heading", name=name, text=step.section)) for step in self.steps]
        for finding in self.findings:
            severity = Severity.WARNING.value if finding.severity == Severity.ERROR else finding.severity
            findings.append(finding._replace(severity=severity, message=say("headed", name=name, text=finding.message)))
        self.steps, self.findings, self.verdicts, self.ambient, self.assumed = steps, findings, verdicts, usual, assumed

    def _screen(self, kind: str) -> list[Reading]:
        kept, changed, runs = [], [], self.test.runs
        for position in self.positions(kind):
            reading = self.indoors.get(position) or self.ambient.screen(position, runs[position])
            _, run, left, right, remark = reading
            if left is None and right is None:
                self.discard(position, remark)
                continue
            kept.append(reading)
            if (left != run.l_left or right != run.l_right) and position not in self.summed:
                changed.append(reading)
        if changed:
            self._record_background(kind, changed)
        return kept

    def _record_background(self, kind: str, readings: list[Reading]) -> None:
        corrected: dict[tuple[Said, float], list[int]] = {}
        for position, run, left, right, _ in readings:
            for side, read, level in zip(SIDES, (run.l_left, run.l_right), (left, right), strict=True):
                if read is not None and level is not None and (amount := noted(noted(read) - level)):
                    corrected.setdefault((side, amount), []).append(position)
        paragraph = self.ambient.background_paragraph or self.ambient.paragraph
        for (side, amount), positions in sorted(corrected.items()):
            self.write("background.subtracted", amount, tuple(positions), paragraph, kind=kind, side=side)


Procedure = Callable[[Worksheet], None]
