"""2F at every template of a grid, of which the largest in each cell is kept.

The spectrum is cut into overlapping pieces, and each is taken back to a slow series that fits the
cache. A row of the grid is then one product with a chirp, and one padded transform.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from splinter._search.grid import Grid
from splinter._search.phases import Timeline, turning
from splinter._search.region import EAST, F1DOT, F2DOT, FREQUENCY, NORTH
from splinter._search.size import CELL_BINS, piece_sizes
from splinter._search.spectrum import Spectrum

_BATCH_POINTS = 1 << 16  # in the padded transforms that are done at once, for each polarisation
_MOST_CHIRP_POINTS = 1 << 22


class Maxima(NamedTuple):
    """The loudest template of each cell, in arrays of the shape (groups of rows, cells)."""

    two_f: np.ndarray  # summed over the segments
    offsets: np.ndarray  # with a last axis of five
    edges: np.ndarray  # of the cells, as offsets in frequency
    step: float  # between templates, in frequency


def scan(spectrum: Spectrum, grid: Grid, least_cells: int = 0) -> Maxima:
    """A cell is a band of frequency. The rows are split into groups too, to give `least_cells`."""
    pieces = _Pieces(spectrum, grid)
    timeline = spectrum.timeline(pieces.length)
    f1dots = grid.values(F1DOT)
    others = [grid.values(axis) for axis in (F2DOT, EAST, NORTH)]
    rows = int(grid.counts[1:].prod())
    groups = min(max(least_cells // pieces.cells, 1), rows)
    best = np.zeros((groups, len(pieces.slow), pieces.cells_each), np.float32)
    offsets = np.zeros((*best.shape, 5))
    done = 0
    for block in _parts(f1dots, _MOST_CHIRP_POINTS // pieces.length):
        chirps = turning(np.outer(block, timeline.powers[1]))
        for other in itertools.product(*others):
            turn = turning(scan_phase(timeline, np.array([0, 0, *other])))[:, None]
            for piece, slow in enumerate(pieces.slow):
                series = pieces.by_segment((slow * turn).sum(0))
                for at in range(0, len(block), pieces.batch):
                    two_f = pieces.two_f(piece, series, chirps[at : at + pieces.batch])
                    group = (done + at) * groups // rows
                    largest = two_f.max(2)
                    (cells,) = np.nonzero(largest.max(0) > best[group, piece])
                    if not len(cells):
                        continue
                    row = largest[:, cells].argmax(0)
                    best[group, piece, cells] = largest[row, cells]
                    found = offsets[group, piece]
                    place = two_f[row, cells].argmax(1)
                    found[cells, FREQUENCY] = pieces.frequency(piece, cells, place)
                    found[cells, F1DOT], found[cells, F2DOT:] = block[at + row], other
            done += len(block)
    edges = (pieces.first + pieces.cell * np.arange(pieces.cells + 1)) / spectrum.region.duration
    return Maxima(
        best.reshape(groups, -1)[:, : pieces.cells],
        offsets.reshape(groups, -1, 5)[:, : pieces.cells],
        edges,
        pieces.step,
    )


def scan_phase(timeline: Timeline, offset: np.ndarray) -> np.ndarray:
    """The phase of a scan's template. Its sky offset acts at the frequency of the centre."""
    is_spin = np.arange(5) < EAST
    return timeline.phase(offset * is_spin) + timeline.phase(offset * ~is_spin)


def _parts(values: np.ndarray, most: int) -> list[np.ndarray]:
    return np.array_split(values, math.ceil(len(values) / max(most, 1)))


class _Pieces:
    """The overlapping pieces of the spectrum, and the transforms that give 2F across one."""

    def __init__(self, spectrum: Spectrum, grid: Grid) -> None:
        self.duration, self.segments = spectrum.region.duration, grid.segments
        self.length, self.margin, self.cell, useful = piece_sizes(spectrum.region, grid)
        # So many templates lie across the narrowest cell.
        narrowest = CELL_BINS * self.segments
        across = narrowest / (grid.frequency_step * self.duration)
        across = fft.next_fast_len(max(math.ceil(across), CELL_BINS), real=True)
        self.step = narrowest / across / self.duration
        self.points = self.length // narrowest * across
        self.skipped = self.margin // narrowest * across
        self.cell_points = self.cell // narrowest * across
        self.limit = grid.extents[FREQUENCY] + self.step / 2
        self.first = math.floor(-self.limit * self.duration)
        self.cells = math.ceil((self.limit * self.duration - self.first) / self.cell)
        self.cells_each = min(useful // self.cell, self.cells)
        starts = self.first + self.cell * np.arange(0, self.cells, self.cells_each)
        self.slow = [spectrum.slow_series(start - self.margin, self.length) for start in starts]
        self.whitening = spectrum.segment_whitening(self.segments)
        self.batch = max(min(_BATCH_POINTS // (self.points * self.segments), 64), 1)
        self.padded = np.empty((self.batch, 2, self.segments, self.points), np.complex64)

    def frequency(self, piece: int, cells: np.ndarray, places: np.ndarray) -> np.ndarray:
        points = (piece * self.cells_each + cells) * self.cell_points + places
        return self.first / self.duration + points * self.step

    def by_segment(self, series: np.ndarray) -> np.ndarray:
        """The two series with the shape (2, segments, times), whitened in each segment."""
        parts = series.reshape(2, self.segments, -1)
        if self.segments == 1:
            return parts
        return (self.whitening @ parts.swapaxes(0, 1)).swapaxes(0, 1)

    def two_f(self, piece: int, series: np.ndarray, chirps: np.ndarray) -> np.ndarray:
        """With the shape (rows, cells, templates in a cell). It is zero beyond the grid."""
        rows, times = len(chirps), series.shape[-1]
        padded = self.padded[:rows]
        np.multiply(series, chirps.reshape(rows, 1, self.segments, times), out=padded[..., :times])
        padded[..., times:] = 0
        count = self.cells_each * self.cell_points
        sums = fft.fft(padded, overwrite_x=True)[..., self.skipped : self.skipped + count]
        parts = sums.view(np.float32).reshape(rows, 2 * self.segments, 2 * count)
        squares = np.einsum("rsk,rsk->rk", parts, parts)
        two_f = squares[:, ::2] + squares[:, 1::2]
        lowest = self.first / self.duration + piece * count * self.step
        two_f[:, : max(math.ceil((-self.limit - lowest) / self.step), 0)] = 0
        two_f[:, max(math.floor((self.limit - lowest) / self.step) + 1, 0) :] = 0
        return two_f.reshape(rows, self.cells_each, self.cell_points)
