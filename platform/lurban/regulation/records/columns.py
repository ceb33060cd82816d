"""The description of a record's fields, from which readers, forms, templates and docs are made."""

import dataclasses
import datetime
import inspect
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from types import NoneType
from typing import Annotated, Any, cast, get_args, get_origin, get_type_hints

Kind = type[str] | type[int] | type[float] | type[bool] | type[datetime.date]


@dataclass(frozen=True)
class Column:
    label: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    plausible: tuple[float, float] | None = None
    """Inclusive. A value outside is a mistake in the file, not a measurement that breaks a rule."""
    help: str = ""
    group: str = ""
    """The heading under which a form shows the field."""
    hides_default: bool = False
    """The default is not listed among a record's facts, since it means nothing for many of them."""
    needed: bool = False
    """A file or a form must give it, although the record can be without it."""
    short: str = ""
    """The heading in a narrow table."""
    guessed: bool = False
    """An empty cell does not mean the default, which is only the likeliest value. See `VehicleType.left_empty`."""


@dataclass(frozen=True)
class ColumnSpec:
    name: str
    kind: Kind
    required: bool
    default: Any
    column: Column

    @property
    def when_empty(self) -> Any:
        """What an empty cell states."""
        return "" if self.column.guessed else self.default


def columns_of(record: type) -> tuple[ColumnSpec, ...]:
    """The columns of a record class, its own before those that it inherits.

    A class with `keeps` inherits only the columns named there, and lists them first.
    """
    return _columns(cast(Hashable, record))


@cache
def _columns(record: Any) -> tuple[ColumnSpec, ...]:
    hints = get_type_hints(record, include_extras=True)
    own = inspect.get_annotations(record)
    fields = {field.name: field for field in dataclasses.fields(record)}
    keeps = getattr(record, "keeps", None)
    names = sorted(fields, key=lambda name: name not in own) if keeps is None else [*keeps, *own]
    specs = []
    for field in (fields[name] for name in names if name in fields):
        if get_origin(hints[field.name]) is not Annotated:
            continue
        hint, column = get_args(hints[field.name])
        kind = next((option for option in get_args(hint) if option is not NoneType), hint)
        required = field.default is dataclasses.MISSING
        specs.append(ColumnSpec(field.name, kind, required, None if required else field.default, column))
    return tuple(specs)
