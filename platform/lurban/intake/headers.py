"""Which of Lurban's columns a file's header stands for."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from lurban.intake.cells.text import plain
from lurban.intake.cells.units import can_convert, unit_named
from lurban.intake.details import part_column
from lurban.intake.kinds import PRODUCTION, TableKind
from lurban.intake.other_scripts import PARTS
from lurban.intake.vocabulary import (
    DOUBTFUL,
    FOREIGN,
    HEADERS,
    HINTS,
    OTHER_THINGS,
    PRODUCTION_DATES,
    SHORT_HEADERS,
    STEMS,
    TEST_DATES,
    UNRELATED,
)
from lurban.regulation.records.runs import PART

MAPPED, OWN_NAME, OTHER_NAME, SHORT_NAME = range(4)
_LONGEST_HEADER = 120
_BEFORE_UNIT = re.compile(r"[\s_/,:\[({]+|(?<=[\u3040-\ud7a3])(?=[A-Za-z°])|(?<=\w)(?=°)")
_BRACKETS = str.maketrans("【〔〈《「『〖<】〕〉》」』〗>、∕", "[[[[[[[[]]]]]]]],/")
_WIDE = re.compile(r"[\u2103\u2109\u3380-\u33df\uff01-\uffee]+")
_ASIDE = re.compile(
    r"\s*[\[(](?:-?|yes/no|y/n|ja/nein|j/n|optional|required|text|[dmyjt]+\W[dmyjt]+\W[dmyjt]+)[\])]$"
    r"| (?:yes/no|y/n|ja/nein|j/n)$",
    re.I,
)
_UNIT_IN_NAME = re.compile(r"_(kg|kw|rpm|m|mm|kmh)$")
_TWO_UNITS = re.compile(r"m[\s\[(]+m", re.I)  # the end of "length_m [m]" is no mm
_OF_A_PART = re.compile(r"(?:part|teil|bauteil) ?: ?(.+)", re.I)
_BETWEEN_LANGUAGES = re.compile(r"\n|[/|]| - |\(")
_UNRELATED = frozenset(map(plain, UNRELATED.split("|")))
_TYPO, _HINT, _OWN_WORD, _HINT_WORD, _SOME_LETTERS = 0.86, 0.83, 0.8, 0.79, 0.78
"""How much a header resembles a column, by what the two have in common."""


class Match(NamedTuple):
    column: str
    """Empty for a header that the mapping ignores."""
    unit: str
    rank: int
    """Of two headers for one column, the lower rank wins."""


class Guess(NamedTuple):
    column: str
    likeness: float

    def is_weak(self, missing: Collection[str]) -> bool:
        """One word of several is enough only for a column that some header must stand for."""
        return self.likeness < (_HINT_WORD if self.column in missing else _HINT)

    @property
    def must_be_asked(self) -> bool:
        return self.likeness >= _TYPO


@cache
def _spellings(kind: TableKind) -> dict[str, tuple[str, int]]:
    spellings: dict[str, tuple[str, int]] = {}
    dates = {"date": PRODUCTION_DATES} if kind is PRODUCTION else {"date": TEST_DATES, "built": PRODUCTION_DATES}
    for table, rank in ((SHORT_HEADERS, SHORT_NAME), (HEADERS, OTHER_NAME), (dates, OTHER_NAME)):
        for name in kind.specs:
            spellings |= dict.fromkeys(_words(table, name), (name, rank))
    for name in kind.specs:
        spellings[plain(_UNIT_IN_NAME.sub("", name))] = (name, OTHER_NAME)
    for name, spec in kind.specs.items():
        spellings[plain(spec.column.label)] = (name, OTHER_NAME)
    return spellings | {plain(name): (name, OWN_NAME) for name in kind.specs}


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a header into a name and what may be its unit, the longest unit first."""
    header = _narrow(header)
    for gap in _BEFORE_UNIT.finditer(header):
        rest = header[gap.end() :]
        if gap.start() and not _TWO_UNITS.match(rest):
            yield re.sub(r"\sin$", "", header[: gap.start()]), rest


def joined(group: str, header: str) -> str:
    """Of a header in two rows: “Speed [km/h]” above “AA” is “Speed AA [km/h]”."""
    name = without_unit(group)
    return f"{name} {header}{group[len(name) :]}"


def without_unit(header: str) -> str:
    return next((name for name, rest in _splits(header) if unit_named(rest)), header)


def telling_unit(header: str, below: str) -> str:
    """The unit of an unknown column, unless its name shows that it is about something else."""
    words = _words_of(header)
    if words & _UNRELATED or _any_begins_like(words, OTHER_THINGS):
        return ""
    return next(filter(None, map(unit_named, (below, *(rest for _, rest in _splits(header))))), "")


