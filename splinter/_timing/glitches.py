"""Which stretch between a pulsar's glitches each SFT lies in."""

import numpy as np

from splinter._samples import HOLDS_GLITCH
from splinter._timing.phase import evaluate
from splinter._timing.target import Timing

_MOST_DELAY = 600.0  # seconds: the light time to the barycentre, and the offset of TCB


def most_delay(timing: Timing) -> float:
    """How far a time at the pulsar can lie from the GPS time at which it is seen."""
    return _MOST_DELAY + (2 * abs(timing.orbit.a1) if timing.orbit else 0)


def stretch_numbers(
    timing: Timing, detector: str, centres: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    """For each SFT, the number of glitches before it, or HOLDS_GLITCH if one falls inside it.

    The numbers mean the same in every detector. Entries that share an epoch are one glitch.
    """
    epochs = np.array(sorted({glitch.epoch for glitch in timing.glitches}))
    edges = np.array([centres - lengths / 2, centres + lengths / 2])
    # An epoch is a time at the pulsar, in the par file's time scale. Only near one do the delays
    # decide on which side of it an edge lies.
    reach = most_delay(timing)
    is_near = np.searchsorted(epochs, edges - reach) < np.searchsorted(epochs, edges + reach)
    if is_near.any():
        delays = evaluate(timing, detector, edges[is_near])
        edges[is_near] += np.nan_to_num(delays.barycentric_delay - delays.orbital_delay)
    at_start, at_end = np.searchsorted(epochs, edges)
    return np.where(at_start == at_end, at_start, HOLDS_GLITCH).astype(np.int32)
