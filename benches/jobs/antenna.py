"""The dimensions of examples/patch in mm, for the peers that draw it anew, and what is read from its S11."""

import numpy as np
from scipy.interpolate import CubicSpline

LENGTH, WIDTH, HEIGHT, MARGIN, FEED, STRIP, HALF, TOP = 40, 48, 1.6, 10, -7, 2, 60, 45
PERMITTIVITY, RESISTANCE = 2.2, 50
HERTZ = np.linspace(1.8e9, 3e9, 241)


def resonance(s11: np.ndarray) -> float:
    """The frequency of the best match, to 10 kHz."""
    fine = np.arange(HERTZ[0], HERTZ[-1], 1e4)
    return float(fine[abs(CubicSpline(HERTZ, s11.ravel())(fine)).argmin()])
