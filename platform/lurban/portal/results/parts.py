"""A vehicle's parts in one column of text, which both databases can search in the same way."""

from typing import Any

from django.db import models


def part_entry(name: str, value: str) -> str:
    """As it stands in the column. Neither a name nor a value holds a tab or a line break."""
    return f"\n{name}\t{value}\n" if name else f"\t{value}\n"


class PartsField(models.TextField):  # type: ignore[type-arg]
    """In Python, a dictionary by the part's name."""

    _pyi_private_set_type: dict[str, str]  # type: ignore[assignment]
    _pyi_private_get_type: dict[str, str]  # type: ignore[assignment]

    def from_db_value(self, value: str | None, *_: Any) -> dict[str, str]:
        return dict(line.split("\t") for line in value.split("\n") if line) if value else {}

    def to_python(self, value: Any) -> dict[str, str]:
        return value if isinstance(value, dict) else self.from_db_value(value)

    def get_prep_value(self, value: Any) -> Any:
        return "".join(part_entry(*pair) for pair in sorted(value.items())) if isinstance(value, dict) else value

    def value_to_string(self, obj: models.Model) -> str:
        return str(self.get_prep_value(self.value_from_object(obj)))
