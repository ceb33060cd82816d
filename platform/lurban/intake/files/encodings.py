"""Finds the encoding of a text file.

No file names its Windows code page, and a statistical guess fails on the one or two accented words of a table. So a
code page is taken only if it spells a known name, was asked for, or is the only one that gives possible spellings.
"""

import codecs
import io
import re
from collections.abc import Collection
from itertools import islice

from lurban.intake.problems import Question, listed, refusal
from lurban.intake.report import Report

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGES = {
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1257": "Baltic (Windows-1257)",
    "iso8859-2": "Central European (ISO 8859-2)",
    "cp850": "Western European (DOS)",
    "cp852": "Central European (DOS)",
    "mac_roman": "Western European (Macintosh)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Chinese (GBK)",
    "cp949": "Korean (Windows-949)",
    "cp950": "Chinese (Big5)",
    "euc_jp": "Japanese (EUC-JP)",
    "gb18030": "Chinese (GB 18030)",
    "cp1253": "Greek (Windows-1253)",
    "cp874": "Thai (Windows-874)",
}
# Code pages with two bytes to a letter, and the first bytes of their everyday letters.
_EVERYDAY = {
    "cp932": (*range(0x82, 0x84), *range(0x88, 0x99)),
    "gbk": range(0xB0, 0xD8),
    "cp949": range(0xB0, 0xC9),
    "cp950": range(0xA4, 0xC7),
    "euc_jp": (*range(0xA4, 0xA6), *range(0xB0, 0xD0)),
    "gb18030": (),
}
_TWO_BYTE_WORD = re.compile(r"[A-Za-z]{0,30}(?:[^\x00-\x7f][A-Za-z]{0,30}){1,30}")
_CYRILLIC_WORD = re.compile(r"(?=.*[аеиоуыэюяії].*[аеиоуыэюяії])[А-ЩЭ-ЯІЄа-щэ-я][а-яёіїє]{4,}")
_LETTER = r"[^\W\d_²³¹¼½¾ºªµ]"
_ACCENTED = rf"(?:(?![a-z]){_LETTER})"
_CONSONANT = "[bcdfghjkmnpqstvwxz]"
_STRAY_SIGN = (
    rf"[^\x00-\x7f\w\s’´‘‚„“”«»–—°·…•€£§±×®™©]|[¹ªƒˆˇ]|{_LETTER}[‚„“”«»•€£§±×©¼½¾º]+{_LETTER}|[®™©£¼½¾]{_LETTER}"
)
_NO_LATIN = (
    rf"{_STRAY_SIGN}|{_ACCENTED}{{4}}|{_CONSONANT}[šžź](?:{_CONSONANT}|l)|rź{_CONSONANT}|\bý|[ãâå][^\x00-\x7f\w]"
)
# Spellings that no language of the code page has, on lower-case words. Gyõr is no Portuguese, Coruńa no Polish.
_IMPOSSIBLE = {
    "cp1252": (
        rf"{_NO_LATIN}|õ(?!e)|ñ(?![aeiouáéíóú])|[ðþÿ]|(?<!m)³|³\w|è[aeiouáéíý]|[aeo]ò|[ìòù]\w|ø[aeiouáí]"
        r"|ã(?![oes]|\b)|ï(?<![aeou]ï)|œ(?![ui])"
    ),
    "cp1250": (
        rf"{_NO_LATIN}|ń[aeiouáéíóú]|ă[oe]|[çm]őe|[aeiou][ĺŕ]|[ĺŕ](?:[aeiou]|\b)|\b[ĺŕ]|{_CONSONANT}ř\b|ř[rn]"
        r"|\bc?mł\b|č[gmrs]|\bč\b|ę[tm]e|\bę|[aeiou]ď[aeiou]"
    ),
    "cp1251": rf"{_STRAY_SIGN}|[a-z]{_ACCENTED}|{_ACCENTED}[a-z]|[ђѓљњќћџѕјўґ]|^\W*\w{{1,2}}\W*$|\b[ъыь]",
    "cp1254": rf"{_NO_LATIN}|(?![âçîöûüğış]){_ACCENTED}|³|\bğ",
}
_CAPITAL_WITHIN = re.compile(r"[a-z](?=([^\x00-\x7f]))")
_WORD = re.compile(rb"[A-Za-z]{0,30}(?:[\x80-\xff][A-Za-z]{0,30}){1,30}")
_HIGH = re.compile(rb"[\x80-\xff]")
_MOST_WORDS = 2000


def text_of(data: bytes, report: Report, names: Collection[str], declared: str = "") -> str:
    """The file in the encoding that `encoding_of` finds, without a byte order mark."""
    encoding, text = _decoding(data, report, names, declared)
    return (data.decode(encoding) if text is None else text).lstrip("\ufeff")


def encoding_of(data: bytes, report: Report, names: Collection[str], declared: str = "") -> str:
    """An encoding in which all of `data` can be decoded. `declared` is the one that a web page names."""
    return _decoding(data, report, names, declared)[0]


