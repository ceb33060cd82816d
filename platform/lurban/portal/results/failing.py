"""Where a characteristic's results fail, and which of them did."""

from collections.abc import Iterable

from lurban.portal.ui.charts import Level
from lurban.portal.ui.tags import plain
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import rule_set
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind, Verdict
from lurban.regulation.rounding import half_up


def fail_line(
    vehicle_type: VehicleType | None, characteristic: str, limit: float | None, stated: Iterable[float | None]
) -> float | None:
    """`stated` is what the results under this limit say. Imported history says nothing, so the rules are asked."""
    known = [each for each in stated if each is not None]
    if known:
        # An approval test has no allowance, so the most lenient line is that of production.
        return max(known) if CHARACTERISTICS[characteristic].higher_is_worse else min(known)
    if limit is None:
        return None
    version = vehicle_type.current if vehicle_type else None
    rules = rule_set(version.record.rules) if version else rules_giving(characteristic)
    return rules.fails_from(characteristic, limit)


def did_fail(kind: CharacteristicKind, value: float, fails_from: float | None, verdict: str | None) -> bool:
    """A reported result has no verdict. A vehicle that failed for any cause is marked on its principal chart."""
    beyond = fails_from is not None and (value - fails_from) * (1 if kind.higher_is_worse else -1) >= -1e-9
    return beyond if verdict is None else verdict == Verdict.FAIL and (beyond or kind.principal)


def limit_lines(kind: CharacteristicKind, limit: float | None, fails_from: float | None) -> list[Level]:
    levels = [] if limit is None else [Level(limit, f"Limit {plain(limit)}", "bad")]
    if fails_from is not None and fails_from != limit:
        label = f"Fails from {plain(half_up(fails_from, kind.places + 2))}"
        levels.append(Level(fails_from, label, "bad", dashed=True))
    return levels
