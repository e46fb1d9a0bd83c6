"""Tukey windows of unit rms. `taper` is the tapered fraction: 0 is rectangular and 1 is Hann."""

import math

import numpy as np

# A taper below this is treated as a rectangular window with a small correction at each end.
SLIGHT_TAPER = 0.002


def plateau(taper: float) -> float:
    """The height of the window's flat top."""
    return 1 / math.sqrt(1 - 5 * taper / 8)


def window(u: np.ndarray, taper: float) -> np.ndarray:
    """The window at times from -1/2 to 1/2."""
    if not taper:
        return np.ones_like(u)
    rise = np.minimum((1 - 2 * np.abs(u)) / taper, 1)
    return plateau(taper) * np.sin(np.pi / 2 * rise) ** 2


def mean_fourth_power(taper: float) -> float:
    return (1 - 93 * taper / 128) * plateau(taper) ** 4


def corner_transform(z: np.ndarray, taper: float) -> np.ndarray:
    """D(z), the transform of the corner that the taper cuts from the window's start.

    It is the integral of (plateau - w) exp(2 pi i z t), over the time t from 0 to taper / 2.
    """
    cycles = z * taper / 2 + np.array([[-0.5], [0.0], [0.5]])
    below, middle, above = np.exp(1j * np.pi * cycles) * np.sinc(cycles)
    return plateau(taper) * taper / 8 * (below + 2 * middle + above)
