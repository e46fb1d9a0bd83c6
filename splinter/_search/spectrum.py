"""The data of a search, as two spectra whose squared moduli add up to 2F."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from splinter._search.phases import Places, Timeline, block_count, even_times, turning
from splinter._search.region import Region

_RIDGE = 1e-6  # keeps a normal matrix invertible, as a share of its trace
_SEGMENT_RIDGE = 0.01
# Beside a loud line, or the edge of the data, a template has mostly what leaks from far bins. That
# can be so many times its average.
_MOST_LEAKAGE = 3


class Exposure(NamedTuple):
    """What some SFTs add to the normal matrix, at a typical frequency."""

    place: int  # of their detector
    edges: np.ndarray  # each one's start and end at the source
    normals: np.ndarray  # pp, cc and pc, with the shape (3, SFTs)


class Spectrum:
    """Bin k holds the offset k / duration in frequency. Time starts at -duration / 2."""

    def __init__(
        self,
        region: Region,
        series: np.ndarray,
        offsets: np.ndarray,
        normals: np.ndarray,
        exposures: list[Exposure],
        places: Places | None,
        unit: float,
    ) -> None:
        """`series` has the shape (detectors, 2, samples). `normals` are those at `offsets`,
        from the near bins and from the far ones. Both are in units of the strain `unit`.
        """
        self.region, self.places, self.unit = region, places, unit
        self.offsets, self.normals = offsets, normals.sum(0)
        self.is_empty = not normals.any()
        if self.is_empty:
            return
        self.near_weight, far_weight = normals[:, 0] + normals[:, 1]
        # 2F is divided by this, so that leakage cannot pass for a signal.
        self.damping = np.maximum(_MOST_LEAKAGE * far_weight / (self.near_weight + far_weight), 1)
        self.half = math.ceil(offsets[-1] * region.duration)
        self.bins = self._whitened(series)
        blocks = block_count(region)
        self.blocks = self.timeline(blocks)
        in_blocks = _in_blocks(exposures, len(series), region.duration, blocks)
        # How much each block adds to a signal's 2F, and its part of the whitened normal matrix.
        self.weights = np.trace(in_blocks, axis1=2, axis2=3)
        whitening = inverse_root(in_blocks.sum((0, 1)), _RIDGE)
        self.block_normals = whitening @ in_blocks @ whitening

    def _whitened(self, series: np.ndarray) -> np.ndarray:
        """Multiply each pair of sums by the normal matrix to the power -1/2."""
        numbers = np.arange(-self.half, self.half + 1)
        bins = np.empty((*series.shape[:2], len(numbers)), np.complex64)
        for place in np.ndindex(series.shape[:2]):
            whole = fft.fft(series[place], overwrite_x=True)
            bins[place] = np.concatenate([whole[-self.half :], whole[: self.half + 1]])
        root = inverse_root(as_matrices(self.normals * self.damping), _RIDGE)
        pp, cc, pc = (
            np.interp(numbers, self.offsets * self.region.duration, part).astype(np.float32)
            for part in (root[:, 0, 0], root[:, 1, 1], root[:, 0, 1])
        )
        for pair in bins:
            pair[0], pair[1] = pp * pair[0] + pc * pair[1], pc * pair[0] + cc * pair[1]
        return bins

    def timeline(self, count: int) -> Timeline:
        return Timeline(self.region, even_times(self.region, count), self.places)

    def slow_series(self, first: int, count: int) -> np.ndarray:
        """So many bins taken back to time, with the frequency of the first taken out.

        The samples lie at the middles of `count` equal parts of the duration.
        """
        piece = np.zeros((*self.bins.shape[:2], count), np.complex64)
        low, high = max(first, -self.half), min(first + count, self.half + 1)
        if low < high:
            held = self.bins[..., low + self.half : high + self.half]
            piece[..., low - first : high - first] = held
        return fft.ifft(piece * turning(-0.5 * np.arange(count) / count), overwrite_x=True)

    def segment_whitening(self, segments: int) -> np.ndarray:
        """For each of so many equal times, the matrix that turns its two sums into its own 2F."""
        if segments == 1:
            return np.eye(2, dtype=np.float32)[None]
        normals = self.block_normals.sum(0).reshape(segments, -1, 2, 2).sum(1)
        # Little of a nearly empty segment's series is its own, so it is not made as loud as others.
        least = _SEGMENT_RIDGE / segments * np.eye(2)
        return inverse_root(normals + least, _RIDGE).astype(np.float32)


def as_matrices(normals: np.ndarray) -> np.ndarray:
    """From pp, cc and pc along the first axis, to 2 by 2 matrices along the last two."""
    pp, cc, pc = normals
    return np.stack([pp, pc, pc, cc], axis=-1).reshape(*pp.shape, 2, 2)


def inverse_root(matrices: np.ndarray, ridge: float) -> np.ndarray:
    sizes, vectors = np.linalg.eigh(matrices)
    sizes = np.maximum(sizes, 0) + ridge * sizes.sum(-1, keepdims=True)
    return vectors / np.sqrt(sizes)[..., None, :] @ vectors.swapaxes(-1, -2)


def _in_blocks(
    exposures: list[Exposure], detectors: int, duration: float, blocks: int
) -> np.ndarray:
    """The normal matrix of each detector and block. An SFT is shared among those that it meets."""
    edges = np.linspace(-duration / 2, duration / 2, blocks + 1)
    so_far = np.zeros((3, detectors, blocks + 1))
    for place, times, normals in exposures:
        totals = np.cumsum(normals, axis=1)
        for part, at_ends, own in zip(so_far, totals, normals):
            rising = np.column_stack([at_ends - own, at_ends]).ravel()
            part[place] += np.interp(edges, np.maximum.accumulate(times.ravel()), rising)
    added = np.diff(so_far)
    added[:2] = np.maximum(added[:2], 0)
    return as_matrices(added)
