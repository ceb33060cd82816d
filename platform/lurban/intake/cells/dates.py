"""Cells that hold dates. The date counts as written; `times` reads the time of day."""

import datetime
import re
import unicodedata
from contextlib import suppress

from lurban.intake.cells.text import Unreadable
from lurban.intake.cells.times import with_usual_clock
from lurban.intake.files.sheet import Cell
from lurban.intake.other_scripts import MORE_MONTHS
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
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0)?")
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "del"}
_MONTHS = {
    name: number for months in (MONTHS, MORE_MONTHS) for number, names in enumerate(months, 1) for name in names.split()
}
_WEEKDAY_ASIDE = re.compile(
    r"\([^\d()]{1,12}\)|[月火水木金土日]曜日?|(?:星期|周|週)[一二三四五六日天]|[월화수목금토일]요일"
)
# The year before each era's first. Japan's eras also go by their initials.
_ERAS = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_REPUBLIC_OF_CHINA = 1911
_ERAS |= dict.fromkeys(("中華民國", "民國", "民国"), _REPUBLIC_OF_CHINA)
_IN_AN_ERA = re.compile(rf"({'|'.join(_ERAS)})\.? ?(\d{{1,3}}|元) ?[年./-] ?(\d\d?) ?[月./-] ?(\d\d?) ?[日.]?")
_BUDDHIST_ERA = 543
_NAMED_PARTS = tuple(re.compile(rf"(\d+) ?[{signs}]") for signs in ("年년", "月월", "日일号號"))
_ENDS_IN_ITS_YEAR = re.compile(r"(?<=\d) ?(?:г|гг|год|года|р|року|r|roku|ж)\.?$|(?<=[\s./-])['’](?=\d\d$)")


def meanings(cell: Cell) -> dict[str, datetime.date]:
    """The date under each order in which the cell is one; under "" if its form leaves no choice."""
    if isinstance(cell, datetime.date):
        found = {"": (cell.year, cell.month, cell.day)}
    else:
        found = _numbers(_TIME.sub(" ", with_usual_clock(cell)).strip())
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
    if iso := _ISO.fullmatch(text):
        return {"": (_year(iso[1]), int(iso[2]), int(iso[3]))}
    text = _WEEKDAY_ASIDE.sub(" ", text).strip(" ,")
    if era := _IN_AN_ERA.fullmatch(text):
        return {"": (_ERAS[era[1]] + int(era[2].replace("元", "1")), int(era[3]), int(era[4]))}
    year, month, day = (part.search(text) for part in _NAMED_PARTS)
    if year and month and day and re.fullmatch(r"(?:西暦|公元)?(?:\d{1,4} ?\D ?){3}", text):
        return {"": (_year(year[1]), int(month[1]), int(day[1]))}
    text, year_is_last = _ENDS_IN_ITS_YEAR.subn("", text)
    year_leads = text.startswith(("'", "’")) or bool(re.match(r"\d+ ?[年년]", text))
    found = _orders(re.sub("^’|[年月日년월일]", " ", text))
    if year_is_last and len(found) > 1:
        found.pop("ymd", None)
    return {"": found["ymd"]} if year_leads and "ymd" in found else found


def _orders(text: str) -> dict[str, tuple[int, int, int]]:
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
        first, last = numbers
        if len(first) == 4:
            return {"": (_year(first), month, int(last))}
        year_last = (_year(last), month, int(first))
        if len(first) == len(last) == 2 and re.fullmatch(r"'?\d\d\.\D+\d\d\.|'\d\d\D+\d\d", text):  # as in Hungary
            return {"dmy": year_last, "ymd": (_year(first), month, int(last))}
        return {"": year_last}
    first, second, last = numbers
    if len(first) > 2:
        return {"": (_year(first), int(second), int(last))}
    found = {"dmy": (_year(last), int(second), int(first)), "mdy": (_year(last), int(first), int(second))}
    if len(first) == 2 and len(last) <= 2:
        found["ymd"] = (_year(first), int(second), int(last))
    return found if len(last) != 3 else {}


def _year(digits: str) -> int:
    """Taiwan counts its years from 1912, and Thailand from 543 BC. Neither can be mistaken for one of ours."""
    number = int(digits)
    if len(digits) == 2:
        return number + (1900 if number >= 70 else 2000)
    if len(digits) == 3 and 100 <= number < 150:
        return number + _REPUBLIC_OF_CHINA
    return number - _BUDDHIST_ERA if number - _BUDDHIST_ERA in _YEARS else number
