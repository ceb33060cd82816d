"""Reads all dates of a file together, since day and month are decided for the whole of it."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

from lurban.intake.cells.dates import ORDERS, meanings
from lurban.intake.cells.text import Unreadable
from lurban.intake.files.sheet import Cell
from lurban.intake.problems import Question, quoted
from lurban.intake.report import Report


class OrderUnclear(Unreadable):
    def __init__(self, cell: Cell, dates: dict[str, datetime.date]) -> None:
        spelt = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items()}
        super().__init__(f"a date that is clear: this can be {' or '.join(spelt.values())}")
        self.question = Question(
            "date_order",
            f"The file does not show whether the day or the month comes first, as in {quoted(cell)}.",
            {
                order: label.capitalize() + (f": {spelt[order]}" if order in spelt else "")
                for order, label in ORDERS.items()
            },
        )


class DateParser:
    def __init__(self, cells: Iterable[Cell], report: Report) -> None:
        self.meanings: dict[Cell, dict[str, datetime.date]] = {}
        for cell in cells:
            with suppress(Unreadable):
                self.meanings[cell] = meanings(cell)
        self.proofs: dict[str, Cell] = {}
        written = {cell: dates for cell, dates in self.meanings.items() if "" not in dates}
        for cell, dates in written.items():
            if len(orders := dates.keys() & ORDERS.keys()) == 1:
                self.proofs.setdefault(orders.pop(), cell)
        self.year_may_lead = bool(written) and all("ymd" in dates for dates in written.values())
        self.half_converted = self._is_half_converted(written)
        self.order = asked = report.options.date_order
        if len(self.proofs) == 1 and not self.year_may_lead:
            ((self.order, proof),) = self.proofs.items()
            report.decided["date_order"] = self.order
            if asked and asked != self.order:
                report.note(f"Dates were read {ORDERS[self.order]}, not {ORDERS[asked]}: {quoted(proof)} proves it.")
        elif asked and any(len(set(dates.values())) > 1 for dates in written.values()):
            report.note(f"The file does not show the order of day and month. It was read {ORDERS[asked]}, as chosen.")

        short = next((cell for cell in written if not re.search(r"\d{4}", str(cell))), None)
        if short is not None and (date := written[short].get(self.order or "dmy")):
            report.note(f"Years have two digits: {quoted(short)} was read as {date}.")

    def _is_half_converted(self, written: dict[Cell, dict[str, datetime.date]]) -> bool:
        """A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text."""
        converted = [cell for cell in self.meanings if isinstance(cell, datetime.date)]
        left = bool(written) and all(len(dates) == 1 for dates in written.values())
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
        if self.order or dates.keys() == {"ymd"}:
            raise Unreadable("a date with all four digits of its year, such as 2025-01-31")
        if len(set(dates.values())) == 1 or len(self.proofs) > 1:
            return next(iter(dates.values()))  # with two proofs the file is refused for those
        raise OrderUnclear(cell, dates)
