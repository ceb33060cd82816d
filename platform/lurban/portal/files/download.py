import re
from pathlib import PurePath

from django.http import HttpResponse
from django.utils.http import content_disposition_header

_NOT_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]')
# Those that are safe to name. The machine's own table of types may be missing.
_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
_ANY_OTHER = "application/octet-stream"


def safe_name(name: str) -> str:
    """Users' text as a file name that is harmless on any system and inside an archive."""
    return _NOT_IN_A_FILE_NAME.sub("_", name)[-150:].strip(" .") or "file"


def downloads(*suffixes: str) -> dict[tuple[int, str], type[bytes]]:
    """For the API's schema: the answers of a route that gives such files or, with no suffix, a user's own file."""
    kinds = [_MEDIA_TYPES.get(suffix, _ANY_OTHER) for suffix in suffixes] or [*_MEDIA_TYPES.values(), _ANY_OTHER]
    return {(200, kind): bytes for kind in kinds}


def download(content: bytes, name: str) -> HttpResponse:
    name = safe_name(name)
    kind = _MEDIA_TYPES.get(PurePath(name).suffix[1:].lower(), _ANY_OTHER)
    response = HttpResponse(content, content_type=kind)
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response