def _decoding(data: bytes, report: Report, names: Collection[str], declared: str) -> tuple[str, str | None]:
    """The encoding, and the text if it is Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if not marked and b"\0" in data:
        raise refusal("The file holds binary data, not a table. Save the table as CSV, xlsx, xls or ods.")
    # Decoded, the mark would double the memory of a text that is otherwise ASCII.
    skipped = len(codecs.BOM_UTF8) if marked == "utf-8" else 0
    try:
        return marked or "utf-8", str(memoryview(data)[skipped:], marked or "utf-8")
    except UnicodeDecodeError as error:
        if not marked and (page := _as_browsers_take(declared)) and _decodes(data, page):
            return page, None
        if marked or (not report.options.encoding and _is_mostly_utf8(data) and not _could_be_east_asian(data)):
            row = data.count(b"\n", 0, skipped + error.start) + 1
            sentence = f"The file is {(marked or 'utf-8').upper()} but for this row: it is damaged or mixes encodings."
            raise refusal(f"{sentence} Save it again as UTF-8.", row=row) from None
        return _code_page(data, report, names), None


def _as_browsers_take(declared: str) -> str:
    """Empty for a name that is not that of a code page."""
    wider = {"iso8859-1": "cp1252", "gb2312": "gbk", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950"}
    try:
        name = codecs.lookup(declared).name.replace("mac-", "mac_")
    except LookupError:
        return ""
    return wider.get(name, name if name in CODE_PAGES else "")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = b" ".join(_words(data)).decode("utf-8", "replace")
    return sum("\xa0" <= letter <= "\u017f" for letter in text) >= max(1, text.count("\ufffd"))


def _words(data: bytes) -> list[bytes]:
    """The distinct words that are not ASCII."""
    lines = (line for line in io.BytesIO(data.replace(b"\r", b"\n")) if not line.isascii())
    words = dict.fromkeys(word for line in lines for word in _WORD.findall(line))
    return list(islice(words, _MOST_WORDS))


def _code_page(data: bytes, report: Report, names: Collection[str]) -> str:
    words = _words(data)
    asked = report.options.encoding
    spellings: dict[str, list[str]] = {}
    for page in dict.fromkeys([*([asked] if asked else []), *CODE_PAGES]):
        if _decodes(data, page):
            spelt = _two_byte_words(data, page) if page in _EVERYDAY else [w.decode(page, "replace") for w in words]
            if spelt not in spellings.values():
                spellings[page] = spelt
    known = {page: sum(_holds(data, name, page) for name in names if not name.isascii()) for page in spellings}
    pages = [page for page in spellings if known[page] == max(known.values())]
    if asked and asked in pages:
        chosen = [asked]
    elif len(pages) == 1 and known[pages[0]]:
        chosen = pages
    else:
        chosen = [page for page in pages if page in _IMPOSSIBLE and _is_possible(spellings[page], page)]
        # Two Cyrillic letters are nearly always one Chinese, Japanese or Korean letter too.
        if chosen == ["cp1251"] and not _is_surely_cyrillic(spellings["cp1251"], spellings.keys() & _EVERYDAY):
            chosen = []
        chosen += [page for page in pages if page in _EVERYDAY and chosen and _is_everyday(spellings[page], page)]
    if len(chosen) != 1 or (asked and asked not in spellings and not known[chosen[0]]):
        choices = {page: f"{CODE_PAGES.get(page, page)}: {listed(spellings[page], 4)}" for page in pages}
        first = _HIGH.search(data)
        sentence = "The file is not UTF-8, and its encoding is not clear. Choose the one that spells its words right."
        row = data.count(b"\n", 0, first.start() if first else 0) + 1
        raise refusal(sentence, row=row, question=Question("encoding", sentence, choices))
    page = chosen[0]
    if page != asked:
        report.decided["encoding"] = page
    report.note(f"The file was read as {CODE_PAGES.get(page, page)}, which gives: {listed(spellings[page], 6)}.")
    return page


def _two_byte_words(data: bytes, page: str) -> list[str]:
    """Cut after decoding, since a letter's second byte may look like ASCII."""
    lines = islice((line for line in io.BytesIO(data.replace(b"\r", b"\n")) if not line.isascii()), 20 * _MOST_WORDS)
    words = dict.fromkeys(word for line in lines for word in _TWO_BYTE_WORD.findall(line.decode(page, "replace")))
    return list(islice(words, _MOST_WORDS))


def _is_everyday(words: list[str], page: str) -> bool:
    """Whether a word is made of everyday letters alone. One such letter is too little if it could be “°C” or “Ži”."""
    for word in words:
        letters = [letter.encode(page, "replace") for letter in word.strip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")]
        is_everyday = all(len(letter) == 2 and letter[0] in _EVERYDAY[page] for letter in letters)
        if is_everyday and (len(letters) > 1 or (len(word) == 1 and letters[0][1] > 0xA0)):
            return True
    return False


def _could_be_east_asian(data: bytes) -> bool:
    """A file that mixes UTF-8 with a code page has whole lines of UTF-8, with accents among Latin letters."""
    if re.search(rb"[a-z][\xc3-\xc5][\x80-\xbf]|[\xc3-\xc5][\x80-\xbf][a-z]", data):
        return False
    return any(_decodes(data, page) for page in _EVERYDAY)


def _is_surely_cyrillic(words: list[str], rivals: Collection[str]) -> bool:
    well_formed = sum(bool(_CYRILLIC_WORD.fullmatch(word)) for word in words)
    misshapen = sum(bool(re.search("[а-я][А-Я]|[А-Я]{2}[а-я]", word)) for word in words)
    if rivals:
        return well_formed > max(1, len(words) / 3, 4 * misshapen)
    return well_formed > 4 * misshapen


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeError:
        return False
    return True


def _holds(data: bytes, name: str, page: str) -> bool:
    try:
        return name.encode(page) in data
    except UnicodeError:
        return False


def _is_possible(words: list[str], page: str) -> bool:
    impossible = re.compile(_IMPOSSIBLE[page])
    capitals = (letter.isupper() for word in words for letter in _CAPITAL_WITHIN.findall(word))
    return not any(capitals) and not any(impossible.search(word.replace("İ", "I").lower()) for word in words)
