"""Cells that hold text: free text, codes, gears, choices, and yes or no."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache

from lurban.intake.details import part_name
from lurban.intake.files.sheet import Cell
from lurban.intake.limits import MAX_CODE_LENGTH
from lurban.intake.vocabulary import AIR_SOURCES, CHOICES, NO, YES
from lurban.regulation.records import ColumnSpec

CODES = ("test_id", "plant", "type", "vin", "mode", "track", "tyre", "calibrator", "system", "variant")
GUARDED = re.compile(r"'*[=+\-@\t\r]|'+\d")
"""Text that stands behind an apostrophe in a CSV file, so that a spreadsheet takes it for no formula."""

_DASHES = {"", "-", "--", "---", "–", "—", "−", "n/a", "n.a.", "n. a.", "#n/a", "#nv", "k.a.", "k. a.", "/", "entfällt"}
_NOTHING = _DASHES | {"na", "nan", "null", "\\n", "<na>", "nat"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_FORMULA_ERROR = re.compile(r"#[A-ZÜ/0]{3,14}[!?]|#{3,}|#N/A|#NV")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_ORDINARY_CODE = re.compile(r"[A-Za-z0-9_/-]+")
_WHOLE = re.compile(r"(\d+)[.,]0")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d+|\dE\+\d+", re.IGNORECASE)
_GEAR = re.compile(r"(?:gear|gang|[gm])? ?(\d{1,2})(?:[.,]0*|st|nd|rd|th)? ?(?:gear|gang)?")
TICKS, CROSSES = tuple("✓✔☑✅√○〇◯⭕◎o"), tuple("x×✕✖✗✘❌☒╳х")
_NOT_FOUND = ("#n/a", "#nv")
_NUMERIC = re.compile(r"[-+−]?\d[\d.,:/ -]*")


class Unreadable(ValueError):
    """Its text says what was expected."""


class NotKnown(Unreadable):
    """A word that may be another name of one of the column's values."""


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """Letters and digits only, without case and accents, so that spellings of one word compare equal."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))
    return letters.replace("ae", "a").replace("oe", "o").replace("ue", "u")


def tidied(text: str, *, from_csv: bool) -> str:
    """Without what spreadsheets and editors put around a cell's content."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if from_csv and text.startswith(("'", "=")):
        if formula := _TEXT_FORMULA.fullmatch(text):
            return formula[1].strip()
        if text[0] == "'" and (GUARDED.match(text, 1) or text[1:2].isdigit()):
            return text[1:].strip()
    return text


def is_empty(cell: Cell, spec: ColumnSpec | None = None) -> bool:
    if not isinstance(cell, str):
        return False
    word = cell.strip().lower()
    if spec is None or (spec.kind is str and spec.name in ("test_id", "plant", "type", "name")):
        return word in _DASHES  # NA can be a plant or a type
    if word in _NOT_FOUND and spec.default not in (None, ""):
        return False  # a look-up that failed must not become the column's default
    return word in _NOTHING or (word == "none" and spec.kind is not str)


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell.strip()))


def could_be(cells: Iterable[Cell], spec: ColumnSpec) -> bool:
    """Whether any of them is of the column's kind, at a glance."""
    if not spec.column.choices:
        return spec.kind in (str, bool) or any(map(str.isdigit, "".join(map(str, cells))))
    parse = text_parser(spec)
    for cell in cells:
        with suppress(Unreadable):
            parse(cell)
            return True
    return False


def check_is_no_error(cell: Cell, spec: ColumnSpec) -> None:
    if isinstance(cell, str) and cell.startswith("#") and _FORMULA_ERROR.fullmatch(cell):
        if cell in ("#LIST!", "#OBJECT!"):
            raise Unreadable("a single value")
        if cell == "#UNCALCULATED!":
            raise Unreadable("a value; this formula was never calculated, so open the workbook and save it again")
        if spec.kind is not str or spec.name in (*CODES, "point") or part_name(spec.name):  # free text stays as it is
            raise Unreadable("a value, not a spreadsheet's error")


def text_parser(spec: ColumnSpec) -> Callable[[Cell], str]:
    if spec.column.choices:
        return _choice_parser(spec)
    special = {"gear": _gear, "approved_gears": _gears, "point": _point}
    return special.get(spec.name, code if spec.name in CODES else _part if part_name(spec.name) else _free_text)


