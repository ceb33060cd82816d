import mimetypes
import re

from django.http import HttpResponse
from django.utils.http import content_disposition_header

_NOT_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]')
_SAFE_TO_NAME = (".csv", ".json", ".pdf", ".xlsx", ".zip")


def safe_name(name: str) -> str:
    """Users' text as a file name that is harmless on any system and inside an archive."""
    return _NOT_IN_A_FILE_NAME.sub("_", name)[-150:].strip(" .") or "file"


def download(content: bytes, name: str) -> HttpResponse:
    name = safe_name(name)
    kind = mimetypes.guess_type(name)[0] if name.lower().endswith(_SAFE_TO_NAME) else None
    response = HttpResponse(content, content_type=kind or "application/octet-stream")
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