class HeaderMatcher:
    def __init__(self, kind: TableKind, mapping: Mapping[str, str]) -> None:
        self.kind = kind
        self.spellings = _spellings(kind)
        self.mapping = {_spaced(header).casefold(): column for header, column in mapping.items()}
        self.mapping |= {_spaced(header): column for header, column in mapping.items()}

    def is_header(self, text: str) -> bool:
        return any(map(str.isalpha, text)) and self.match(text) is not None

    def match(self, header: str) -> Match | None:
        spaced = _spaced(header)
        column = self.mapping.get(spaced, self.mapping.get(spaced.casefold()))
        if column is not None:
            # Without a name, the part is called as its header is.
            column = self._part(f"{PART} {spaced}" if column == PART else column) or column
            return Match(column, self._unit_of_mapped(spaced, column), MAPPED)
        return self.match_unmapped(header)

    def match_unmapped(self, header: str) -> Match | None:
        if len(header.strip()) > _LONGEST_HEADER:
            return None
        if part := self._part(header):
            return Match(part, "", OWN_NAME)
        return self._match_one(header) or self._match_bilingual(header)

    def _part(self, header: str) -> str:
        named = _OF_A_PART.fullmatch(_narrow(_spaced(header))) if self.kind.has_parts else None
        return part_column(named[1]) if named and named[1].isprintable() else ""

    def _match_bilingual(self, header: str) -> Match | None:
        """As “Werk / Plant”. Both halves must be known, and mean the same."""
        for gap in _BETWEEN_LANGUAGES.finditer(header):
            first = self._match_one(header[: gap.start()])
            second = first and self._match_one(header[gap.end() :])
            if first and second and first.column == second.column and len({first.unit, second.unit} - {""}) < 2:
                return Match(first.column, first.unit or second.unit, min(first.rank, second.rank))
        return None

    def _match_one(self, header: str) -> Match | None:
        header = _ASIDE.sub("", _narrow(_spaced(header)))
        if found := self.spellings.get(plain(header)):
            return Match(found[0], "", found[1])
        for name, rest in _splits(header):
            if found := self.spellings.get(plain(name)):
                own = self.kind.specs[found[0]].column.unit
                if own and (unit := unit_named(rest, own)):
                    return Match(found[0], unit, found[1])
        return None

    def _unit_of_mapped(self, header: str, column: str) -> str:
        own = self.kind.specs[column].column.unit if column in self.kind.specs else ""
        for _, rest in _splits(header) if own else ():
            unit = unit_named(rest, own)
            # The L of "Mic L" is no litre.
            if unit and (len(rest) > 1 or can_convert(unit, own)):
                return unit
        return ""

    def guess(self, header: str, absent: set[str]) -> Guess:
        """The absent column that an unknown header most resembles."""
        header = _narrow(header[:_LONGEST_HEADER])
        name = without_unit(header)
        key, words = plain(name), _words_of(name)
        best = Guess("", 0.6)
        if words & _UNRELATED or any(part in key for part in _words(PARTS, "")):
            return best
        # A word with a meaning of its own is no slip of the pen: "Model" is not "mode".
        is_word = key in self.spellings or any(key in _words(HINTS, column) for column in self.kind.specs)
        comparison = difflib.SequenceMatcher(None, "", key)
        for spelling, (column, rank) in self.spellings.items():
            if column in absent and not is_word:
                comparison.set_seq1(spelling)
                likeness = comparison.ratio() if comparison.quick_ratio() > best.likeness else 0
                likeness = likeness if likeness >= _TYPO else min(likeness, _SOME_LETTERS)
                if len(spelling) > 2 and spelling in words and (rank != SHORT_NAME or column != "air_temp"):
                    likeness = max(likeness, _TYPO if self.kind.specs[column].column.unit else _OWN_WORD)
                if re.search(r"[\[(]", name) and spelling == plain(re.split(r"[\[(]", name)[0]):
                    likeness = 0.95  # a known name with an unknown addition
                best = max(best, Guess(column, likeness), key=attrgetter("likeness"))
        for column in sorted(absent):
            hints = _words(HINTS, column)
            if key in _words(DOUBTFUL, column):
                # "Discarded" is the opposite of "valid": ask, but suggest nothing that would turn it round.
                return Guess("" if column == "valid" and key != "ok" else column, 1)
            likeness = _HINT if key in hints else _HINT_WORD if words & hints else 0
            if {key, *words} & _words(FOREIGN, column) or (column in STEMS and _any_begins_like(words, STEMS[column])):
                likeness = _TYPO
            if any(part in key for part in _words(PARTS, column)):
                likeness = _TYPO
            best = max(best, Guess(column, likeness), key=attrgetter("likeness"))
        return best


def _words(table: dict[str, str], column: str) -> set[str]:
    return set(map(plain, table[column].split("|"))) if column in table else set()


def _words_of(header: str) -> set[str]:
    return {plain(word) for word in re.split(r"[\W_]+", header)}


def _any_begins_like(words: set[str], stems: str) -> bool:
    starts = tuple(map(plain, stems.split("|")))
    return any(word.startswith(starts) for word in words)


def _spaced(header: str) -> str:
    return " ".join(header.replace("\ufeff", "").split())


def _narrow(header: str) -> str:
    """With the full-width brackets and units of East Asian scripts as their usual twins."""
    return _WIDE.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), header).translate(_BRACKETS)
