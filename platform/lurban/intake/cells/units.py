"""Units as headers and cells write them, and the conversions that leave no doubt."""

import re
import unicodedata
from collections.abc import Callable

_SPELLINGS = {
    "km/h": "km/h kmh kph kmph km/hr kmh-1 km/std",
    "m/s": "m/s ms-1 mps m/sec ms",
    "mph": "mph",
    "kn": "kn knots",
    "1/min": "1/min /min min-1 rpm u/min upm r/min tr/min ot/min rev/min",
    "dB(A)": "dba",
    "dB": "db",
    "°C": "°c degc c celsius oc gradc",
    "°F": "°f degf f fahrenheit",
    "K": "k kelvin",
    "kg": "kg",
    "t": "t tonnes tonnen",
    "lb": "lb lbs",
    "m": "m",
    "cm": "cm",
    "mm": "mm",
    "kW": "kw",
    "W": "watt watts",
    "PS": "ps",
    "cm³": "cm3 cc ccm",
    "l": "l litres",
    "m/s²": "m/s2 ms-2",
    "%": "% vol% vol-% %vol",
    "s": "s",
    "km": "km",
    "m³": "m3 cbm nm3",
    "ppm": "ppm ppmc ppmc1",
    "kPa": "kpa",
    "hPa": "hpa mbar",
    "µg": "μg ug",
    "mg": "mg",
    "mg/km": "mg/km",
    "g/km": "g/km",
    # Known only so that they are refused by name.
    "hp": "hp bhp",
    "dB(C)": "dbc",
    "dB(Z)": "dbz dblin",
    "Pa": "pa",
    "1/s": "1/s hz",
    "ft": "ft",
    "Beaufort": "bft beaufort",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SAME = {("dB", "dB(A)"), ("dB(A)", "dB")}
_CONVERSIONS: dict[tuple[str, str], Callable[[float], float]] = {
    ("m/s", "km/h"): lambda value: value * 3.6,
    ("mph", "km/h"): lambda value: value * 1.609344,
    ("km/h", "m/s"): lambda value: value / 3.6,
    ("mph", "m/s"): lambda value: value * 0.44704,
    ("kn", "m/s"): lambda value: value * 1852 / 3600,
    ("°F", "°C"): lambda value: (value - 32) / 1.8,
    ("K", "°C"): lambda value: value - 273.15,
    ("t", "kg"): lambda value: value * 1000,
    ("lb", "kg"): lambda value: value * 0.45359237,
    ("mm", "m"): lambda value: value / 1000,
    ("cm", "m"): lambda value: value / 100,
    ("m", "mm"): lambda value: value * 1000,
    ("cm", "mm"): lambda value: value * 10,
    ("W", "kW"): lambda value: value / 1000,
    ("PS", "kW"): lambda value: value * 0.73549875,
    ("m", "km"): lambda value: value / 1000,
    ("l", "m³"): lambda value: value / 1000,
    ("ppm", "%"): lambda value: value / 10_000,
    ("%", "ppm"): lambda value: value * 10_000,
    ("hPa", "kPa"): lambda value: value / 10,
    ("mg", "µg"): lambda value: value * 1000,
    ("g/km", "mg/km"): lambda value: value * 1000,
    ("mg/km", "g/km"): lambda value: value / 1000,
    ("l", "cm³"): lambda value: value * 1000,
}


def _key(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold().replace("−", "-")
    return re.sub(r"[\s()\[\]{}^·*._]", "", text)


def unit_named(text: str, own: str = "") -> str | None:
    """The usual spelling of a unit. `own` is the column's unit, which the table above need not know."""
    key = _key(text)
    return own if own and key == _key(own) else _UNITS.get(key)


def is_same(unit: str, own: str) -> bool:
    return unit in ("", own) or (unit, own) in _SAME


def can_convert(unit: str, own: str) -> bool:
    return is_same(unit, own) or (unit, own) in _CONVERSIONS


def converted(value: float, unit: str, own: str) -> float:
    # Nine places drop only binary noise: 1.78 t must be the same number as 1780 kg.
    return value if is_same(unit, own) else round(_CONVERSIONS[unit, own](value), 9)
