"""A star's spin frequency and its derivatives at any time, in the star's own frame."""

import math

import numpy as np

from splinter._timing.solar import L_B, T_0, TDB_0
from splinter._timing.target import Timing


def spin_at(timing: Timing, time: np.ndarray | float, order: int = 0) -> np.ndarray:
    """The spin series with the glitches before this time, or a derivative. WAVE is left out."""
    value = _series(timing.spin[order:], np.asarray(time) - timing.epoch)
    for glitch in timing.glitches:
        since = np.maximum(np.asarray(time) - glitch.epoch, 0)
        step = _series((glitch.f0, glitch.f1, glitch.f2)[order:], since)
        if glitch.decaying_f0:
            rate = -1 / glitch.decay_time
            step = step + glitch.decaying_f0 * math.pow(rate, order) * np.exp(rate * since)
        value = value + np.where(time >= glitch.epoch, step, 0)
    return value


def wave_in_tdb(timing: Timing, time: float) -> list[float]:
    """The wave's frequency and its two derivatives at a time in TDB, whatever the model's scale."""
    rate = 1 / (1 - L_B) if timing.tcb else 1.0  # of the model's clock
    own_time = time + (L_B * (time - T_0) - TDB_0) * rate if timing.tcb else time
    return [2 * float(spin_at(timing, own_time, n)) * rate ** (n + 1) for n in range(3)]


def _series(terms: tuple[float, ...], elapsed: np.ndarray) -> np.ndarray:
    """The sum of terms[n] elapsed^n / n!."""
    value = np.zeros(np.shape(elapsed))
    for order in reversed(range(len(terms))):
        value = terms[order] + value * elapsed / (order + 1)
    return value
