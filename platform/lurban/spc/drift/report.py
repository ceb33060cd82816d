"""Everything that `lurban drift` says of a table, as plain JSON values."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from lurban.regulation.outcome import CHARACTERISTICS, INDOORS, CharacteristicKind
from lurban.regulation.records import VehicleTest, VehicleType
from lurban.regulation.rounding import half_up
from lurban.regulation.variants import ApprovedType, as_approved
from lurban.spc.drift import wording
from lurban.spc.drift.approved import above_approved
from lurban.spc.drift.detector import Detector
from lurban.spc.drift.echoes import echoes
from lurban.spc.drift.history import in_order
from lurban.spc.drift.records import Result, Signal
from lurban.spc.drift.sources import results_of
from lurban.spc.drift.survey import Survey, survey

Entry = dict[str, Any]
Vehicles = Mapping[str, VehicleType | ApprovedType]
LISTS = ("signals", "outliers", "changes", "above_approved", "detectable", "too_few_tests", "without_result")


def drift_report(records: Iterable[Any], vehicles: Vehicles | None = None) -> Entry:
    """Takes tests with their types, or the rows of a table of results, whose types add their approved levels.

    Returns the lists named in LISTS, and how many `results` and `series` there were.
    """
    results, left_out = results_of(records, vehicles or {})
    report: Entry = {**{name: [] for name in LISTS}, "results": 0, "series": 0}
    report["without_result"] = list(map(_without_result, left_out))
    signals = {}
    for key in sorted(results, key=list(CHARACTERISTICS).index):
        kind, ordered = CHARACTERISTICS[key], in_order(results[key])
        detector, beside = Detector(kind=kind), survey(ordered, kind)
        detector.advance(ordered)
        signals[key] = detector.signals()
        detectable = {series: _rounded(size, kind) for series, size in sorted(detector.detectable().items())}
        for name, entries in (
            ("outliers", _outliers(ordered, beside, kind)),
            ("changes", _changes(beside, kind)),
            ("above_approved", _above_approved(ordered, vehicles, kind) if vehicles and kind.principal else ()),
            (
                "detectable",
                ({"plant": plant, "type": type, "size": size} for (plant, type), size in detectable.items()),
            ),
            ("too_few_tests", _too_few(beside, detectable, kind)),
        ):
            shared = {"characteristic": key, "unit": kind.difference_unit}
            report[name] += (entry | shared for entry in entries)
        report["results"] += len(ordered)
        report["series"] += len(beside.test_days)
    return report | {"signals": _signals(signals)}


def _signals(signals: Mapping[str, list[Signal]]) -> list[Entry]:
    """In the order in which they were raised. An echo is listed only if it came before the signal that it repeats."""
    found = {(key, number): signal for key, each in signals.items() for number, signal in enumerate(each)}
    repeats = echoes(signals)
    listed = [place for place in found if place not in repeats or found[place].raised < found[repeats[place]].raised]
    ids = {place: number for number, place in enumerate(sorted(listed, key=lambda place: found[place].raised), 1)}
    entries = []
    for place, number in ids.items():
        key, signal = place[0], found[place]
        own_echoes = [echo for echo, source in repeats.items() if source == place]
        also = sorted({of for of, _ in own_echoes})
        explained = [*((key, link) for link in signal.links), *own_echoes]
        text = wording.sentence(signal, CHARACTERISTICS[key])
        entries.append(
            {
                "id": number,
                "characteristic": key,
                **signal.summary(),
                "links": sorted(ids[each] for each in explained if each in ids),
                "also_in": also,
                "text": f"{text} {wording.echo_sentence(also)}" if also else text,
            }
        )
    return entries


def _rounded(size: float | None, kind: CharacteristicKind) -> float | None:
    return None if size is None else half_up(size, kind.difference_places + 1)


def _of(kind: CharacteristicKind) -> str:
    return "" if kind.principal and kind != CHARACTERISTICS[INDOORS["l_urban"]] else f"{kind.label}: "


def _outliers(results: list[Result], beside: Survey, kind: CharacteristicKind) -> Iterator[Entry]:
    for place, distance in beside.outliers.items():
        date, plant, type, value = results[place][:4]
        yield {
            "plant": plant,
            "type": type,
            "date": date.isoformat(),
            "vin": results[place].vin,
            "value": value,
            "distance": _rounded(distance, kind),
            "distance_db": _rounded(distance, kind) if kind.difference_unit == "dB" else None,
            "text": f"{_of(kind)}{type} at {plant} on {date}: {kind.show(value)}, "
            f"{kind.show_difference(abs(distance))} {'above' if distance > 0 else 'below'} its neighbours.",
        }


def _changes(beside: Survey, kind: CharacteristicKind) -> Iterator[Entry]:
    for change in beside.changes:
        step = beside.steps.get(change)
        yield change._asdict() | {
            "date": change.date.isoformat(),
            "step": bool(step and step.is_clear),
            "size": _rounded(step.size, kind) if step else None,
            "text": _of(kind) + wording.change_sentence(change, step, kind),
        }


def _above_approved(results: list[Result], vehicles: Vehicles, kind: CharacteristicKind) -> Iterator[Entry]:
    series = defaultdict(list)
    for result in results:
        series[result.plant, result.type].append(result)
    for (plant, type), own in sorted(series.items()):
        level = as_approved(vehicles[type]).highest_approved_level if type in vehicles else None
        if excess := above_approved(own, level, kind):
            yield {
                "plant": plant,
                "type": type,
                "approved_level": excess.approved,
                "size": _rounded(excess.size, kind),
                "text": f"{type} at {plant}. {wording.excess_sentence(excess, kind)}",
            }


def _too_few(
    beside: Survey, detectable: Mapping[tuple[str, str], float | None], kind: CharacteristicKind
) -> Iterator[Entry]:
    for plant, type in beside.too_few:
        size = detectable[plant, type]
        seen = f". {wording.sensitivity_sentence(size, kind)}" if size else ""
        yield {
            "plant": plant,
            "type": type,
            "test_days": beside.test_days[plant, type],
            "text": f"{_of(kind)}{type} at {plant}{seen}",
        }


def _without_result(test: VehicleTest) -> Entry:
    names = {"test_id": test.test_id, "plant": test.plant, "type": test.type, "date": test.date.isoformat()}
    return names | {"text": f"{test.test_id}: {test.type} at {test.plant} on {test.date}"}
