"""xlsx, xls and ods.

The workbook library holds a sheet as one dense block, and aborts its process when it cannot get the memory. One stray
cell in a sheet's far corner is enough. So it runs in a process of its own, which hands the rows over.
"""

import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from lurban.intake.files.sheet import Cell, Sheet
from lurban.intake.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS, MEGABYTE
from lurban.intake.problems import InputRefused, quoted, refusal
from lurban.intake.time_limit import when_out_of_time

_ENCRYPTED = "The workbook is encrypted. Save a copy without a password."
_DAMAGED = "The workbook is damaged or incomplete. Open it in a spreadsheet and save it again."
_NO_WORKBOOK = "The file is a text document or a presentation, not a workbook."
_FAILURES = {
    "encrypted": _ENCRYPTED,
    "damaged": _DAMAGED,
    "ended": (
        "The workbook is damaged, or too large to open within the limits of memory and time. "
        "Delete any stray cells far from the table, or save the table as CSV."
    ),
}


def workbook_sheets(data: bytes, wanted: str = "") -> Iterator[Sheet]:
    """Only the `wanted` sheet has rows or, if none is, every visible one."""
    if data.startswith(b"PK"):
        _check_archive(data)
    elif "EncryptedPackage".encode("utf-16-le") in data:
        raise refusal(_ENCRYPTED)
    limits = (MAX_WORKBOOK_MEMORY, MAX_WORKBOOK_SECONDS, MAX_COLUMNS)
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), *map(str, limits)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdin and process.stdout
    call_off = when_out_of_time(process.kill)
    try:
        with suppress(OSError), process.stdin:  # an early end shows when its answer is read
            pickle.dump((wanted, data), process.stdin)
        while (heading := _receive(process.stdout)) is not None:
            name, hidden, from_1904 = heading
            name = quoted(name)
            too_wide, hidden_rows, hidden_columns, struck = _receive(process.stdout, name)
            rows = _rows(process.stdout, name)
            yield Sheet(
                name,
                rows,
                hidden=hidden,
                counts_from_1904=from_1904,
                hidden_rows={row + 1 for row in hidden_rows},
                hidden_columns=hidden_columns,
                struck={(row + 1, column) for row, column in struck},
                too_wide=too_wide,
            )
            for _ in rows:
                pass
    finally:
        call_off()
        process.kill()
        process.wait()
        process.stdout.close()


def _rows(stream: IO[bytes], sheet: str) -> Iterator[list[Cell]]:
    while (rows := _receive(stream, sheet)) is not None:
        yield from rows


def _receive(stream: IO[bytes], sheet: str = "") -> Any:
    try:
        message = pickle.load(stream)  # written by workbook_process, never by a user
    except (EOFError, pickle.UnpicklingError):
        message = "ended"
    if isinstance(message, str):
        raise refusal(_FAILURES[message] + (" If this sheet does not count, hide it." if sheet else ""), sheet)
    return message


def _check_archive(data: bytes) -> None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = archive.infolist()
        is_encrypted = any(part.flag_bits & 1 for part in parts) or b"encryption-data" in _manifest(archive)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, EOFError, zlib.error):
        raise refusal(_DAMAGED) from None
    names = {part.filename.lower().replace("\\", "/") for part in parts}
    if is_encrypted or "encrypted-package" in names:
        raise refusal(_ENCRYPTED)
    if re.search(rb"mimetypeapplication/vnd.oasis.opendocument.(?:text|presentation|graphics)", data[:200]):
        raise refusal(_NO_WORKBOOK)
    if not any(name.startswith("xl/") or name == "content.xml" for name in names):
        raise _no_workbook(names)
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // MEGABYTE
        raise refusal(f"Unpacked, the workbook is larger than the limit of {limit:,} MB. Split it into several.")


def _manifest(archive: zipfile.ZipFile) -> bytes:
    """Where an ods says that its parts are encrypted."""
    if "META-INF/manifest.xml" not in archive.namelist():
        return b""
    with archive.open("META-INF/manifest.xml") as part:
        return part.read(MEGABYTE)


def _no_workbook(names: set[str]) -> InputRefused:
    if "[content_types].xml" in names:
        return refusal(_NO_WORKBOOK)
    return refusal("The file is a ZIP archive, not a workbook. Unpack it and take the table from it.")
