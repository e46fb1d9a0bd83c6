"""The chance that noise alone gives a peak of 2F so high, anywhere in a region.

2F is a smooth field of chi-squared with four degrees of freedom. The number of its peaks above a
high level is its Euler characteristic there, which follows from the region's size in the metric.
The maxima of the data's own cells are then compared with what that predicts, and scale it up.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from splinter._search.grid import Grid
from splinter._search.phases import triangle
from splinter._search.region import FREQUENCY
from splinter._search.scan import Maxima

_LEVELS = np.linspace(0, 150, 1501)  # of 2F
_LEAST_MAXIMA = 8


def _densities() -> list[Polynomial]:
    """For each dimension, the peaks in a unit of volume, over exp(-r^2 / 2), at 2F = r^2."""
    densities = [Polynomial([1, 0, 0.5])]
    for _ in range(5):
        last = densities[-1]
        densities.append((Polynomial([0, 1]) * last - last.deriv()) / math.sqrt(math.tau))
    return densities


_DENSITIES = _densities()


class Background(NamedTuple):
    volumes: list[float]  # the region's intrinsic volumes: 1, its summed sides, and so on
    scale: float  # how much louder the data's maxima are than those of Gaussian noise

    @classmethod
    def of(cls, root: np.ndarray, scale: float) -> "Background":
        """`root` is the region's metric."""
        sides = 2 * root.T
        volumes = [
            sum(_volume(np.array(some)) for some in itertools.combinations(sides, count))
            for count in range(1, len(sides) + 1)
        ]
        return cls([1.0, *volumes], scale)

    def peaks_above(self, two_f: float) -> float:
        """How many peaks of noise are expected above this 2F."""
        level = two_f / self.scale
        # The Euler characteristic turns down at low levels, where it no longer counts peaks.
        return float(_euler(np.append(level, _LEVELS[level < _LEVELS]), self.volumes).max())

    def threshold(self, peaks: float) -> float:
        """The 2F above which so many peaks of noise are expected."""
        return self.scale * _level_of(_euler(_LEVELS, self.volumes), peaks)


def excess_of(maxima: Maxima, grid: Grid, is_sound: np.ndarray) -> float:
    """The median maximum of the sound cells, over that of Gaussian noise.

    It is never taken as less than 1. Peaks as low as the median come in clumps, so that too many
    are predicted there, while those near a threshold are predicted well.
    """
    if is_sound.sum() < _LEAST_MAXIMA:
        return 1.0
    # Half of all cells have no peak above the median, so that ln(2) peaks are expected there.
    predicted = _level_of(_peaks_in_a_cell(maxima, grid), math.log(2))
    return max(float(np.median(maxima.two_f[0, is_sound])) / predicted, 1.0)


def _volume(sides: np.ndarray) -> float:
    return float(abs(triangle(sides.T).diagonal().prod()))


def _euler(levels: np.ndarray, volumes: list[float] | list[np.ndarray]) -> np.ndarray:
    root = np.sqrt(levels)
    total = sum(volume * density(root) for volume, density in zip(volumes, _DENSITIES))
    return total * np.exp(-levels / 2)


def _level_of(peaks: np.ndarray, wanted: float) -> float:
    """The highest of the levels at which so many peaks are expected."""
    rising = np.maximum.accumulate(peaks[::-1])
    return float(np.interp(math.log(wanted), np.log(rising), _LEVELS[::-1]))


def _peaks_in_a_cell(maxima: Maxima, grid: Grid) -> np.ndarray:
    """Above each level, counting only the peaks that the grid's templates see."""
    counts, steps = grid.counts.astype(float), 2 * grid.extents / grid.counts
    counts[FREQUENCY] = (maxima.edges[1] - maxima.edges[0]) / maxima.step
    steps[FREQUENCY] = maxima.step
    volumes = [np.ones(len(_LEVELS))] + [np.zeros(len(_LEVELS))] * 5
    for count, length in zip(counts, steps * grid.scales):
        if count > 1:
            # A step meets a new peak with the chance erf(a), and a path with 2 a / sqrt(pi).
            a = np.maximum(length * np.sqrt(_LEVELS / 8), 1e-9)
            seen = np.array([math.erf(x) for x in a.tolist()]) * math.sqrt(math.pi) / (2 * a)
            side = (count - 1) * length * seen
            volumes = volumes[:1] + [own + side * less for less, own in itertools.pairwise(volumes)]
    return _euler(_LEVELS, volumes)
