"""The fonts of PDFs, and the characters that none of them has."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import islice

import typst

MOST_NAMED = 8


@cache
def fonts() -> typst.Fonts:
    # The machine's own fonts come last, for scripts that neither ours nor Typst's cover.
    return typst.Fonts(font_paths=[str(files("font_source_sans_pro") / "files")])


def missing_from_fonts(text: str) -> list[str]:
    """The first few characters that would print as boxes."""
    return list(islice(_missing(sorted({each for each in text if not each.isascii()})), MOST_NAMED))


def _missing(characters: list[str]) -> Iterator[str]:
    """Typst reports a missing glyph only where PDF/A forbids it, so a trial page asks for that."""
    if not characters:
        return
    trial = typst.Compiler(b"#sys.inputs.text", font_paths=fonts(), sys_inputs={"text": " ".join(characters)})
    try:
        trial.compile(format="pdf", pdf_standards="a-2b", timestamp=0)
    except typst.TypstError:
        if half := len(characters) // 2:
            yield from _missing(characters[:half])
            yield from _missing(characters[half:])
        else:
            yield characters[0]
