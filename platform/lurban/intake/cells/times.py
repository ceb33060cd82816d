"""The time of day in a cell, which orders the tests of one day. It counts as written, whatever its time zone."""

import datetime
import re
import unicodedata
from functools import lru_cache

from lurban.intake.files.sheet import Cell

_SECONDS_IN_A_DAY = 86_400
_HALF_OF_DAY = r"(?:\s*(?P<half>[ap])\.?m\b)?"
_WITH_COLONS = re.compile(r"(?<![\d:+-])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?" + _HALF_OF_DAY)
_WITHOUT_COLONS = re.compile(
    r"(?:(?:^(?=\d+h|.* uhr)|[./]\d{4}[\s,]+(?:à )?|\d{4}-\d\d-\d\d[t_ ])(\d{1,2})[.h-](\d\d)(?:[.-](\d\d))?"
    r"|\d{8}[t_ -](\d\d)(\d\d)(\d\d)?z?)(?: uhr)?$"
)
_SERIAL = re.compile(r"(?:\d{5}|0)[.,](\d+)")
_USUAL = re.compile(r"[\d./-]+(?:[ t]\d\d?:[\d:]+)?")
_EAST_ASIAN = re.compile(r"(?<!\d)(\d{1,2}) ?[時时点點시](?: ?(\d{1,2}) ?[分분])?(?: ?(\d{1,2}) ?[秒초])?")
_LEADS = "at|um|à|às|a las?|alle(?: ore)?|ore|om|kl|klo|godz|ob?|v|saat|в|о|เวลา"
_WITHOUT_A_COLON = re.compile(
    rf"(?<=[\s,])(?:(?:{_LEADS})\.? (\d{{1,2}})\.(\d\d)(?:\.(\d\d))?|(\d{{1,2}}) ?[hч]\.? ?(\d\d)(?: ?(?:min|мин))?)"
    r"(?![\d.]\d)"
)
_AROUND = re.compile(
    r"(?:(?<=\d)|^)(?P<before>\D{0,30}?)(?<![\d:+])(?P<clock>(?P<hour>\d{1,2}):\d\d(?::\d\d(?:[.,]\d+)?)?)"
    r"(?P<after>[^\d:]{0,20}?(?:[+-]\d\d?(?::?\d\d)?)?)$"
)
# Without their points and spaces.
_HALVES = {
    "am": "am|vorm|vormittags|dop|de|fm|ap|πμ|öö|sa|pg|ص|午前|上午|凌晨|早上|오전",
    "pm": "pm|nachm|nachmittags|odp|du|em|ip|μμ|ös|ch|ptg|م|午後|下午|晚上|中午|오후",
}
_HALF = {word: half for half, words in _HALVES.items() for word in words.split("|")}
_SAYS_NOTHING = re.compile(rf"(?:{_LEADS}|t|uhr|h|hs|hrs?|hod|uur|ч|น|z|utc|gmt|[a-z]{{1,3}}[sde]t|mes?z|msk)?")
_OF_THE_DATE = re.compile(r"[\s.]*(?:[日일]|(?:г|року|р|r|год)\b)?\.?(?:\s*\([^)]*\))?")


def with_usual_clock(cell: Cell) -> str:
    """The cell in lower case, with a time of day that another language words as `3:10 pm` or `15:10`."""
    text = unicodedata.normalize("NFKC", str(cell)).lower().strip()
    if _USUAL.fullmatch(text):
        return text
    text = _EAST_ASIAN.sub(lambda found: f" {found[1]}:{found[2] or '':0>2}:{found[3] or '':0>2}", text)
    text = _WITHOUT_A_COLON.sub(lambda found: ":".join(filter(None, found.groups())), text)
    if not (found := _AROUND.search(text)) or found["before"] == "-":
        return text
    own = _OF_THE_DATE.match(found["before"])
    kept = own[0] if own else ""
    sides = [re.sub(r"[^\w ]|[\d_]", "", side).strip() for side in (found["before"][len(kept) :], found["after"])]
    words = [part for side in sides for part in (side.replace(" ", ""), *side.split())]
    half = next((_HALF[word] for word in words if word in _HALF), "")
    # An unknown word may mean the afternoon, and no time is better than a wrong one.
    is_clear = half or int(found["hour"]) > 12 or all(map(_SAYS_NOTHING.fullmatch, sides))
    date = text[: found.start()] + kept
    return f"{date} {found['clock']} {half}".strip() if is_clear else date


@lru_cache(maxsize=8192)
def time_of_day(cell: Cell) -> str:
    """As 14:05:00, or empty if the cell has none. Midnight is how spreadsheets write a date alone, so it is none."""
    text = with_usual_clock(cell)
    if serial := _SERIAL.fullmatch(text):
        seconds = min(round(float(f"0.{serial[1]}") * _SECONDS_IN_A_DAY), _SECONDS_IN_A_DAY - 1)
        parts = [seconds // 3600, seconds // 60 % 60, seconds % 60]
    elif found := _WITH_COLONS.search(text):
        parts = [int(part or 0) for part in found.groups()[:3]]
        if found["half"] and parts[0] <= 12:
            parts[0] = parts[0] % 12 + (12 if found["half"] == "p" else 0)
    elif found := _WITHOUT_COLONS.search(text):
        parts = [int(part) for part in found.groups() if part] + [0]
    else:
        return ""
    hour, minute, second = parts[:3]
    if not any(parts) or hour > 23 or max(minute, second) > 59:
        return ""
    return datetime.time(hour, minute, second).isoformat()
