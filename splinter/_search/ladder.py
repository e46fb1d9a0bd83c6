"""From the loudest templates of a semicoherent scan to coherent ones, halving the segments."""

import itertools
import math

import numpy as np

from splinter._search.grid import Grid
from splinter._search.nearby import Nearby, closest
from splinter._search.phases import metric_root, triangle
from splinter._search.scan import scan, scan_phase
from splinter._search.size import candidate_count
from splinter._search.spectrum import Spectrum

_LEAST_KEPT = 16
_REACH = 0.7  # a rung covers the mismatch _REACH^2 of the rung below, around each candidate
_SPACING = 0.45  # between a rung's templates, as the root of a mismatch
_MOST_TEMPLATES = 20_000  # around one candidate


def climb_ladder(spectrum: Spectrum, grid: Grid) -> list[np.ndarray]:
    """The offsets of the candidates that reach the coherent rung, with the loudest first."""
    segments = grid.segments
    count = candidate_count(grid)
    # Each cell gives one candidate at most, so that no one disturbance takes every place.
    maxima = scan(spectrum, grid, least_cells=8 * count)
    loudest = np.argsort(-maxima.two_f, axis=None)[: min(count, np.count_nonzero(maxima.two_f))]
    offsets = [
        closest(spectrum, offset, scan_phase(spectrum.blocks, offset), segments=segments)
        for offset in maxima.offsets.reshape(-1, 5)[loudest]
    ]
    while segments > 1:
        segments //= 2
        found = [_next_rung(spectrum, offset, segments) for offset in offsets]
        found.sort(key=lambda pair: -pair[1])
        count = max(count // 3, _LEAST_KEPT)
        offsets = [offset for offset, _ in found[:count]]
    return offsets


def _next_rung(spectrum: Spectrum, offset: np.ndarray, segments: int) -> tuple[np.ndarray, float]:
    """The loudest template in so many segments, near one that was found in twice as many."""
    slopes = spectrum.blocks.slopes(offset)
    below = metric_root(slopes, spectrum.weights, 2 * segments)
    steps = _lattice(below, metric_root(slopes, spectrum.weights, segments))
    nearby = Nearby(spectrum, offset)
    best = steps[nearby.two_f_along(offset, slopes, steps, segments).argmax()]
    phase = nearby.own_phase + np.tensordot(best, slopes, 1)
    offset = closest(spectrum, offset, phase, segments=segments)
    return offset, float(nearby.two_f(spectrum.blocks.phase(offset), segments)[0])


def _lattice(below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Steps in half-widths that fill what the rung below left open, at this rung's spacing."""
    size = len(below)
    # No step need be longer than the region's diagonal.
    bounded = np.vstack([below / _REACH, np.eye(size) / (2 * math.sqrt(size))])
    from_ball = np.linalg.inv(triangle(bounded))
    # Along these directions of the unit ball, this rung's mismatch is a plain sum of squares.
    _, lengths, directions = np.linalg.svd(above @ from_ball)
    spacing = _SPACING
    while np.prod(2 * (sides := np.rint(lengths / spacing)) + 1) > _MOST_TEMPLATES:
        spacing *= 1.1
    along = [np.arange(-side, side + 1) / (side + 0.5) for side in sides]
    points = np.array(list(itertools.product(*along)))
    return points[(points**2).sum(1) <= 1] @ directions @ from_ball.T
