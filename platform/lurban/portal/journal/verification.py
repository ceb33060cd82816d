"""Checking the chain and the stored files."""

import hashlib
import json
import re
from collections.abc import Iterator

from django.apps import apps
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.files.models import StoredFile
from lurban.portal.journal.log import START, extend_chain
from lurban.portal.journal.models import Entry, Verification
from lurban.portal.journal.subjects import files_of

_MOST_PROBLEMS = 100


def holds_anchor(anchor: str) -> bool:
    """Whether the chain still passes through a state that someone noted earlier."""
    if not (match := re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", anchor.strip().lower())):
        raise Refusal("An anchor is a number, a colon and 64 hexadecimal digits, as a verification shows it.")
    position, digest = int(match[1]), match[2]
    return (position, digest) == (0, START) or Entry.objects.filter(position=position, digest=digest).exists()


def _chain_problems(result: Verification) -> Iterator[str]:
    """Leaves the chain's length and last digest in `result`."""
    result.length, result.digest = 0, START
    for entry in Entry.objects.exclude(position=None).order_by("position").iterator(2000):
        position, expected = entry.position or 0, result.length + 1
        if position == expected + 1:
            yield f"Entry {expected} is missing."
        elif position != expected:
            yield f"Entries {expected} to {position - 1} are missing."
        elif entry.digest != entry.digest_after(result.digest):
            yield f"Entry {position} does not match its hash: it was altered, or the one before it was replaced."
        result.length, result.digest = position, entry.digest


def _file_problems(result: Verification) -> Iterator[str]:
    result.files = 0
    for sha256 in list(StoredFile.objects.values_list("pk", flat=True)):
        for content in StoredFile.objects.filter(pk=sha256).values_list("content", flat=True):  # one at a time
            result.files += 1
            if hashlib.sha256(content).hexdigest() != sha256:
                yield f"The stored file {sha256} does not match its checksum."


def _naming_files() -> QuerySet[Entry]:
    """The entries whose files must still be stored: all but those about a rejected batch that was discarded."""
    discarded = Entry.objects.filter(
        action="batch.discarded", subject_kind=OuterRef("subject_kind"), subject_id=OuterRef("subject_id")
    )
    return Entry.objects.exclude(files_json="{}").exclude(Exists(discarded))


def is_named(sha256: str) -> bool:
    """Whether a verification would miss this file."""
    return _naming_files().filter(files_json__contains=sha256).exists()


def _reference_problems() -> Iterator[str]:
    """A file swapped together with its checksum shows only against what the chain says of it."""
    chained = _naming_files().exclude(position=None).order_by("position")
    rows = chained.values_list("subject_kind", "subject_id", "position", "files_json")
    latest = {(kind, pk): (position, files) for kind, pk, position, files in rows}
    for (kind, pk), (position, files) in latest.items():
        try:
            row, named = apps.get_model(kind)._base_manager.filter(pk=pk).first(), json.loads(files).items()
        except (LookupError, ValueError, AttributeError):
            yield f"Entry {position} cannot be read."
            continue
        for field, sha256 in named:
            if not StoredFile.objects.filter(pk=sha256).exists():
                yield f"The stored file {sha256}, named in entry {position}, is missing."
            elif row and files_of(row).get(field) != sha256:
                yield f"{row} no longer holds the file {sha256} that entry {position} names."


def verify(result: Verification | None = None) -> Verification:
    result = result or Verification()
    extend_chain()
    problems = [*_chain_problems(result), *_file_problems(result), *_reference_problems()]
    earlier = Verification.objects.exclude(finished_at=None).filter(problems=[]).first()
    if earlier and not holds_anchor(earlier.anchor):
        problems.append(f"The chain no longer passes through {earlier.anchor}, which an earlier verification saw.")
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"And {len(problems) - _MOST_PROBLEMS} more."]
    result.problems, result.finished_at = problems, timezone.now()
    result.save()
    return result
