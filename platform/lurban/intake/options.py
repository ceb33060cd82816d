"""What a person can tell the reader about a file."""

import codecs
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self


@dataclass(frozen=True)
class ReadOptions:
    """Date order, encoding and decimal mark apply only where the file itself cannot decide."""

    date_order: str | None = None
    mapping: dict[str, str] = field(default_factory=dict)
    """From a header of the file to a column's name, or to "" to ignore it."""
    defaults: dict[str, Any] = field(default_factory=dict)
    """The value for every row of a column that the file lacks."""
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    struck_rows: str | None = None
    """Whether rows that are struck through `count`, or the reader shall `skip` them."""
    hidden_rows: str | None = None
    """The same for rows that are hidden or filtered out."""
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    """By column: from what a cell says to what it means, as from a type's name to its code."""
    unknown_columns: str | None = None
    """With `ask`, a filled column that is not known is asked about and not passed over."""

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise ValueError("date_order must be dmy (day first), mdy (month first) or ymd (year first).")
        for name in ("struck_rows", "hidden_rows"):
            if getattr(self, name) not in (None, "count", "skip"):
                raise ValueError(f"{name} must be count or skip.")
        if not _is_dict_of(self.values, (dict,)) or not all(_is_dict_of(each, (str,)) for each in self.values.values()):
            raise ValueError("values must give, for each column, what its values stand for.")
        if self.unknown_columns not in (None, "ask"):
            raise ValueError("unknown_columns must be ask.")
        if self.decimal not in (None, ".", ","):
            raise ValueError("decimal must be a point or a comma.")
        if not isinstance(self.sheet, str | None):
            raise ValueError("sheet must be the name of a sheet.")
        if not _is_dict_of(self.mapping, (str,)):
            raise ValueError("mapping must give a column name for each header.")
        if not _is_dict_of(self.defaults, (str, int, float)):
            raise ValueError("defaults must give a text or a number for each column.")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise ValueError(f"encoding must be one such as utf-8, cp1250 or cp1252, not {self.encoding!r}.")

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any] | None) -> Self:
        stored = stored or {}
        return cls(**{item.name: stored[item.name] for item in fields(cls) if stored.get(item.name)})

    def merged(self, newer: "ReadOptions") -> Self:
        joined = {"mapping": self.mapping | newer.mapping, "defaults": self.defaults | newer.defaults}
        values = {name: self.values.get(name, {}) | newer.values.get(name, {}) for name in self.values | newer.values}
        return self.from_json(self.to_json() | newer.to_json() | joined | {"values": values})


def _is_dict_of(given: object, kinds: tuple[type, ...]) -> bool:
    return isinstance(given, dict) and all(isinstance(k, str) and isinstance(v, kinds) for k, v in given.items())


def _is_text_encoding(name: str) -> bool:
    try:
        "a".encode(name)
        return codecs.lookup(name).name not in ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")
    except (LookupError, TypeError, ValueError):
        return False
