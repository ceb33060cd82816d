"""English text that knows its code and values, so that logic never reads a sentence and a page can translate it."""

import datetime
import tomllib
from collections.abc import Mapping
from enum import StrEnum
from functools import cache, lru_cache
from importlib.resources import files
from string import Formatter
from typing import Any, Self

from lurban.regulation.rounding import shown

_NUMBERS = ("no", "one", "two", "three", "four")
_Wording = str | list[str] | dict[str, str]
"""A list offers several, of which the first that has all its values is taken. A table goes by the value `count`."""


class Ground(StrEnum):
    """Why a run is left out."""

    TEXT = "text"
    OPERATOR = "operator"
    INFERENCE = "inference"
    WAITING = "waiting"
    """It cannot be judged before other runs or values are there."""


class Said(str):
    """Its values are plain JSON values, or are said themselves."""

    code: str
    values: Mapping[str, Any]

    def __new__(cls, text: str, code: str = "", values: Mapping[str, Any] | None = None) -> Self:
        said = super().__new__(cls, text)
        said.code, said.values = code, values or {}
        return said


@cache
def _catalogue(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "catalogue" / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def _words() -> dict[str, tuple[str, _Wording]]:
    return {code: (table, wording) for table, own in _catalogue("words").items() for code, wording in own.items()}


@lru_cache(maxsize=4096, typed=True)
def say(code: str, /, **values: Any) -> Said:
    """Word a reason or a term of `catalogue/words.toml`."""
    return _worded(code, _words()[code][1], values)


def code_of(text: str) -> str:
    """Give "" for plain text, such as an earlier release stored."""
    return text.code if isinstance(text, Said) else ""


def ground_of(reason: str) -> Ground | None:
    table = _words().get(code_of(reason), ("terms",))[0]
    return None if table == "terms" else Ground(table)


def _worded(code: str, wording: _Wording, values: Mapping[str, Any]) -> Said:
    if isinstance(wording, dict):
        wording = wording["one" if values["count"] == 1 else "other"]
    elif isinstance(wording, list):
        wording = next(one for one in wording if _has_values(one, values))
    parts = (text + (_written(values[name], spec) if name else "") for text, name, spec in _parsed(wording))
    return Said("".join(parts), code, values)


@cache
def _parsed(wording: str) -> list[tuple[str, str, str]]:
    return [(text, name or "", spec or "") for text, name, spec, _ in Formatter().parse(wording)]


def _has_values(wording: str, values: Mapping[str, Any]) -> bool:
    needed = (name for _, name, spec in _parsed(wording) if name and spec != "sentences")
    return all(values.get(name) not in (None, "", ()) for name in needed)


def _written(value: Any, spec: str) -> str:
    match spec:
        case "sentences":
            return "".join(f" {sentence.removesuffix('.')}." for sentence in value)
        case "and" | "or":
            return f" {spec} ".join(value)
        case "list":
            return " and ".join(filter(None, (", ".join(value[:-1]), value[-1])))
        case "clauses":
            return "; ".join(value)
        case _ if isinstance(value, tuple | list):
            return ", ".join(_written(each, spec) for each in value)
        case "words":
            return str(_NUMBERS[value])
        case "short":
            return shown(value, 2).rstrip("0").rstrip(".")
        case "capital":
            return str(value[:1].upper() + value[1:])
        case "lower":
            return str(value[:1].lower() + value[1:])
        case "date":
            date = datetime.date.fromisoformat(value)
            return f"{date.day} {date:%B} {date.year}"
    return shown(value, int(spec)) if spec.isdigit() else format(value, spec)
