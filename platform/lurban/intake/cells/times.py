"""The time of day in a cell, which orders the tests of one day. It counts as written, whatever its time zone."""

import datetime
import re
import unicodedata
from functools import lru_cache

from lurban.intake.files.sheet import Cell

_SECONDS_IN_A_DAY = 86_400
_HALF_OF_DAY = r"(?:\s*(?P<half>[ap])\.?m\b)?"
_WITH_COLONS = re.compile(r"(?<![\d:+-])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?" + _HALF_OF_DAY)
_AFTER_A_DATE = re.compile(
    r"(?:(?:^|[./]\d{4}[\s,]+(?:à )?|\d{4}-\d\d-\d\d[t_ ])(?!0[.,]\d+$)(\d{1,2})[.h-](\d\d)(?:[.-](\d\d))?"
    r"|\d{8}[t_ -](\d\d)(\d\d)(\d\d)?z?)(?: uhr)?$"
)
_SERIAL = re.compile(r"(?:\d{5}|0)[.,](\d+)")


@lru_cache(maxsize=8192)
def time_of_day(cell: Cell) -> str:
    """As 14:05:00, or empty if the cell has none. Midnight is how spreadsheets write a date alone, so it is none."""
    text = unicodedata.normalize("NFKC", str(cell)).lower().strip()
    if serial := _SERIAL.fullmatch(text):
        seconds = min(round(float(f"0.{serial[1]}") * _SECONDS_IN_A_DAY), _SECONDS_IN_A_DAY - 1)
        parts = [seconds // 3600, seconds // 60 % 60, seconds % 60]
    elif found := _WITH_COLONS.search(text):
        parts = [int(part or 0) for part in found.groups()[:3]]
        if found["half"] and parts[0] <= 12:
            parts[0] = parts[0] % 12 + (12 if found["half"] == "p" else 0)
    elif found := _AFTER_A_DATE.search(text):
        parts = [int(part) for part in found.groups() if part] + [0]
    else:
        return ""
    hour, minute, second = parts[:3]
    if not any(parts) or hour > 23 or max(minute, second) > 59:
        return ""
    return datetime.time(hour, minute, second).isoformat()
