"""What commands need to know of where their output goes."""

import codecs
import io
import os
import shutil
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

REFUSED = 2
_NARROWEST = 60
_IN_ASCII = {
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("–—−", "-"),
    **dict.fromkeys("×·", "*"),
    **{"≤": "<=", "≥": ">=", "±": "+/-", "§": "para. ", "°": "deg", "ß": "ss", "ϑ": "theta"},
}


def refuse(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(REFUSED)


def width() -> int | None:
    """None where the output goes to a file or a program, unless COLUMNS asks for a width."""
    if sys.stdout.isatty() or "COLUMNS" in os.environ:
        return max(shutil.get_terminal_size().columns, _NARROWEST)
    return None


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """`| head` must neither raise an error nor change the exit code, which is a verdict. A full disk must give none."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if not isinstance(error, BrokenPipeError):
            refuse(f"The output cannot be written: {error.strerror}.")


def spell_out_missing_letters() -> None:
    """A Windows code page lacks κ, ≤ or Ž."""
    codecs.register_error("spell_out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if letter in _IN_ASCII:
        return _IN_ASCII[letter]
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK"):
        return name.split()[-1].title() if letter.isupper() else name.split()[-1].lower()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (bare or letter.encode("ascii", "backslashreplace")).decode()
