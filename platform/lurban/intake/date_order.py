"""Reads all dates of a file together, since the order of day, month and year is decided for the whole of it."""

import datetime
import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from lurban.intake.cells.dates import ORDERS, meanings
from lurban.intake.cells.text import Unreadable
from lurban.intake.files.sheet import Cell
from lurban.intake.problems import Question, quoted
from lurban.intake.report import Report

Written = dict[Cell, dict[str, datetime.date]]
_LABELS = ORDERS | {"ymd": "year first"}
_RECENT_YEARS = 8
_RECENT, _OLD, _AHEAD = range(3)


class OrderUnclear(Unreadable):
    def __init__(self, cell: Cell, dates: dict[str, datetime.date]) -> None:
        spelt = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items()}
        advice = "; if the year comes first, say so or write it with four digits" if "ymd" in dates else ""
        super().__init__(f"a date that is clear: this can be {' or '.join(dict.fromkeys(spelt.values()))}{advice}")
        parts = "the day, the month or the year" if "ymd" in dates else "the day or the month"
        self.question = Question(
            "date_order",
            f"The file does not show whether {parts} comes first, as in {quoted(cell)}.",
            {order: f"{label.capitalize()}: {spelt[order]}" for order, label in _LABELS.items() if order in spelt},
        )


def _all_dotted(cells: Collection[Cell]) -> bool:
    return bool(cells) and all(re.search(r"\d\. ?\d\d?\. ?\d\d", str(cell)) for cell in cells)


def _age(written: Written, order: str) -> int:
    """How far from the present the dates lie when they are read in this order."""
    today = datetime.datetime.now(datetime.UTC).date()
    days = [(today - dates[order]).days for dates in written.values()]
    return _AHEAD if min(days) < -366 else _OLD if max(days) > 365 * _RECENT_YEARS else _RECENT


def _year_may_lead(written: Written, asked: str | None) -> bool:
    """13.01.25 is rather of this decade than of 2013, but nothing in 26/12/18 speaks against 2026."""
    if not written or not all("ymd" in dates for dates in written.values()):
        return False
    # Hyphens are those of a short ISO date, and a point at the end is Hungarian or Korean.
    if asked == "ymd" or any(re.search(r"\d-\d+-\d|\. ?\d\d?\.(?!\d)(?! \d+\b(?![:.]))", str(c)) for c in written):
        return True
    firsts, lasts = ({getattr(dates["ymd"], part) for dates in written.values()} for part in ("year", "day"))
    year_last = [_age(written, order) for order in ORDERS if all(order in dates for dates in written.values())]
    if not year_last:  # 98/12/18 beside 99/01/05 is year first, but 32.01.25 beside 13.01.25 is a slip
        return len(firsts) <= len(lasts)
    # Tests are rather days apart than years.
    if len(firsts) < len(lasts):
        return True
    if min(year_last) == _RECENT or len(firsts) > len(lasts):
        return _age(written, "ymd") <= min(year_last) and not (len(firsts) > 2 and len(lasts) == 1)
    return True


class DateParser:
    def __init__(self, cells: Iterable[Cell], decimal_mark: str | None, report: Report) -> None:
        self.meanings: Written = {}
        for cell in cells:
            with suppress(Unreadable):
                self.meanings[cell] = meanings(cell)
        written = {cell: dates for cell, dates in self.meanings.items() if "" not in dates}
        asked = report.options.date_order
        self.year_may_lead = _year_may_lead(written, asked)
        self.proofs: dict[str, Cell] = {}
        for cell, dates in written.items():
            if not self.year_may_lead and len(dates) > 1:
                dates.pop("ymd", None)
            if len(orders := dates.keys() & ORDERS.keys()) == 1 and not self.year_may_lead:
                self.proofs.setdefault(orders.pop(), cell)
        self.half_converted = self._is_half_converted(written)
        self.possible = [order for order in _LABELS if all(order in dates for dates in written.values())]
        self.order = asked if asked in self.possible else None
        if len(self.proofs) == 1:
            ((self.order, proof),) = self.proofs.items()
            report.decided["date_order"] = self.order
            if asked and asked != self.order:
                report.note(f"Dates were read {ORDERS[self.order]}, not {_LABELS[asked]}: {quoted(proof)} proves it.")
        elif self.order and any(len(set(dates.values())) > 1 for dates in written.values()):
            parts = "day, month and year" if self.year_may_lead else "day and month"
            report.note(f"The file does not show the order of {parts}. It was read {_LABELS[self.order]}, as chosen.")
        elif not (self.order or self.proofs or self.year_may_lead) and decimal_mark == "," and _all_dotted(written):
            self.order = "dmy"  # no country writes both a decimal comma and 12.31.2025
            report.note("Dates were read day first, since they have dots and the numbers have decimal commas.")
        self._note_short_years(report)

    def _note_short_years(self, report: Report) -> None:
        for cell, dates in self.meanings.items():
            date = dates.get("") or dates.get(self.order or "dmy")
            if date and isinstance(cell, str) and not re.search(rf"{date.year}|^\d{{5}}\b", cell):
                why = "The years are not written in full" if "" in dates else "Years have two digits"
                report.note(f"{why}: {quoted(cell)} was read as {date}.")
                return

    def _is_half_converted(self, written: Written) -> bool:
        """A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text."""
        converted = [cell for cell in self.meanings if isinstance(cell, datetime.date)]
        left = bool(written) and all(len(dates.keys() & ORDERS.keys()) == 1 for dates in written.values())
        return left and all(date.day <= 12 for date in converted)

    def __call__(self, cell: Cell) -> datetime.date:
        dates = self.meanings.get(cell) or meanings(cell)
        if isinstance(cell, datetime.date) and self.half_converted and cell.day != cell.month:
            raise Unreadable(
                "dates of one kind; some are text and this one is not, so the spreadsheet may have swapped "
                "its day and month. Write all as 2025-01-31"
            )
        if "" in dates:
            return dates[""]
        if len(self.proofs) > 1 and len(dates) == 1 and "ymd" not in dates:
            other = next(order for order in ORDERS if order not in dates)
            proof = quoted(self.proofs[other])
            raise Unreadable(f"one order of day and month in the whole file, but {proof} has the {ORDERS[other]}")
        if self.order in dates:
            return dates[self.order]
        if self.year_may_lead:
            dates = {order: dates[order] for order in self.possible}
        elif self.order or dates.keys() == {"ymd"}:
            raise Unreadable("a date with all four digits of its year, such as 2025-01-31")
        if (len(set(dates.values())) == 1 and dates.keys() != {"ymd"}) or len(self.proofs) > 1:
            return next(iter(dates.values()))  # with two proofs the file is refused for those
        raise OrderUnclear(cell, dates)
