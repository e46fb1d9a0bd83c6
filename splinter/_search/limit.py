"""The share of signals that a coherent search would find, as a function of h0.

A signal's peak of 2F is a noncentral chi-squared. Its noncentrality follows from h0, the
orientation and the normal matrix. Each offset that is resolved adds one degree of freedom.
"""

import math

import numpy as np

from splinter._search.found import Efficiency

CONFIDENCE = 0.95
_EFFICIENCY = 0.99  # the share of a signal's 2F that the time series keeps
_SURVIVAL = 0.995  # the share of signals that no veto takes
_COS_IOTA = (np.arange(16) + 0.5) / 16
_PSI = (np.arange(3) + 0.5) * math.pi / 6
_SNRS = np.linspace(0, 30, 301)


def efficiency(
    normals: np.ndarray, levels: np.ndarray, threshold: float, root: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Values of h0, and the share found at each.

    `normals` are pp, cc and pc for a unit h0 at even frequencies, and `root` is the metric's.
    A signal at each frequency must rise above its own of `levels`, which are at least `threshold`.
    """
    from scipy.special import chndtr  # `upper_limit` runs in a short job, which need not wait

    pp, cc, pc = normals[:, :, None]
    # The weights of the two polarisations differ most when psi lies along the matrix's own axes.
    mean, spread = (pp + cc) / 2, np.hypot((pp - cc) / 2, pc) * np.cos(2 * _PSI)
    plus, cross = (1 + _COS_IOTA**2) ** 2 / 16, _COS_IOTA**2 / 4
    power = (mean + spread)[..., None] * plus + (mean - spread)[..., None] * cross
    snr = np.sqrt(_EFFICIENCY * power.reshape(len(levels), -1))
    # An offset is resolved if its range is long beside a peak, which is 1 / sqrt(2F) wide.
    ranges = (2 * root.diagonal()) ** 2 * threshold
    freedom = 4 + float((ranges / (ranges + 12)).sum())
    chances = _SURVIVAL * (1 - chndtr(threshold, freedom, _SNRS**2))
    handicap = (np.sqrt(levels) - math.sqrt(threshold))[:, None]
    h0 = math.sqrt(threshold) / np.median(snr) * np.geomspace(0.5, 30, 100)
    found = [float(np.interp(one * snr - handicap, _SNRS, chances).mean()) for one in h0]
    return h0, np.array(found)


def upper_limit(parts: list[Efficiency]) -> float:
    """The h0 at which 95% are found, over equal slices. NaN if that is never reached."""
    if not (parts := [part for part in parts if part.covered]):
        return math.nan
    h0 = np.unique(np.concatenate([part.h0 for part in parts]))
    each = [np.interp(h0, part.h0, part.found, left=0) for part in parts]
    found = np.average(each, axis=0, weights=[part.covered for part in parts])
    if found[-1] < CONFIDENCE:
        return math.nan
    return float(np.interp(CONFIDENCE, found, h0))
