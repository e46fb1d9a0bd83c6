"""B_k and sigma_k for the tracks that are not chirps, such as those of tight binaries."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from splinter._estimator.arrays import EachBand, Rows
from splinter._estimator.by_bins import Fitting, fit_sample
from splinter._estimator.fit import aligned_rows, padded
from splinter._estimator.noise_queue import is_full
from splinter._estimator.sampled_fft import RANKS, Tables, make_tables, size_of
from splinter._estimator.sampled_shapes import WORK_ROWS, sampled_shape
from splinter._estimator.windows import SLIGHT_TAPER
from splinter._jit import entry, helper
from splinter._timing.track_types import Pieces, Tracks

JUMP_POINTS = 8192  # time samples in an SFT in which the phase jumps
Ranks = Annotated[np.ndarray, np.int64, 2]  # of each track's FFT size, or 0 if it needs no FFT


def fit_sampled_tracks(
    fit: Callable[..., None],
    tracks: np.ndarray,
    pieces: np.ndarray,
    bands: np.ndarray,
    taper: float,
) -> None:
    """Fit the tracks that have pieces. `fit` is the kernel's function that runs a compiled fit."""
    ranks = np.zeros(tracks.shape, np.int64)
    rank_bits = _choose_sizes(tracks, bands, taper, ranks)
    if in_use := [rank for rank in range(RANKS) if rank_bits >> rank & 1]:
        # The spare columns hold the padding, and keep the rows out of the same lines of the cache.
        rows = aligned_rows(WORK_ROWS, size_of(in_use[-1]) + 208)
        fit(_fit_sampled, tracks.size, pieces, ranks, make_tables(in_use, taper), rows)


@helper
def points_needed(track: np.record, bins: int, taper: float) -> float:
    """The least size of FFT beyond whose bins the end-point formula holds."""
    jumps = math.isinf(track.chirp)
    margin = 12 + (0.0 if jumps else 2 * math.sqrt(track.chirp))
    needed = 1.05 * (track.highest - track.lowest) + 2 * margin
    if jumps:
        needed = max(needed + bins, JUMP_POINTS)
    if taper > SLIGHT_TAPER:
        needed = max(needed + bins, 8 / taper)
    return needed


@entry
def _choose_sizes(tracks: Tracks, bands: EachBand, taper: float, ranks: Ranks) -> int:
    """Fill `ranks`, and return a number in which the bit of each rank in use is set."""
    rank_bits = 0
    for sft in range(tracks.shape[0]):
        for signal in range(tracks.shape[1]):
            track, bins = tracks[sft, signal], bands[sft, signal].bins
            if track.pieces and bins:
                needed, rank = points_needed(track, bins, taper), 1
                while size_of(rank) < needed and rank < RANKS - 1:
                    rank += 1
                ranks[sft, signal] = rank
                rank_bits |= 1 << rank
    return rank_bits


@entry
def _fit_sampled(
    fitting: Fitting, done: int, pieces: Pieces, ranks: Ranks, tables: Tables, rows: Rows
) -> tuple[int, int]:
    """Like the kernel's `_fit_chirps`, for the tracks whose shapes come from FFTs."""
    tracks, taper, waiting = fitting.tracks, fitting.taper, 0
    for number in range(done, tracks.size):
        sft, signal = divmod(number, tracks.shape[1])
        rank = ranks[sft, signal]
        if not rank:
            continue
        track, band = tracks[sft, signal], fitting.bands[sft, signal]
        v = padded(fitting.work, band.bins)
        sampled_shape(track, pieces, rank, tables, rows, band.first, taper, v.mu_real, v.mu_imag)
        is_queued = fit_sample(fitting, v, sft, signal, waiting)
        fitting.samples[signal, sft].exact = 1
        if is_queued:
            waiting += 1
            if is_full(fitting.queue, waiting):
                return number + 1, waiting
    return tracks.size, waiting
