"""The noise in each bin of a few SFTs, as a level for each SFT times a spectrum that they share."""

import math
from typing import NamedTuple

import numpy as np

from splinter._estimator.windows import plateau

MOST_SFTS = 192  # share one spectrum: four days of the usual length
_LINE_SIGMAS = 4.5
_CLIP = 5.0  # a bin counts for at most this many times the mean power, in an SFT's level
_ENOUGH_SFTS = 100


class Sfts(NamedTuple):
    """SFTs of one detector, length and window, which do not overlap."""

    detector: str
    starts_ns: np.ndarray
    length: float
    taper: float
    first_bin: int
    data: np.ndarray  # with the shape (SFTs, bins), and zero where an SFT has no such bin

    @property
    def window_mean(self) -> float:
        return plateau(self.taper) * (1 - self.taper / 2)


def bin_weights(data: np.ndarray, all_sfts: int) -> np.ndarray:
    """One over the mean power of each bin's noise, and zero where there are no data.

    A bin that stays loud is given its own mean power, so that a line cannot flood the band. That
    also holds a loud signal's 2F down to twice the number of SFTs in the search, `all_sfts`. With
    few SFTs the rule is therefore eased, to leave room above any threshold.
    """
    power = data.real**2 + data.imag**2
    is_held = power > 0
    level = _median_of_held(power, is_held) / np.float32(math.log(2))
    counts = is_held.sum(0)
    spectrum = (power / level[:, None]).sum(0) / np.maximum(counts, 1)
    floor = _floor(spectrum, counts > 0, width=max(48, 1000 // len(data)))
    # The mean of n powers scatters by 1 / sqrt(n), and has a long upper tail if n is small.
    scatter = 1 / np.sqrt(np.maximum(counts, 1))
    is_line = spectrum > floor * (1 + _LINE_SIGMAS * scatter + 7 * scatter**2)
    eased = np.maximum(spectrum * min(all_sfts / _ENOUGH_SFTS, 1), floor)
    shape = np.where(is_line, eased, floor).astype(np.float32)
    # A clipped mean is twice as steady as a median. Exponential noise has min(p, c) = 1 - exp(-c).
    is_plain = is_held & ~is_line
    for _ in range(2):
        clipped = np.minimum(power / shape, _CLIP * level[:, None]).sum(1, where=is_plain)
        mean = clipped / np.maximum(is_plain.sum(1), 1) / (1 - math.exp(-_CLIP))
        level = np.where(mean > 0, mean, level).astype(np.float32)
    return is_held / (level[:, None] * shape)


def _median_of_held(values: np.ndarray, is_held: np.ndarray) -> np.ndarray:
    """Of each row. It is 1 for a row that holds nothing."""
    rising, counts = np.sort(np.where(is_held, values, np.inf), axis=1), is_held.sum(1)
    return np.where(counts > 0, rising[np.arange(len(rising)), counts // 2], 1).astype(np.float32)


def _floor(spectrum: np.ndarray, is_held: np.ndarray, width: int) -> np.ndarray:
    """A curve through the medians of groups of about `width` bins."""
    held = np.flatnonzero(is_held)
    if not len(held):
        return np.ones(len(spectrum))
    groups = np.array_split(held, max(len(held) // width, 1))
    medians = [np.median(spectrum[group]) for group in groups]
    return np.interp(np.arange(len(spectrum)), [group.mean() for group in groups], medians)
