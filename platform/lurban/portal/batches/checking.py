"""Check only: what an upload would give, with nothing stored."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.utils import timezone

from lurban.intake import InputRefused
from lurban.intake.future import future_finding, is_ahead
from lurban.intake.time_limit import OutOfTime, check_time, time_limit
from lurban.portal.access import Refusal
from lurban.portal.batches import runs
from lurban.portal.batches.models import Kind
from lurban.portal.batches.reading import Contents, Upload, read
from lurban.portal.vehicles.models import evaluate


def _tests(contents: Contents) -> Iterator[dict[str, Any]]:
    matches, today = runs.matches_of(contents), timezone.localdate()
    entries = [(contents.plants[test.plant].pk, contents.types[test.type].pk, test) for test, _, _ in matches]
    for (_, effect, _), (_, test, choice) in zip(matches, runs.to_be_judged(entries), strict=True):
        check_time()
        evaluation = evaluate(test, choice)
        if is_ahead(test.date, today):
            evaluation.findings.append(future_finding(test.date, today))
        yield {**evaluation.summary(), "effect": effect}


def check(upload: Upload) -> dict[str, Any]:
    """It runs in a web process, which a large file must not hold for long."""
    seconds = settings.LURBAN_CHECK_SECONDS
    try:
        with time_limit(seconds):
            return _check(upload)
    except OutOfTime:
        raise Refusal(
            f"The check was stopped at its limit of {seconds:g} s. Check a part of the file, or upload it: "
            "an upload with any error stores no test."
        ) from None


def _check(upload: Upload) -> dict[str, Any]:
    try:
        contents = read(upload)
    except InputRefused as refusal:
        check_time()  # A workbook's reader that was stopped looks like a damaged file.
        told = refusal.to_json()
        return {"readable": False, "message": told["message"], "errors": told["problems"], "question": told["question"]}
    tests = list(_tests(contents)) if upload.kind == Kind.RUNS else []
    return {
        "readable": True,
        "total": len(contents.reading.records),
        "notes": contents.reading.notes,
        "verdicts": dict(Counter(test["verdict"] for test in tests)),
        "effects": dict(Counter(test["effect"] for test in tests)),
        "tests": tests,
    }
