"""Cells that hold dates. The date counts as written; `times` reads the time of day."""

import datetime
import re
import unicodedata
from contextlib import suppress

from lurban.intake.cells.text import Unreadable
from lurban.intake.files.sheet import Cell
from lurban.intake.vocabulary import MONTHS, WEEKDAYS

ORDERS = {"dmy": "day first", "mdy": "month first"}
_YEARS = range(1970, 2100)
_EXPECTED = f"a date such as 2025-01-31, in the years {_YEARS[0]} to {_YEARS[-1]}"
_SERIAL_EPOCH = datetime.date(1899, 12, 30)
DAYS_1900_TO_1904 = (datetime.date(1904, 1, 1) - _SERIAL_EPOCH).days
_TIME = re.compile(
    r"(?:(?<=\d)t|[\s,_]+(?:at |um )?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?|uhr|h)?"
    r"\s*(?:z|utc|gmt|ces?t|mes?z)?\s*(?:[+-]\d\d(?::?\d\d)?(?!\d))?|(?<=\d{8})[t_ -]\d{4,6}z?$"
    r"|(?<=[./]\d{4})[\s,]+(?:à )?\d{1,2}[.h]\d\d(?:\.\d\d)?(?: uhr)?$"
    r"|(?<=\d{4}-\d\d-\d\d)[t_ ]\d\d[.-]\d\d(?:[.-]\d\d)?$|^\d{1,2}:\d\d(?::\d\d)?,? "
)
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0)?")
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "r", "年", "月", "日", "년", "월", "일"}
_MONTHS = {name: number for number, names in enumerate(MONTHS, 1) for name in names.split()}


def meanings(cell: Cell) -> dict[str, datetime.date]:
    """The date under each order in which the cell is one; under "" if its form leaves no choice."""
    if isinstance(cell, datetime.date):
        found = {"": (cell.year, cell.month, cell.day)}
    else:
        found = _numbers(_TIME.sub(" ", unicodedata.normalize("NFKC", str(cell)).lower()).strip())
    dates = {}
    for order, (year, month, day) in found.items():
        with suppress(ValueError):
            if year in _YEARS:
                dates[order] = datetime.date(year, month, day)
    if not dates:
        raise Unreadable(_EXPECTED)
    return dates


def _numbers(text: str) -> dict[str, tuple[int, int, int]]:
    if serial := _SERIAL.fullmatch(text):
        date = _SERIAL_EPOCH + datetime.timedelta(int(serial[1]))
        return {"": (date.year, date.month, date.day)}
    if compact := _COMPACT.fullmatch(text):
        return {"": (int(compact[1]), int(compact[2]), int(compact[3]))}
    bare = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    if re.search(r"[^\w\s.,/'-]|\d{5}", bare):
        return {}
    words = [word for word in re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFC", bare)) if word not in _FILLERS]
    if len(words) == 4 and words[0] in WEEKDAYS:
        del words[0]
    numbers = [word for word in words if word.isdecimal()]
    if len(words) != 3 or len(numbers) < 2:
        return {}
    if len(numbers) == 2:
        month = next((_MONTHS[word] for word in words if word in _MONTHS), 0)
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return {"": (_year(year), month, int(day))}
    first, second, last = numbers
    if len(first) == 4:
        return {"": (int(first), int(second), int(last))}
    found = {"dmy": (_year(last), int(second), int(first)), "mdy": (_year(last), int(first), int(second))}
    if "-" in text and len(first) == len(last) == 2:
        found["ymd"] = (_year(first), int(second), int(last))  # 25-01-13 is as likely a short ISO date
    return found


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (1900 if int(digits) >= 70 else 2000)