def _part(cell: Cell) -> str:
    """A software level such as 2.0 or a date is as good as a supplier's name, so it is no code."""
    text = " ".join(_free_text(cell).split())
    if len(text) > MAX_CODE_LENGTH:
        raise Unreadable(f"at most {MAX_CODE_LENGTH} characters")
    return text


def _free_text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return str(cell.date() if isinstance(cell, datetime.datetime) else cell).removesuffix(".0")
    if _CONTROL.search(cell):
        raise Unreadable("text without control characters")
    return cell.replace("\r\n", "\n").replace("\r", "\n")


def code(cell: Cell) -> str:
    if isinstance(cell, str) and len(cell) <= MAX_CODE_LENGTH and _ORDINARY_CODE.fullmatch(cell):
        return cell
    if isinstance(cell, datetime.date):
        raise Unreadable("a code; the spreadsheet made a date of it, so format the column as text and enter it again")
    text = " ".join(_free_text(cell).split())
    if (isinstance(cell, float) and abs(cell) >= 1e15) or _SHORTENED.fullmatch(text):
        raise Unreadable(
            "a code; the spreadsheet dropped digits of it, so format the column as text and enter it again"
        )
    if len(text) > MAX_CODE_LENGTH:
        raise Unreadable(f"at most {MAX_CODE_LENGTH} characters")
    if not text.isascii() and _is_garbled(text):
        raise Unreadable("readable text; the file was once saved in the wrong encoding")
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def _is_garbled(text: str) -> bool:
    try:
        return max(text.encode("cp1252").decode("utf-8")) <= "\u017f"
    except UnicodeError:
        return "\ufffd" in text


def _gear(cell: Cell) -> str:
    text = _free_text(cell).lower()
    if text in ("d", "drive", "auto"):
        return "D"
    number = _GEAR.fullmatch(text)
    if text in ("n", "p", "neutral", "leerlauf") or (number and int(number[1]) == 0):
        return ""
    if not number or int(number[1]) > 30:
        raise Unreadable("a gear's number from 1 to 30, or D")
    return str(int(number[1]))


def _gears(cell: Cell) -> str:
    try:
        gears = [_gear(part) for part in re.split(r"\s*(?:[+/&;]|,(?!0)|and|und)\s*", _free_text(cell))]
    except Unreadable:
        gears = [""]
    if "" in gears:
        raise Unreadable("one gear or two, as 3 or 3+4")
    return "+".join(gears)


def _point(cell: Cell) -> str:
    text = code(cell)
    return next((source for source, words in AIR_SOURCES.items() if plain(text) in map(plain, words.split("|"))), text)


def _choice_parser(spec: ColumnSpec) -> Callable[[Cell], str]:
    choices = spec.column.choices
    others = CHOICES.get(spec.name, {})
    by_word = {plain(word): choice for choice in choices for word in others.get(choice, choice).split("|")}
    by_word |= {plain(choice): choice for choice in choices}

    def parse(cell: Cell) -> str:
        text = _free_text(cell)
        whole = _WHOLE.fullmatch(text)
        choice = text if text in choices else by_word.get(plain(whole[1] if whole else text))
        if choice is None:
            raise NotKnown(f"one of {', '.join(filter(None, choices))}")
        return choice

    return parse


def as_mark(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", str(cell)).strip().lower().rstrip("\ufe0e\ufe0f")


def flag_parser(spec: ColumnSpec, column: Iterable[Cell] = ()) -> Callable[[Cell], bool]:
    """A cross means no where the `column` also has ticks or circles. Alone, it may be a tick itself."""
    has_ticks = any(as_mark(cell) in TICKS for cell in column)
    by_word = {plain(word): answer for answer, words in ((True, YES), (False, NO)) for word in words.split("|")}

    def parse(cell: Cell) -> bool:
        text = as_mark(_free_text(cell))
        if text in CROSSES and has_ticks:
            return False
        # Where an empty cell means yes, a cross could as well strike a run out as tick it.
        if text in TICKS or (text == "x" and not spec.default):
            return True
        if text == "☐":
            return False
        if text in ("1", "1.0", "1,0", "0", "0.0", "0,0"):
            return text[0] == "1"
        if "?" in text or text.startswith("#") or plain(text) not in by_word:
            raise NotKnown("yes or no")
        return by_word[plain(text)]

    return parse
