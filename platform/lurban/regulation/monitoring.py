"""A second method that is evaluated beside the one that decides."""

from dataclasses import dataclass

from lurban.regulation.ambient import Ambient
from lurban.regulation.outcome import Verdict
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Procedure, Worksheet


@dataclass(frozen=True, kw_only=True)
class Monitored:
    name: str
    kinds: tuple[str, ...]
    """The procedures run only on a test that has runs of one of these kinds."""
    ambient: Ambient
    validity: tuple[Procedure, ...] = ()
    procedure: Procedure

    def __call__(self, sheet: Worksheet) -> None:
        positions = [position for kind in self.kinds for position in sheet.positions(kind)]
        if not positions:
            return
        with sheet.monitoring(self.name, self.ambient):
            for check in self.validity:
                check(sheet)
            if Verdict.INVALID not in sheet.verdicts:
                self.procedure(sheet)
                return
            for position in positions:
                sheet.discard(position, say("monitored", name=self.name, text=say("invalid")))
