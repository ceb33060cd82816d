"""Reads all dates of a file together, since day and month are decided for the whole of it."""

import datetime
import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from lurban.intake.cells.dates import ORDERS, meanings
from lurban.intake.cells.text import Unreadable
from lurban.intake.files.sheet import Cell
from lurban.intake.problems import Question, quoted
from lurban.intake.report import Report


class OrderUnclear(Unreadable):
    def __init__(self, cell: Cell, dates: dict[str, datetime.date]) -> None:
        spelt = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items()}
        advice = "; if the year comes first, write it with four digits" if "ymd" in dates else ""
        super().__init__(f"a date that is clear: this can be {' or '.join(spelt.values())}{advice}")
        self.question = Question(
            "date_order",
            f"The file does not show whether the day or the month comes first, as in {quoted(cell)}.",
            {
                order: label.capitalize() + (f": {spelt[order]}" if order in spelt else "")
                for order, label in ORDERS.items()
            },
        )


def _all_dotted(cells: Collection[Cell]) -> bool:
    return bool(cells) and all(re.search(r"\d\. ?\d\d?\. ?\d\d", str(cell)) for cell in cells)


def _offer_year_first(written: dict[Cell, dict[str, datetime.date]]) -> None:
    """25.01.13 and 25.01.16 are rather three days apart, as Hungary writes them, than three years."""
    read = [dates.get("dmy") for cell, dates in written.items() if not re.search(r"\d{4}", str(cell))]
    days = [date for date in read if date]
    if len(days) == len(written) and len({date.day for date in days}) < len({date.year for date in days}):
        for dates, date in zip(written.values(), days, strict=True):
            with suppress(ValueError):
                dates["ymd"] = datetime.date(2000 + date.day, date.month, date.year % 100)


class DateParser:
    def __init__(self, cells: Iterable[Cell], decimal_mark: str | None, report: Report) -> None:
        self.meanings: dict[Cell, dict[str, datetime.date]] = {}
        for cell in cells:
            with suppress(Unreadable):
                self.meanings[cell] = meanings(cell)
        self.proofs: dict[str, Cell] = {}
        written = {cell: dates for cell, dates in self.meanings.items() if "" not in dates}
        _offer_year_first(written)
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
        elif not asked and not self.proofs and decimal_mark == "," and _all_dotted(written) and not self.year_may_lead:
            self.order = "dmy"  # no country writes both a decimal comma and 12.31.2025
            report.note("Dates were read day first, since they have dots and the numbers have decimal commas.")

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
