"""A yearly wave that the whole fleet shares. It stands in for the air temperature where none is given."""

import numpy as np

from lurban.spc.arrays import Floats, Ints

YEAR = 365.25
PRIOR_SD = 0.5
"""Of the wave's height in dB, before any data."""
CONVINCING = 16.0
"""The χ² at which half of the fitted wave is believed; well below it, none is."""
WIDE_FLEET = 3
"""With fewer plants or types than this, a wave cannot be told from drift until it has come round again."""
REPEATED_AFTER_DAYS = 550


def wave(days: Ints) -> Floats:
    """Cosine and sine of the time of year."""
    angle = days * (2 * np.pi / YEAR)
    return np.array([np.cos(angle), np.sin(angle)])


class Season:
    def __init__(self) -> None:
        self.products = np.array([[PRIOR_SD**-2, 0, 0], [0, PRIOR_SD**-2, 0]])
        """The normal equations: the wave's two terms against themselves and against the results."""
        self.height = np.zeros(2)
        """In dB for each term, as far as it is believed."""

    def learn(self, terms: Floats, off: Floats, weight: Floats, tellable: bool) -> None:
        """`terms` and `off` are measured from their streams' baselines."""
        self.products += np.einsum("in,jn->ij", terms * weight, np.vstack([terms, off]))
        if tellable:
            (cc, cs, cy), (_, ss, sy) = self.products.tolist()
            cosine, sine = (ss * cy - cs * sy) / (cc * ss - cs**2), (cc * sy - cs * cy) / (cc * ss - cs**2)
            strength = ((cosine * cy + sine * sy) / CONVINCING) ** 4
            self.height = np.array([cosine, sine]) * (strength / (1 + strength))

    def effect(self, terms: Floats) -> Floats:
        effect: Floats = self.height[0] * terms[0] + self.height[1] * terms[1]
        return effect
