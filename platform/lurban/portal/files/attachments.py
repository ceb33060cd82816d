"""Documents that users attach to a record. They are only ever served as downloads."""

from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile

from lurban.portal.access import Refusal
from lurban.portal.files.download import safe_name
from lurban.portal.files.models import StoredFile

MAX_MEGABYTES = 25
MAX_BYTES = MAX_MEGABYTES * 2**20
HELP = f"Any kind of file, up to {MAX_MEGABYTES} MB."


class Document(NamedTuple):
    content: bytes
    name: str


def document_of(upload: UploadedFile) -> Document:
    # One byte past the limit is enough to refuse it.
    return Document(upload.read(MAX_BYTES + 1), upload.name or "")


def keep(document: Document | None) -> dict[str, Any]:
    """Store it, and give the `file` and `file_name` of the row that holds it."""
    if document is None:
        return {"file": None, "file_name": ""}
    if not document.content:
        raise Refusal("The file is empty.")
    if len(document.content) > MAX_BYTES:
        raise Refusal(f"The file is larger than {MAX_MEGABYTES} MB.")
    return {"file": StoredFile.objects.keep(document.content), "file_name": safe_name(document.name)}
