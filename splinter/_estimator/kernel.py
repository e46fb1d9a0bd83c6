"""B_k and sigma_k for many signals and SFTs at once.

`tracks` and `bands` have the shape (SFTs, signals), and `samples` the shape (signals, SFTs).
"""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from splinter._estimator.arrays import BAND, Bands, EachBand, Integers, Spectra
from splinter._estimator.block_fit import Marks, fit_weak_chirps
from splinter._estimator.by_bins import Fitting, fit_sample
from splinter._estimator.fit import VECTOR, Cuts, aligned_rows, padded
from splinter._estimator.noise_fit import refit
from splinter._estimator.noise_queue import is_full, make_queue
from splinter._estimator.shapes import chirp_shape, describe_window
from splinter._jit import entry
from splinter._samples import FEWEST_BINS, NO_PHASE, OUT_OF_BAND, SAMPLE, SPECTRUM_GUARD, Fitted
from splinter._timing.track_types import Tracks


def choose_bands(tracks: np.ndarray, coverage: np.ndarray, half_band: int) -> Bands:
    """The bins around each track. Each row of `coverage` is a (first, end) of unbroken bins."""
    each = np.zeros(tracks.shape, BAND)
    first = np.full(tracks.shape[1], np.iinfo(np.int64).max)
    end = np.zeros(tracks.shape[1], np.int64)
    return Bands(each, first, end, _choose_bands(tracks, coverage, half_band, each, first, end))


@entry
def _choose_bands(
    tracks: Tracks,
    coverage: Annotated[np.ndarray, np.int64, 2],
    half_band: int,
    bands: EachBand,
    firsts: Integers,
    ends: Integers,
) -> int:
    widest = 0
    for sft in range(tracks.shape[0]):
        stretch = 0
        for signal in range(tracks.shape[1]):
            track, band = tracks[sft, signal], bands[sft, signal]
            if not 0 <= track.lowest <= track.highest < 2e9:
                continue
            low, high = int(track.lowest + 0.5), int(track.highest + 0.5)
            while stretch > 0 and coverage[stretch, 0] > low:
                stretch -= 1
            while stretch + 1 < len(coverage) and coverage[stretch + 1, 0] <= low:
                stretch += 1
            first = max(low - half_band, coverage[stretch, 0])
            end = min(high + half_band + 1, coverage[stretch, 1])
            is_inside = first <= low - SPECTRUM_GUARD and high + SPECTRUM_GUARD < end
            if is_inside and end - first >= FEWEST_BINS:
                band.first, band.bins = first, end - first
                band.low, band.high = low - first, high - first
                firsts[signal], ends[signal] = min(firsts[signal], first), max(ends[signal], end)
                widest = max(widest, end - first)
    return widest


def interpolate(
    tracks: np.ndarray,
    pieces: np.ndarray,
    bands: Bands,
    spectra: Spectra,
    length: float,
    taper: float,
    half_band: int,
    cuts: Cuts,
    noise: str = "white",
) -> Fitted:
    """Fit every signal in every SFT."""
    samples = np.zeros(tracks.T.shape, SAMPLE)
    fitted = Fitted(samples, np.zeros(samples.shape, np.uint8))
    described = describe_window(taper, half_band, bands.widest)
    is_fitted = fit_weak_chirps(tracks, bands, spectra, length, described, cuts, samples)
    if is_fitted.all():
        return fitted
    width = max(bands.widest, described.table.shape[1]) + 2 * VECTOR
    work = aligned_rows(8, width)
    queue = make_queue(noise, width)
    parts = spectra.data.view(np.float32)
    fitting = Fitting(
        tracks, bands.each, parts, spectra.shift, length, described, cuts, work, samples, queue
    )

    def fit(function: Callable[..., tuple[int, int]], count: int, *more: object) -> None:
        """Run a compiled fit over `count` tracks. It pauses whenever its queue needs emptying."""
        done = 0
        while done < count:
            done, waiting = function(fitting, done, *more)
            if waiting:
                refit(queue, waiting, length, taper, fitted)

    fit(_fit_chirps, tracks.size, is_fitted)
    if tracks["pieces"].any():
        from splinter._estimator.sampled import fit_sampled_tracks

        fit_sampled_tracks(fit, tracks, pieces, bands.each, taper)
    return fitted


@entry
def _fit_chirps(fitting: Fitting, done: int, is_fitted: Marks) -> tuple[int, int]:
    """Fit the remaining chirps bin by bin, from number `done`, until the end or the queue is full.

    Returns the number of the next track, and how many samples are in the queue.
    """
    tracks, taper, work = fitting.tracks, fitting.taper, fitting.work
    waiting, signals = 0, tracks.shape[1]
    for sft in range(done // signals, tracks.shape[0]):
        for signal in range(max(done - sft * signals, 0), signals):
            if is_fitted[sft, signal]:
                continue
            track, band = tracks[sft, signal], fitting.bands[sft, signal]
            if band.bins == 0:
                status = OUT_OF_BAND if track.lowest <= track.highest else NO_PHASE
                fitting.samples[signal, sft].status = status
            elif not track.pieces:
                v = padded(work, band.bins)
                chirp_shape(track, band.first, taper, work[6:], v.mu_real, v.mu_imag)
                if fit_sample(fitting, v, sft, signal, waiting):
                    waiting += 1
                    if is_full(fitting.queue, waiting):
                        return sft * signals + signal + 1, waiting
    return tracks.size, waiting
