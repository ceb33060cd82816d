"""Finds types that share an approval number, and so are probably the variants of one type."""

import re
from collections.abc import Iterable

from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.records import SOUND, kind_of

_EXTENSION = re.compile(r"^((?:[^*]*\*){2,}[^*]*\d{4,})\*\d{2}$")


def without_extension(number: str) -> str:
    """A later variant often has another extension. A number without a digit is a placeholder."""
    plain = "".join(number.split()).upper()
    return _EXTENSION.sub(r"\1", plain) if any(map(str.isdigit, plain)) else ""


def sharing_an_approval(types: Iterable[VehicleType]) -> list[list[VehicleType]]:
    """Their `current` must be loaded."""
    groups: dict[tuple[int, str], list[VehicleType]] = {}
    for each in types:
        declared = each.current.record if each.current else None
        if declared and kind_of(declared) is SOUND and (number := without_extension(declared.approval_number)):
            groups.setdefault((each.manufacturer_id, number), []).append(each)
    return [group for group in groups.values() if len(group) > 1]
