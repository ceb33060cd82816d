"""Which cause fits the way in which the components have moved? Each has a pattern that follows from the physics."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lurban.spc.drift.records import RESULT, Component, Shift

MEASURED_BY: dict[str, str] = {
    Component.TYRE_ROAD: "tyre_road",
    Component.POWER_TRAIN: "power_train",
    Component.LEFT_CHANNEL: "balance",
    Component.RIGHT_CHANNEL: "balance",
}
"""The quantity whose shift is the size of a cause."""
SURE = 0.8
"""The chance from which a cause is named."""
SIZES = np.geomspace(0.1, 30, 240)
SIZE_PRIOR = np.exp(-(np.log(SIZES) ** 2) / 2)
"""A cause's size in dB is log-normal around 1."""


class Pattern(NamedTuple):
    cause: str | None
    prior: float
    moves: Mapping[str, tuple[float, float]]
    """What 1 dB of the cause adds to each quantity, and how much that differs between vehicles. Others stay."""
    needs: str = ""
    """The quantity without which the pattern cannot be told from a simpler one."""


def _channel(cause: str, side: int) -> Pattern:
    """One microphone is half of every mean of both sides. The result follows it only if it is the louder."""
    halves = dict.fromkeys(("tyre_road", "power_train", "under_load"), (0.5, 0.05))
    return Pattern(cause, 0.5, {**halves, "balance": (side, 0), RESULT: (0.5, 0.5)})


def _one_sided(side: int) -> tuple[Pattern, Pattern]:
    """An exhaust sounds under load and hardly when rolling. With the tyres of one side it is the other way round."""
    exhaust = {"power_train": (0.5, 0.1), "balance": (0.3 * side, 0.1), "load_balance": (0.55 * side, 0.15)}
    tyres = {"tyre_road": (0.5, 0.05), "balance": (0.7 * side, 0.1), "load_balance": (-0.5 * side, 0.15)}
    return (
        Pattern(Component.POWER_TRAIN, 0.1, {**exhaust, RESULT: (0.3, 0.3)}, "load_balance"),
        Pattern(Component.TYRE_ROAD, 0.02, {**tyres, RESULT: (0.5, 0.5)}, "load_balance"),
    )


# Each source leaks a little into the other's estimate, since the speed and place of the highest level are assumed.
_TYRES = {"tyre_road": (1, 0), "power_train": (0, 0.25), "under_load": (1, 0), RESULT: (0.9, 0.2)}
_POWER_TRAIN = {"tyre_road": (0, 0.1), "power_train": (1, 0), "under_load": (1, 0), RESULT: (0.9, 0.2)}
PATTERNS = (
    Pattern(Component.TYRE_ROAD, 1, _TYRES),
    Pattern(Component.POWER_TRAIN, 1, _POWER_TRAIN),
    _channel(Component.LEFT_CHANNEL, 1),
    _channel(Component.RIGHT_CHANNEL, -1),
    *_one_sided(1),
    *_one_sided(-1),
    # Everything alike, as from a calibrator, and several causes at once.
    Pattern(None, 0.15, {"tyre_road": (1, 0), "power_train": (1, 0)}, "power_train"),
    Pattern(None, 0.1, {"tyre_road": (0.5, 0.7), "power_train": (0.5, 1), "balance": (0, 0.4)}, "power_train"),
)


class Causes:
    """The chance of each pattern, upwards and downwards, given the shifts in dB."""

    def __init__(self, shifts: Mapping[str, Shift]) -> None:
        used = _independent(shifts)
        self.patterns = [each for each in PATTERNS if not each.needs or each.needs in used] if used else []
        self.chances = np.zeros((0, 2))
        if self.patterns:
            moves = np.array([[each.moves.get(key, (0, 0.03)) for key in used] for each in self.patterns])
            size, error = np.array([shifts[key][1:] for key in used]).T
            # The axes are pattern, direction, size of the cause and quantity.
            cause = np.array([SIZES, -SIZES])[:, :, None]
            expected, slack = moves[:, None, None, :, 0] * cause, moves[:, None, None, :, 1] * cause
            variance = error**2 + slack**2 + (0.03 * expected) ** 2
            likelihood = -((size - expected) ** 2 / variance + np.log(variance)).sum(axis=3) / 2
            weights = (np.exp(likelihood - likelihood.max()) @ SIZE_PRIOR) * [[each.prior] for each in self.patterns]
            self.chances = weights / weights.sum()

    @property
    def chance_up(self) -> float:
        return float(self.chances[:, 0].sum())

    def named(self, direction: int) -> str | None:
        """None where the data does not tell."""
        chances = self.chances[:, 0 if direction > 0 else 1].tolist()
        for cause in Component:
            if sum(chance for each, chance in zip(self.patterns, chances, strict=True) if each.cause == cause) >= SURE:
                return cause.value
        return None


def _independent(shifts: Mapping[str, Shift]) -> list[str]:
    """The quantities to weigh. A total stands in only for a source that is not known, or it would count twice."""
    used = [key for key in ("tyre_road", "power_train", "balance", "load_balance") if key in shifts]
    if used and "power_train" not in used:
        used += [key for key in [RESULT if "tyre_road" in used else "under_load"] if key in shifts]
    return used
