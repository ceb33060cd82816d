"""Check only: what an upload would give, with nothing stored."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from lurban.intake import InputRefused
from lurban.portal.batches import runs
from lurban.portal.batches.models import Kind
from lurban.portal.batches.reading import Contents, Upload, read
from lurban.portal.vehicles.models import Versions
from lurban.regulation import evaluate


def _tests(contents: Contents) -> Iterator[dict[str, Any]]:
    versions = Versions(contents.types[test.type].pk for test in contents.reading.records)
    for test, effect in zip(contents.reading.records, runs.effects(contents), strict=True):
        version = versions.on(contents.types[test.type].pk, test.date)
        yield {**evaluate(test, version.record).summary(), "effect": effect}


def check(upload: Upload) -> dict[str, Any]:
    try:
        contents = read(upload)
    except InputRefused as refusal:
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
