"""The files in a zip archive, each of which becomes a batch of its own."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from lurban.intake import MAX_FILE_BYTES
from lurban.intake.limits import MEGABYTE
from lurban.portal.access import Refusal

MOST_FILES = 100
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml"}
_LEFT_BY_SYSTEMS = (".", "~$", "__MACOSX", "Thumbs.db", "desktop.ini")


def _is_wanted(member: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(member.filename.replace("\\", "/")).parts
    return not member.is_dir() and not any(part != ".." and part.startswith(_LEFT_BY_SYSTEMS) for part in parts)


def _members(name: str, archive: zipfile.ZipFile, room: int) -> list[tuple[str, bytes]]:
    members = sorted(filter(_is_wanted, archive.infolist()), key=lambda member: member.filename)
    if not members:
        raise Refusal(f"{name} holds no file.")
    if len(members) > MOST_FILES or sum(member.file_size for member in members) > room:
        raise Refusal(f"{name} holds more than {MOST_FILES} files or {MAX_FILE_BYTES // MEGABYTE} MB. Split it.")
    if any(member.flag_bits & 1 for member in members):
        raise Refusal(f"{name} is protected by a password. Unpack it, and choose the files.")
    # The other methods unpack a whole block at once, whatever size the archive declares.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Refusal(f"{name} is packed in an unusual way. Unpack it, and choose the files.")
    files = []
    for member in members:
        with archive.open(member) as file:
            files.append((member.filename.replace("\\", "/").rpartition("/")[2], file.read(member.file_size + 1)))
    return files


def unpacked(files: list[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
    """Name and content of each file, with every zip replaced by its files. A workbook is a zip too, and stays whole."""
    found: list[tuple[str, bytes]] = []
    for name, content in files:
        if not name.lower().endswith(".zip") or not content.startswith(b"PK"):
            found.append((name, content))
            continue
        room = MAX_FILE_BYTES - sum(len(each) for _, each in found)
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                is_workbook = not _PARTS_OF_A_WORKBOOK.isdisjoint(archive.namelist())
                found += [(name, content)] if is_workbook else _members(name, archive, room)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
            raise Refusal(f"{name} is damaged, and cannot be unpacked.") from error
    if len(found) > MOST_FILES:
        raise Refusal(f"At most {MOST_FILES} files go up in one step.")
    return found
