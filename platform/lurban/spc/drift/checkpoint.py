"""Saves a detector and restores it, so that new results need not replay the old ones. Data only, no pickle."""

import dataclasses
import datetime
import io
import json
import zipfile
from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.drift.detector import Detector, Lane
from lurban.spc.drift.history import CELL
from lurban.spc.drift.records import Change
from lurban.spc.drift.watch import Raised

VERSION = 5
"""Raise it with any change to the method or its state: a checkpoint of another version is not resumed."""
_ARRAYS = {
    "judge.baselines": ("state", "seen", "first", "fleet"),
    "judge.baselines.season": ("products", "height"),
    "judge.evidence": ("starts", "odds", "together", "together_by_level"),
    "review": ("last_day", "scatter", "fleet"),
}


def save(detector: Detector) -> bytes:
    lanes = {quantity: _plain(lane) for quantity, lane in detector.lanes.items()}
    plain = {"version": VERSION, "kind": detector.history.scale.kind, "lanes": lanes}
    arrays = {"plain": np.frombuffer(json.dumps(plain).encode(), np.uint8)}
    for quantity, lane in detector.lanes.items():
        # Column by column, the cells pack to a fraction of their size.
        arrays |= {f"{quantity} {column}": lane.judge.history.cells[column] for column in CELL.names or ()}
        for part, names in _ARRAYS.items():
            arrays |= {f"{quantity} {part} {name}": getattr(attrgetter(part)(lane), name) for name in names}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, np.ascontiguousarray(array), allow_pickle=False)
    return buffer.getvalue()


def _plain(lane: Lane) -> dict[str, Any]:
    judge, history = lane.judge, lane.judge.history
    return {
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


def restore(data: bytes) -> Detector | None:
    """None if another version saved it."""
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        plain = json.loads(stored["plain"].tobytes())
        if plain["version"] != VERSION:
            return None
        detector = Detector(kind=CharacteristicKind(*plain["kind"]))
        for quantity, lane in detector.lanes.items():
            _restore_arrays(lane, quantity, stored)
            _restore_plain(lane, plain["lanes"][quantity])
    return detector


def _restore_arrays(lane: Lane, quantity: str, stored: Mapping[str, np.ndarray]) -> None:
    columns = {column: stored[f"{quantity} {column}"] for column in CELL.names or ()}
    cells = lane.judge.history.cells = np.empty(len(columns["day"]), CELL)
    for column, values in columns.items():
        cells[column] = values
    for part, names in _ARRAYS.items():
        for name in names:
            setattr(attrgetter(part)(lane), name, stored[f"{quantity} {part} {name}"])


def _restore_plain(lane: Lane, plain: dict[str, Any]) -> None:
    judge, history, streams = lane.judge, lane.judge.history, lane.judge.history.streams
    history.last_day = plain["last_day"]
    streams.series = list(_tuples(plain["series"]))
    streams.changes = [
        Change(plant, type, datetime.date.fromordinal(day), *rest) for plant, type, day, *rest in plain["changes"]
    ]
    streams.numbers, streams.latest, streams.spellings, history.vehicles, judge.latest, judge.waiting = (
        dict(_tuples(plain[name])) for name in ("numbers", "conditions", "spellings", "vehicles", "latest", "waiting")
    )
    judge.raised = [Raised(*fields) for fields in plain["raised"]]
    history.index()


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
