"""Tells a likely mistyping of a VIN from the next serial number."""

import re
import unicodedata

VIN_LENGTH = 17
SERIAL_LENGTH = 6
_MOST_LOST = 2
_NEVER_IN_A_VIN = {"O": "0", "I": "1"}
_LOOKALIKES = {**_NEVER_IN_A_VIN, "Q": "0", "L": "1", "Z": "2", "S": "5", "G": "6", "B": "8"}


def normalised(vin: str) -> str:
    """Two tests are of one vehicle if this is the same. Full-width letters and digits are the same ones."""
    return (vin if vin.isascii() else unicodedata.normalize("NFKC", vin)).strip().upper()


def is_likely_mistyping(one: str, other: str) -> bool:
    """A plant's own short ids often differ by one character, so only an O for a 0 or an I for a 1 counts there."""
    one, other = normalised(one), normalised(other)
    if one == other:
        return False
    short, long = sorted((re.sub(r"[\W_]", "", vin) for vin in (one, other)), key=len)
    if not _is_vin(one) and not _is_vin(other):
        return _look_alike(one, other, _NEVER_IN_A_VIN) or _parts(one) == _parts(other)
    if len(short) == len(long):
        # Two real vehicles of a type differ in their serial numbers.
        same_serial = _look_alike(short[-SERIAL_LENGTH:], long[-SERIAL_LENGTH:], _LOOKALIKES)
        return _look_alike(short, long, _LOOKALIKES) or (same_serial and _is_one_slip(short, long))
    short, long = ("".join(_LOOKALIKES.get(character, character) for character in vin) for vin in (short, long))
    rest = iter(long)
    lost_some = len(long) - len(short) <= _MOST_LOST and all(character in rest for character in short)
    return lost_some or (len(short) >= SERIAL_LENGTH and long.endswith(short))


def _is_vin(text: str) -> bool:
    return len(text) == VIN_LENGTH and text.isalnum()


def _parts(text: str) -> list[str]:
    """Without separators, and without the leading zeros that a spreadsheet drops."""
    return [part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", text)]


def _look_alike(one: str, other: str, digit_for: dict[str, str]) -> bool:
    return len(one) == len(other) and all(
        a == b or digit_for.get(a) == b or digit_for.get(b) == a for a, b in zip(one, other, strict=True)
    )


def _is_one_slip(one: str, other: str) -> bool:
    """One wrong character, or two neighbours that have changed places."""
    places = [at for at in range(len(one) - SERIAL_LENGTH) if one[at] != other[at]]
    if len(places) == 2 and places[1] == places[0] + 1:
        return one[places[0]] == other[places[1]] and one[places[1]] == other[places[0]]
    return len(places) == 1
