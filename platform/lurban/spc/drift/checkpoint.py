"""Saves a detector and restores it, so that new results need not replay the old ones. Data only, no pickle."""

import dataclasses
import datetime
import io
import json
from operator import attrgetter
from typing import Any

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.drift.alarms import Raised
from lurban.spc.drift.detector import Detector
from lurban.spc.drift.records import Change

VERSION = 3
"""Raise it with any change to the method or its state: a checkpoint of another version is not resumed."""
_ARRAYS = {
    "history": ("cells",),
    "baselines": ("state", "seen", "first", "fleet"),
    "baselines.season": ("products", "height"),
    "evidence": ("starts", "odds", "together", "together_by_level"),
}


def save(detector: Detector) -> bytes:
    history, judge = detector.history, detector.judge
    plain = {
        "version": VERSION,
        "kind": history.scale.kind,
        "last_day": history.last_day,
        "series": history.streams.series,
        "changes": [(*change[:2], change.date.toordinal(), *change[3:]) for change in history.streams.changes],
        "numbers": list(history.streams.numbers.items()),
        "conditions": list(history.streams.latest.items()),
        "spellings": list(history.streams.spellings.items()),
        "vehicles": list(history.vehicles.items()),
        "raised": [dataclasses.astuple(signal) for signal in judge.raised],
        "latest": list(judge.latest.items()),
        "waiting": list(judge.waiting.items()),
    }
    arrays = {name: getattr(attrgetter(part)(detector), name) for part, names in _ARRAYS.items() for name in names}
    buffer = io.BytesIO()
    np.savez(buffer, plain=np.frombuffer(json.dumps(plain).encode(), np.uint8), **arrays)
    return buffer.getvalue()


def restore(data: bytes) -> Detector | None:
    """None if another version saved it."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        plain = json.loads(stored["plain"].tobytes())
        if plain["version"] != VERSION:
            return None
        detector = Detector(kind=CharacteristicKind(*plain["kind"]))
        for part, names in _ARRAYS.items():
            for name in names:
                setattr(attrgetter(part)(detector), name, stored[name])
    history, judge = detector.history, detector.judge
    history.last_day = plain["last_day"]
    history.streams.series = list(_tuples(plain["series"]))
    history.streams.changes = [
        Change(plant, type, datetime.date.fromordinal(day), *rest) for plant, type, day, *rest in plain["changes"]
    ]
    history.streams.numbers, history.streams.latest, history.vehicles, judge.latest, judge.waiting = (
        dict(_tuples(plain[name])) for name in ("numbers", "conditions", "vehicles", "latest", "waiting")
    )
    history.streams.spellings = dict(_tuples(plain["spellings"]))
    judge.raised = [Raised(*fields) for fields in plain["raised"]]
    history.index()
    return detector


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
