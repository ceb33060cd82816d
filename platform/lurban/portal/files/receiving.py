from typing import IO

from lurban.intake import MAX_FILE_BYTES
from lurban.intake.limits import MEGABYTE
from lurban.portal.access import Refusal


def content_of(file: IO[bytes]) -> bytes:
    content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise Refusal(f"The file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. Split it into several.")
    return content
