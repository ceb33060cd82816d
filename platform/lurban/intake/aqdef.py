"""Results in the Q-DAS ASCII transfer format (AQDEF, .dfq): one key and its content on each line."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.rounding import shown

_BREAKS_A_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_PLACES = 6
_NO_LIMIT, _LIMIT = 0, 1


class Part(NamedTuple):
    """A type at a plant. The format knows a plant only as a property of a part."""

    manufacturer: str
    type: str
    name: str
    plant: str


class Measured(NamedTuple):
    part: Part
    characteristic: str
    limit: float | None
    value: float
    date: datetime.date
    time: str
    vin: str
    test_id: str


def write_dfq(results: Iterable[Measured]) -> bytes:
    """Values keep their order. A characteristic has one limit, so results under another limit form another."""
    parts: dict[Part, dict[tuple[str, float | None], list[Measured]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        parts[result.part][result.characteristic, result.limit].append(result)
    lines: list[str] = []
    count = 0
    order = {key: at for at, key in enumerate(CHARACTERISTICS)}
    for number, (part, series) in enumerate(sorted(parts.items()), 1):
        lines += _lines(
            number, K1001=part.type, K1002=part.name or part.type, K1022=part.manufacturer, K1303=part.plant
        )
        numbered = list(enumerate(sorted(series, key=lambda each: order[each[0]]), count + 1))
        count += len(numbered)
        for index, (key, limit) in numbered:
            lines += _characteristic(index, key, limit)
        for index, each in numbered:
            lines += (line for result in series[each] for line in _value(index, result))
    text = "\r\n".join([f"K0100 {count}", *lines, ""])
    # Without a byte-order mark a reader takes the code page of its computer, which only ASCII survives.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _characteristic(index: int, key: str, limit: float | None) -> Iterator[str]:
    kind = CHARACTERISTICS[key]
    limit_text = "" if limit is None else _number(limit)
    lower, upper = ("", limit_text) if kind.higher_is_worse else (limit_text, "")
    return _lines(
        index,
        K2001=key,
        K2002=kind.label,
        K2004=0,  # measured, not counted
        K2022=kind.places + 1,
        K2110=lower,
        K2111=upper,
        K2120=_LIMIT if lower else _NO_LIMIT,
        K2121=_LIMIT if upper else _NO_LIMIT,
        K2142=kind.unit,
    )


def _value(index: int, result: Measured) -> Iterator[str]:
    moment = f"{result.date}/{result.time or '00:00:00'}"
    return _lines(index, K0001=_number(result.value), K0002=0, K0004=moment, K0009=result.test_id, K0014=result.vin)


def _number(value: float) -> str:
    return shown(value, _PLACES).rstrip("0").removesuffix(".")


def _lines(index: int, **fields: str | int) -> Iterator[str]:
    """Users' text cannot begin a line of its own."""
    texts = ((key, _BREAKS_A_LINE.sub(" ", str(content)).strip()) for key, content in fields.items())
    return (f"{key}/{index} {text}" for key, text in texts if text)
