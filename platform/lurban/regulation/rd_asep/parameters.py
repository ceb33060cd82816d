"""The parameter sets of the sound expectation model (Annex 9 Appendix 2), as versioned data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class ParameterSet:
    name: str
    version: str
    x: float
    x_may_be_measured: bool
    theta_tr_lo: float
    theta_tr_hi: float
    theta_pt_lo: float
    theta_pt_hi: float
    n_shift_pt: float
    theta_dyn_lo: float
    theta_dyn_hi: float
    n_shift_dyn: float
    beta: float
    alpha_1: float
    alpha_2: float


SET_A = ParameterSet(
    name="A",
    version="R51.03-S9",
    x=0.90,
    x_may_be_measured=True,
    theta_tr_lo=20,
    theta_tr_hi=40,
    theta_pt_lo=60,
    theta_pt_hi=115,
    n_shift_pt=5000,
    theta_dyn_lo=50,
    theta_dyn_hi=105,
    n_shift_dyn=5000,
    beta=8,
    alpha_1=0.17,
    alpha_2=0.40,
)
SET_B = replace(SET_A, name="B", x=0.95, x_may_be_measured=False, theta_pt_hi=85, theta_dyn_hi=75)
SET_C = replace(SET_A, name="C")

SUPPLEMENT_9_SETS: Mapping[str, ParameterSet] = {"ice": SET_A, "bev": SET_B, "fcev": SET_B, "hev": SET_C}
"""By propulsion."""
