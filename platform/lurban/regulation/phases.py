"""Warnings from the transitional provisions of the 03 series (§11). They change no limit and no verdict."""

import datetime
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from lurban.regulation.outcome import Finding, Severity
from lurban.regulation.pass_by.limits import PhasedLimits, is_small_van
from lurban.regulation.records import VehicleType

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


_SERIES_02 = Term("the 02 series", 2016, "R51.03 §11.2.1", 2022, "R51.03 §11.2.4")
_PHASE_1 = Term("phase 1", 2020, "§11.3.1", 2022, "§11.3.4")
_PHASE_2 = Term("phase 2", 2024, "§11.4.1", 2026, "§11.4.4")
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
            message = f"The type would have the limit of an N1 above 2.5 t if it was approved by {_written(until)}."
            return [_warning("limit_exception_undated", message, "§11.8", "Enter the type's approval date.")]
        if self.limits.small_van_applies(vehicle) and on > until:
            message = f"The type keeps the limit of an N1 above 2.5 t by an exception that ended on {_written(until)}."
            return [_warning("limit_exception_ended", message, "§11.8", "Ask the authority whether it still holds.")]
        return []


def _term_of(vehicle: VehicleType) -> Term | None:
    phase = vehicle.phase or 0
    return _LATER_TERMS.get((phase, vehicle.category)) or _TERMS.get(phase)


def registration_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    """Regulation (EU) No 540/2014 has the same dates, and from the second one bars new vehicles from the road."""
    if (term := _term_of(vehicle)) is None:
        return []
    effect = "no new vehicle may be registered in the EU with an approval to"
    own = term._replace(closed_paragraph="Article 4(1), Annex III", expires_paragraph="Article 4(3)", effect=effect)
    return _warnings(own, vehicle.approval_date, on)


def series_02_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    return _warnings(_SERIES_02, vehicle.approval_date, on)


def no_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    return []


def _warnings(term: Term, approved: datetime.date | None, on: datetime.date) -> list[Finding]:
    findings = []
    closed, expires = datetime.date(term.closed, 7, 1), datetime.date(term.expires, 7, 1)
    if approved is not None and approved >= closed:
        message = f"The approval dates from {_written(approved)}, but {term.stage} closed on {_written(closed)}."
        action = "Check the date and the phase. An extension or a national approval may keep an earlier one."
        findings.append(_warning("phase_closed", message, term.closed_paragraph, action))
    if on >= expires - NOTICE:
        code, word = ("phase_expired", "Since") if on >= expires else ("phase_expiring", "From")
        message = f"{word} {_written(expires)}, {term.effect} {term.stage}."
        findings.append(_warning(code, message, term.expires_paragraph, "Check which markets still accept the type."))
    return findings


def _warning(code: str, message: str, paragraph: str, action: str) -> Finding:
    return Finding(code, Severity.WARNING.value, message, paragraph, action)


@lru_cache(maxsize=1024)
def _written(date: datetime.date) -> str:
    return f"{date.day} {date:%B} {date.year}"
