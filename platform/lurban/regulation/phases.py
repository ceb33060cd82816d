"""Warnings from the transitional provisions of the 03 series (§11). They change no limit and no verdict."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Finding
from lurban.regulation.pass_by.limits import PhasedLimits, is_small_van
from lurban.regulation.records import VehicleType
from lurban.regulation.wording import say

NOTICE = datetime.timedelta(days=365)
"""How long before a phase runs out the warning starts."""


class Term(NamedTuple):
    """The years from whose 1 July a stage no longer gets new approvals, and need no longer be accepted."""

    stage: str
    closed: int
    closed_paragraph: str
    expires: int
    expires_paragraph: str
    effect: str = "Contracting Parties need not accept approvals to"


_SERIES_02 = Term(say("series_02"), 2016, "R51.03 §11.2.1", 2022, "R51.03 §11.2.4")
_PHASE_1 = Term(say("phase", phase=1), 2020, "§11.3.1", 2022, "§11.3.4")
_PHASE_2 = Term(say("phase", phase=2), 2024, "§11.4.1", 2026, "§11.4.4")
_TERMS = {1: _PHASE_1, 2: _PHASE_2}
_LATER_TERMS = {
    (1, "N2"): _PHASE_1._replace(closed=2022, expires=2023),
    **{(2, category): _PHASE_2._replace(closed=2026, expires=2027) for category in ("N2", "N3", "M3")},
}


@dataclass(frozen=True)
class PhaseWarnings:
    limits: PhasedLimits

    def __call__(self, vehicle: VehicleType, on: datetime.date) -> list[Finding]:
        term = _term_of(vehicle)
        findings = _warnings(term, vehicle.approval_date, on) if term else []
        if is_small_van(vehicle):
            findings += self._small_van(vehicle, on)
        return findings

    def _small_van(self, vehicle: VehicleType, on: datetime.date) -> list[Finding]:
        until = self.limits.small_van_until
        if vehicle.approval_date is None and on > until:
            return [finding_of("limit_exception_undated", until=until.isoformat())]
        if self.limits.small_van_applies(vehicle) and on > until:
            return [finding_of("limit_exception_ended", until=until.isoformat())]
        return []


def _term_of(vehicle: VehicleType) -> Term | None:
    phase = vehicle.phase or 0
    return _LATER_TERMS.get((phase, vehicle.category)) or _TERMS.get(phase)


def registration_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    """Regulation (EU) No 540/2014 has the same dates, and from the second one bars new vehicles from the road."""
    if (term := _term_of(vehicle)) is None:
        return []
    own = term._replace(closed_paragraph="Article 4(1), Annex III", expires_paragraph="Article 4(3)")
    return _warnings(own, vehicle.approval_date, on, ".eu")


def series_02_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    return _warnings(_SERIES_02, vehicle.approval_date, on)


def no_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    return []


def _warnings(term: Term, approved: datetime.date | None, on: datetime.date, case: str = "") -> list[Finding]:
    findings = []
    closed, expires = datetime.date(term.closed, 7, 1), datetime.date(term.expires, 7, 1)
    if approved is not None and approved >= closed:
        dates = {"approved": approved.isoformat(), "closed": closed.isoformat()}
        findings.append(finding_of("phase_closed", term.closed_paragraph, stage=term.stage, **dates))
    if on >= expires - NOTICE:
        code = "phase_expired" if on >= expires else "phase_expiring"
        findings.append(finding_of(code + case, term.expires_paragraph, date=expires.isoformat(), stage=term.stage))
    return findings
