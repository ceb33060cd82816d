"""Decides whether a table's headers are clear, and asks for a mapping where they are not."""

import re
from collections import Counter
from collections.abc import Container, Sequence

from lurban.intake.cells.text import is_numeric
from lurban.intake.contents import column_of_unit, column_of_words, filled, strikes_runs_out
from lurban.intake.details import part_name
from lurban.intake.files.sheet import Cell
from lurban.intake.headers import Guess, HeaderMatcher, telling_unit
from lurban.intake.kinds import TABLE_KINDS, VARIANTS, TableKind
from lurban.intake.layout import Layout
from lurban.intake.problems import InputRefused, Problem, Question, listed, quoted, refusal
from lurban.regulation.records.runs import PART

_PREVIEW_ROWS, _SAMPLE_ROWS = 5, 100


def missing_columns(layout: Layout, matcher: HeaderMatcher, defaults: set[str]) -> list[str]:
    return [name for name in matcher.kind.required if name not in layout.columns | defaults]


def check_headers(
    layout: Layout,
    matcher: HeaderMatcher,
    defaults: set[str],
    columns: Sequence[Sequence[Cell]] | None = None,
    asks_about_all: bool = False,
) -> None:
    """Judges unknown headers by the first rows, or by the whole `columns` once they are read."""
    kind, headers = matcher.kind, layout.headers
    missing = missing_columns(layout, matcher, defaults)
    if missing:
        _check_shape(layout, matcher)
    absent = set(kind.specs) - layout.columns - defaults - {"time", "built"}  # a “Time (s)” needs no question
    columns = columns or _first_cells(layout)
    rivals = {second for _, second in layout.rivals}
    contents = {at: filled(columns[at]) for at in layout.unknown if at not in rivals}
    guesses = {at: _guess(layout, matcher, at, cells, len(columns[at]), absent) for at, cells in contents.items()}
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
    if asks_about_all and not sentences:
        sentences = [f"“{headers[at]}” is not known. Map it, keep it or ignore it." for at in contents if contents[at]]
    if not sentences:
        return
    if missing and (other := _other_kind(layout, matcher)):
        sentences.insert(0, f"This looks like a table of {other}, not of {kind.noun}.")
    problems = [Problem(layout.sheet.name, layout.header_row or None, "", "", sentence) for sentence in sentences]
    raise InputRefused(problems, mapping_question(layout, matcher.kind, missing, guesses))


def mapping_question(layout: Layout, kind: TableKind, missing: list[str], guesses: dict[int, Guess]) -> Question:
    headers, chosen = layout.headers, _best_mapping(layout, guesses, kind.specs, missing)
    named = [header for header in headers if header]
    columns = [*kind.specs, *(column for column in chosen.values() if part_name(column) and column in kind.specs)]
    as_a_part = {PART: "Keep as a part"} if kind.has_parts else {}
    return Question(
        "mapping",
        f"Say which column each header means. The file has: {listed(named, 40)}.",
        choices=as_a_part | {name: kind.specs[name].column.label for name in columns},
        headers=named,
        guesses=chosen,
        guessed=[headers[at] for at in guesses if chosen.get(headers[at])],
        hints={
            headers[at]: guess.column
            for at, guess in guesses.items()
            if guess.column and guess.is_weak(missing) and guess.column not in chosen.values()
        },
        missing=missing,
        preview=[
            [quoted(cell) for cell, header in zip(row, layout.headers, strict=True) if header]
            for row in layout.sample(_PREVIEW_ROWS)
        ],
    )


def _first_cells(layout: Layout) -> list[list[Cell]]:
    sample = layout.sample(_SAMPLE_ROWS)
    return [[row[at] for row in sample] for at in range(len(layout.headers))]


def _check_shape(layout: Layout, matcher: HeaderMatcher) -> None:
    """Where no mapping can help."""
    required = matcher.kind.required
    named = [header for header in layout.headers if header]
    downwards = {match.column for row in layout.head if row and (match := matcher.match(str(row[0])))}
    if len(downwards) > 4 > len(layout.matches) and len(downwards.intersection(required)) > 1:
        sentence = "The headers run down the first column. Turn the table, so that they are in one row."
    elif len(layout.matches) < 2 and sum(map(is_numeric, named)) > len(named) / 4:
        sentence = f"No header was found. A row above the data must name the columns: {', '.join(required)}."
    elif len(named) == 1 and sum(map(matcher.is_header, re.split(r"[,; ]", named[0]))) > 2:
        sentence = "Each row is in a single cell. Split it into columns, at commas, semicolons or tabs."
    else:
        return
    raise refusal(sentence, layout.sheet.name, layout.header_row)


def _guess(layout: Layout, matcher: HeaderMatcher, at: int, cells: Counter[Cell], rows: int, absent: set[str]) -> Guess:
    by_name = matcher.guess(layout.headers[at], absent)
    if by_name.column == "run" and all(map(is_numeric, cells)):
        return Guess("", 0)
    if by_name.must_be_asked:
        return by_name
    specs = [matcher.kind.specs[name] for name in sorted(absent)]
    unit = telling_unit(layout.headers[at], "".join(map(str, layout.unit_cells[at : at + 1])))
    column = column_of_words(cells, rows, specs) or column_of_unit(cells, unit, specs)
    if not column and "valid" in layout.columns and strikes_runs_out(cells, rows):
        column = "valid"  # the file's own column may be a template's, which nobody filled
    return Guess(column, 1) if column else by_name


def _doubts(
    layout: Layout, guesses: dict[int, Guess], contents: dict[int, Counter[Cell]], usual_absent: list[str]
) -> list[str]:
    """Unknown columns that cannot be passed over, because the verdict may hang on them."""
    sentences = []
    for at, guess in guesses.items():
        cells = contents[at]
        if guess.must_be_asked:
            sentences.append(f"“{layout.headers[at]}” is not known, but may affect {guess.column or 'valid'}.")
        elif usual_absent and sum(count for cell, count in cells.items() if is_numeric(cell)) > cells.total() / 2:
            sentences.append(f"“{layout.headers[at]}” is not known, and the file lacks {', '.join(usual_absent)}.")
    return [f"{sentence} Map it or ignore it." for sentence in sentences]


def _best_mapping(
    layout: Layout, guesses: dict[int, Guess], columns: Container[str], missing: list[str]
) -> dict[str, str]:
    chosen = {at: match.column for at, match in layout.matches.items() if match.column in columns}
    for at, guess in sorted(guesses.items(), key=lambda item: -item[1].likeness):
        if guess.column not in chosen.values() and not guess.is_weak(missing):
            chosen[at] = guess.column
    return {header: chosen.get(at, "") for at, header in enumerate(layout.headers) if header}


def _other_kind(layout: Layout, matcher: HeaderMatcher) -> str:
    for kind in (*TABLE_KINDS.values(), *(each for variants in VARIANTS.values() for each in variants.values())):
        other = HeaderMatcher(kind, {})
        columns = {match.column for header in layout.headers if (match := other.match(header))}
        if kind.name != matcher.kind.name and len(kind.required) > 1 and columns >= set(kind.required):
            return kind.noun
    return ""
