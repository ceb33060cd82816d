"""What each rule set demands of the certificates of tracks and instruments."""

from typing import NamedTuple

from lurban.portal.equipment.models import VALID_MONTHS, Kind
from lurban.regulation.outcome import Severity


class Duty(NamedTuple):
    paragraph: str
    months: int | None
    """For how long a certificate holds, unless it states an earlier end."""
    severity: Severity = Severity.WARNING
    remark: str = ""
    """Said with a finding, where the text departs from the periods that the equipment's own page shows."""


def _instruments(paragraph: str, severity: Severity = Severity.WARNING, remark: str = "") -> dict[str, Duty]:
    return {kind: Duty(paragraph, months, severity, remark) for kind, months in VALID_MONTHS.items()}


def _checked_yearly(paragraph: str) -> dict[str, Duty]:
    return {Kind.TRACK: Duty(paragraph, 12, remark="These rules require a check of its texture depth every 12 months.")}


_SERIES_03 = _instruments("R51.03 Annex 3 §1.3")
_DIRECTIVE = _checked_yearly("70/157/EEC Annex IV §1.5") | _instruments(
    "70/157/EEC Annex I §5.2.2.2.1",
    Severity.NOTE,
    "These rules ask only for a calibration before and after each series, and for no certificate.",
)

DUTIES: dict[str, dict[str, Duty]] = {
    "R51.03-S9": _SERIES_03 | {Kind.TRACK: Duty("R51.03 Annex 3 §2.1.1", None)},
    "R51.03-S2": _SERIES_03 | {Kind.TRACK: Duty("R51.03 Annex 3 §2.1", None)},
    "540/2014": _instruments("540/2014 Annex II §2.2") | {Kind.TRACK: Duty("540/2014 Annex II §3.1.1", None)},
    "R51.02": _instruments("R51.02 Annex 3 §1.1.2") | _checked_yearly("R51.02 Annex 8 §2.5"),
    "70/157/EEC": _DIRECTIVE,
    "70/157/EEC-silencer": _DIRECTIVE,
}


def duty_of(rules: str, kind: str) -> Duty:
    """A rule set that is not listed gets the usual period, and no paragraph of another text."""
    if kind == Kind.ROOM:
        return Duty("R51.03 Annex 8 §1", None, remark="A room's certificate is its documentation under Annex 8 §1.")
    return DUTIES[rules][kind] if rules in DUTIES else Duty("", VALID_MONTHS.get(kind))


def rules_with_own_period(kind: str) -> dict[int | None, list[str]]:
    """The rule sets whose period for this kind is not the usual one, by its months."""
    found: dict[int | None, list[str]] = {}
    for rules, duties in DUTIES.items():
        if kind in duties and duties[kind].months != VALID_MONTHS.get(kind):
            found.setdefault(duties[kind].months, []).append(rules)
    return found
