"""The sound expectation model (Annex 9 Appendix 1). Formulas are numbered as in Appendix 4."""

from dataclasses import dataclass
from math import log10
from typing import NamedTuple

from lurban.regulation.rd_asep.parameters import ParameterSet
from lurban.regulation.rounding import half_up

VIRTUAL_RATIO = 30.0  # km/h per 1000 1/min, §3.2.2
DYNAMIC_BELOW_POWER_TRAIN = 15.0  # dB, formula 2.6
LEAST_ANCHOR_GAP = 1.1  # dB, §2.7
DEFAULT_DELTA_DYN = 10.0  # dB, §2.7
MOST_DELTA_VA = 10.0  # dB, §3.6.3.2
DYNAMIC_OFFSET = 0.3  # dB, formula 3.6.3.3
AVAS_FLOOR = 58.0  # dB(A), formula 3.7
MODEL_MARGIN = 2.0  # dB, formula 3.8


class Anchors(NamedTuple):
    """§2.2, after any adjustment for a hybrid, a low PMR or partial load."""

    l_acc: float
    v_acc: float
    n_acc: float
    a_acc: float
    l_crs: float
    v_test: float
    n_crs: float


class Expectation(NamedTuple):
    kappa: float
    load: float
    l_tyre: float
    l_power_train: float
    l_dyn: float
    delta_dyn: float
    delta_avas: float
    level: float
    """L_TEST_EXP, to 0.1 dB."""

    def shares(self) -> tuple[float, float, float]:
        """The fractions of the expected sound energy from tyres, power train and dynamics."""
        tyre, power_train, dynamic = (
            energy(self.l_tyre),
            energy(self.l_power_train),
            energy(self.l_dyn + self.delta_dyn),
        )
        total = tyre + power_train + dynamic
        return tyre / total, power_train / total, dynamic / total


def energy(level: float) -> float:
    return float(10 ** (0.1 * level))


def engine_speed(speed: float, ratio: float = VIRTUAL_RATIO) -> float:
    """Formula 3.2.2, for any ratio in km/h per 1000 1/min."""
    return half_up(speed / ratio * 1000, -1)


def kappa(v_bb: float, n_bb: float) -> float:
    """Formula 3.2.1."""
    return half_up(v_bb / n_bb * 1000, 2)


def performance(v_bb: float, a: float) -> float:
    """Formula 3.6.3.1."""
    return half_up(v_bb / 3.6 * a, 1)


@dataclass(frozen=True, kw_only=True)
class SoundModel:
    anchors: Anchors
    parameters: ParameterSet
    x: float
    kappa_ref: float
    a_max_ref: float
    avas: bool = False

    @property
    def l_ref_tr(self) -> float:
        """Formula 2.4."""
        return self.anchors.l_crs + 10 * log10(self.x)

    @property
    def l_ref_pt(self) -> float:
        """Formula 2.5."""
        return self.anchors.l_crs + 10 * log10(1 - self.x)

    @property
    def l_ref_dyn(self) -> float:
        """Formula 2.6."""
        return self.l_ref_pt - DYNAMIC_BELOW_POWER_TRAIN

    @property
    def delta_l_dyn(self) -> float:
        """§2.7. Its formulas take the low slopes, although the acceleration anchor lies above the cruise anchor."""
        at, p = self.anchors, self.parameters
        if half_up(at.l_acc - at.l_crs, 6) < LEAST_ANCHOR_GAP:
            return DEFAULT_DELTA_DYN
        tyre = self.l_ref_tr + p.theta_tr_lo * log10(at.v_acc / at.v_test)
        power_train = self.l_ref_pt + p.theta_pt_lo * log10((at.n_acc + p.n_shift_pt) / (at.n_crs + p.n_shift_pt))
        rest = energy(at.l_acc) - energy(tyre) - energy(power_train)
        return 10 * log10(rest) - self.l_ref_dyn if rest > 0 else DEFAULT_DELTA_DYN

    @property
    def va_anchor(self) -> float:
        """Formula 3.6.3.2 No. 1."""
        return performance(self.anchors.v_acc, self.anchors.a_acc)

    def expect(self, v_bb: float, n_bb: float, a: float) -> Expectation:
        """§3.3 to §3.8, for a run with a positive speed and engine speed that does not slow down."""
        at, p = self.anchors, self.parameters
        tyre = self.l_ref_tr + _rise(v_bb, at.v_test, 0, p.theta_tr_lo, p.theta_tr_hi)
        power_train = self.l_ref_pt + _rise(n_bb, at.n_crs, p.n_shift_pt, p.theta_pt_lo, p.theta_pt_hi)
        dynamic = self.l_ref_dyn + _rise(n_bb, at.n_acc, p.n_shift_dyn, p.theta_dyn_lo, p.theta_dyn_hi)
        ratio = kappa(v_bb, n_bb)
        load = a * ratio / (self.kappa_ref * self.a_max_ref)
        delta = self._delta_dyn_exp(performance(v_bb, a), load)
        avas = self._delta_avas(v_bb)
        level = 10 * log10(energy(tyre) + energy(power_train) + energy(dynamic + delta)) + avas + MODEL_MARGIN
        return Expectation(ratio, load, tyre, power_train, dynamic, delta, avas, half_up(level, 1))

    def _delta_dyn_exp(self, va: float, load: float) -> float:
        """Formulas 3.6.3.2 No. 2 and 3.6.3.3."""
        p, va_anchor = self.parameters, self.va_anchor
        delta_va = min(p.beta * log10(va / va_anchor), MOST_DELTA_VA) if va > va_anchor else 0.0
        part = (1 - p.alpha_1 / (load + p.alpha_2)) / (1 - p.alpha_1 / (1 + p.alpha_2))
        return (self.delta_l_dyn + delta_va) * part + DYNAMIC_OFFSET

    def _delta_avas(self, v_bb: float) -> float:
        """Formula 3.7."""
        at = self.anchors
        if not self.avas or v_bb > at.v_test:
            return 0.0
        return float((at.l_acc - AVAS_FLOOR) * (1 - (v_bb / at.v_test) ** 0.75))


def _rise(value: float, anchor: float, shift: float, slope_up_to: float, slope_above: float) -> float:
    """The form that formulas 3.3, 3.4 and 3.5 share."""
    return (slope_up_to if value <= anchor else slope_above) * log10((value + shift) / (anchor + shift))
