"""Decides whether a table's headers are clear, and asks for a mapping where they are not."""

import re
from contextlib import suppress

from lurban.intake.cells.text import Unreadable, is_empty, is_numeric, plain, text_parser
from lurban.intake.files.sheet import Cell
from lurban.intake.headers import Guess, HeaderMatcher
from lurban.intake.kinds import TABLE_KINDS
from lurban.intake.layout import Layout
from lurban.intake.problems import InputRefused, Problem, Question, listed, quoted, refusal
from lurban.intake.vocabulary import NO, YES
from lurban.regulation.records import ColumnSpec

_PREVIEW_ROWS, _SAMPLE_ROWS = 5, 100
_YES, _NO = (set(map(plain, words.split("|"))) for words in (YES, NO))


def missing_columns(layout: Layout, matcher: HeaderMatcher, defaults: set[str]) -> list[str]:
    return [name for name in matcher.kind.required if name not in layout.columns | defaults]


def check_headers(layout: Layout, matcher: HeaderMatcher, defaults: set[str]) -> None:
    kind, headers = matcher.kind, layout.headers
    missing = missing_columns(layout, matcher, defaults)
    named = [header for header in headers if header]
    if missing and len(layout.matches) < 2 and sum(map(is_numeric, named)) > len(named) / 4:
        sentence = f"No header was found. A row above the data must name the columns: {', '.join(kind.required)}."
        raise refusal(sentence, layout.sheet.name, layout.header_row)
    if missing and len(named) == 1 and sum(map(matcher.is_header, re.split(r"[,; ]", named[0]))) > 2:
        sentence = "Each row stands in a single cell. Split it into columns, at commas, semicolons or tabs."
        raise refusal(sentence, layout.sheet.name, layout.header_row)
    absent = set(kind.specs) - layout.columns - defaults
    rivals = {second for _, second in layout.rivals}
    sample = layout.sample(_SAMPLE_ROWS)
    contents = {at: [row[at] for row in sample if not is_empty(row[at])] for at in layout.unknown if at not in rivals}
    guesses = {at: matcher.guess(headers[at], absent) for at in contents}
    for at, cells in contents.items():
        if guesses[at].column == "run" and all(map(is_numeric, cells)):
            guesses[at] = Guess("", 0)
        elif not guesses[at].must_be_asked:
            guesses[at] = _guess_by_content(cells, len(sample), [kind.specs[n] for n in sorted(absent)]) or guesses[at]
    sentences = [f"The column {name} ({kind.specs[name].column.label}) is missing." for name in missing]
    sentences += [
        f"“{headers[first]}” and “{headers[second]}” both stand for {layout.matches[first].column}. Ignore one of them."
        for first, second in layout.rivals
    ]
    sentences += [
        f"“{headers[at]}” is mapped to “{quoted(match.column)}”, which is no column of {kind.noun}."
        for at, match in layout.matches.items()
        if match.column not in kind.specs
    ]
    if not missing:
        sentences += _doubts(layout, guesses, contents, [name for name in kind.usual if name in absent])
    if not sentences:
        return
    if missing and (other := _other_kind(layout, matcher)):
        sentences.insert(0, f"This looks like a table of {other}, not of {kind.noun}.")
    question = Question(
        "mapping",
        f"Say which column each header stands for. The file has: {listed(named, 40)}.",
        choices={name: spec.column.label for name, spec in kind.specs.items()},
        headers=named,
        guesses=_best_mapping(layout, guesses, set(kind.specs)),
        missing=missing,
        preview=[
            [quoted(cell) for cell, header in zip(row, headers, strict=True) if header]
            for row in layout.sample(_PREVIEW_ROWS)
        ],
    )
    row = layout.header_row or None
    raise InputRefused([Problem(layout.sheet.name, row, "", "", sentence) for sentence in sentences], question)


def _guess_by_content(cells: list[Cell], rows: int, absent: list[ColumnSpec]) -> Guess | None:
    words = [plain(str(cell)) for cell in cells]
    for spec in absent if words else ():
        if spec.column.choices and _choices_among(cells, spec) == len(cells):
            return Guess(spec.name, 1)
        if spec.name == "valid" and set(words) <= _YES | _NO and 0 < sum(word in _NO for word in words) < rows / 2:
            return Guess(spec.name, 1)
    return None


def _choices_among(cells: list[Cell], spec: ColumnSpec) -> int:
    parse, count = text_parser(spec), 0
    for cell in cells:
        with suppress(Unreadable):
            parse(cell)
            count += 1
    return count


def _doubts(
    layout: Layout, guesses: dict[int, Guess], contents: dict[int, list[Cell]], usual_absent: list[str]
) -> list[str]:
    """Unknown columns that cannot be passed over, because the verdict may hang on them."""
    sentences = []
    for at, guess in guesses.items():
        cells = contents[at]
        if guess.must_be_asked:
            sentences.append(f"“{layout.headers[at]}” is not known, but may bear on {guess.column or 'valid'}.")
        elif usual_absent and sum(map(is_numeric, cells)) > len(cells) / 2:
            sentences.append(f"“{layout.headers[at]}” is not known, and the file lacks {', '.join(usual_absent)}.")
    return [f"{sentence} Map it or ignore it." for sentence in sentences]


def _best_mapping(layout: Layout, guesses: dict[int, Guess], columns: set[str]) -> dict[str, str]:
    chosen = {at: match.column for at, match in layout.matches.items() if match.column in columns}
    for at, guess in sorted(guesses.items(), key=lambda item: -item[1].likeness):
        if guess.column not in chosen.values():
            chosen[at] = guess.column
    return {header: chosen.get(at, "") for at, header in enumerate(layout.headers) if header}


def _other_kind(layout: Layout, matcher: HeaderMatcher) -> str:
    for kind in TABLE_KINDS.values():
        other = HeaderMatcher(kind, {})
        columns = {match.column for header in layout.headers if (match := other.match(header))}
        if kind is not matcher.kind and len(kind.required) > 1 and columns >= set(kind.required):
            return kind.noun
    return ""
