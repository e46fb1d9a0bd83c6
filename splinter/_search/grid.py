"""The grid of templates: rectangular, and fine enough that no signal loses more than `mismatch`.

The mismatch is a sum of squares, one for each offset once those before it have made up what they
can. Each offset is given an equal share, and one that needs less passes the rest on. To make up
for a later offset, an earlier one may have to lie outside the region, so its range is widened.
"""

import math
from typing import NamedTuple

import numpy as np

from splinter._search.phases import Timeline, metric_root
from splinter._search.region import EAST, FREQUENCY, NORTH, Region


class Grid(NamedTuple):
    """Each array has a value for each of the five offsets."""

    extents: np.ndarray  # the half-widths that it covers
    counts: np.ndarray
    scales: np.ndarray  # the root of the mismatch of a unit step
    frequency_step: float  # the longest that is allowed
    segments: int

    @property
    def templates(self) -> float:
        return math.prod(map(float, self.counts))

    def values(self, axis: int) -> np.ndarray:
        """The middles of equal parts of the range."""
        count = self.counts[axis]
        return self.extents[axis] * ((2 * np.arange(count) + 1) / count - 1)

    def central_row(self, half_band: float) -> "Grid":
        """The frequency alone, over another band."""
        counts = np.array([math.ceil(2 * half_band / self.frequency_step), 1, 1, 1, 1])
        return self._replace(extents=np.array([half_band, 0, 0, 0, 0]), counts=counts)


def make_grid(blocks: Timeline, weights: np.ndarray, mismatch: float, segments: int = 1) -> Grid:
    region = blocks.region
    searched, half_widths = region.searched, np.array(region.half_widths)
    roots = [metric_root(blocks.slopes(point), weights, segments) for point in _trials(region)]
    diagonals = np.maximum(abs(np.array([root.diagonal() for root in roots])), 1e-12)
    lengths = diagonals.max(0)
    # Row i tells how far offset i moves, to make up for a unit error in each later one.
    units = [
        np.triu(r, 1) / np.copysign(d, r.diagonal())[:, None] for r, d in zip(roots, diagonals)
    ]
    shears = abs(np.linalg.inv(np.array(units) + np.eye(len(searched)))).max(0)

    extents, counts, scales = np.zeros(5), np.ones(5, int), np.zeros(5)
    errors, left = np.zeros(len(searched)), mismatch
    for at in reversed(range(len(searched))):
        axis = searched[at]
        extent = 1 + shears[at] @ errors
        allowed = math.sqrt(left / (at + 1)) / lengths[at]
        counts[axis] = math.ceil(min(extent / allowed, 1e15))
        errors[at] = extent / counts[axis]
        left -= (errors[at] * lengths[at]) ** 2
        extents[axis], scales[axis] = extent * half_widths[axis], lengths[at] / half_widths[axis]
    return Grid(extents, counts, scales, float(2 * allowed * half_widths[FREQUENCY]), segments)


def _trials(region: Region) -> list[np.ndarray]:
    """Where the metric is tried. It changes only across the sky."""
    points = [np.zeros(5)]
    if region.has_sky:
        east, north = region.half_widths[EAST], region.half_widths[NORTH]
        points += [np.array([0, 0, 0, i * east, j * north]) for i in (-1, 1) for j in (-1, 1)]
    return points
