"""Turn SFTs into two time series, in which an offset in frequency is a pure tone.

The bins around the track are weighted and taken back to time. The timing model's phase is taken
out, and the result is sampled evenly in the source's time. Multiplied by F_plus and by F_cross and
summed over detectors, its Fourier transforms are the sums `bp` and `bc` of the normal equations.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy import fft

from splinter._inference.amplitude import polarisations
from splinter._io.sft import NANO
from splinter._search.phases import turning
from splinter._search.region import Region
from splinter._search.size import MARGIN_BINS, Sampling
from splinter._search.spectrum import Exposure, Spectrum
from splinter._search.tracks import Track, follow, places_of
from splinter._search.weights import Sfts, bin_weights
from splinter._timing.earth import mean_response
from splinter._timing.signals import axes
from splinter._timing.target import Timing

_OVERSAMPLING = 4
# The shares of a tone's power in the two bins that it lies between, and in their neighbours. A bin
# that is k further away has 1 / (2 pi^2 k^2), on average.
_NEAR_SHARES = np.array([0.04, 0.855, 0.04])


def make_spectrum(
    region: Region, sampling: Sampling, detectors: list[str], count: int, groups: Iterable[Sfts]
) -> Spectrum:
    """From `count` SFTs in all, which come a few at a time."""
    points = fft.next_fast_len(sampling.points)
    step, first_time = region.duration / points, -region.duration / 2
    apart = len(detectors) if region.has_sky else 1
    series = np.zeros((apart, 2, points), np.complex64)
    offsets = np.linspace(-sampling.reach, sampling.reach, sampling.normals)
    normals = np.zeros((2, 3, len(offsets)))
    exposures, unit = [], 0.0
    for sfts in groups:
        if not sfts.data.any():
            continue
        # The square of a strain is too small for single precision.
        unit = unit or float(np.median(abs(sfts.data[sfts.data != 0])))
        data = sfts.data / np.float32(unit)
        weights = bin_weights(data, count)
        track = follow(region, sfts, first_time, step)
        first, bins = _band(track, sampling.reach * sfts.length)
        weights, data = (_cut(part, first - sfts.first_bin, bins) for part in (weights, data))
        values = _demodulate(data * weights, first, track, sfts.length)
        values *= np.float32(2 * step * sfts.window_mean)
        plus, cross = antenna_patterns(region.timing, sfts)
        place = detectors.index(sfts.detector) if region.has_sky else 0
        samples = track.samples[track.is_inside]
        for target, pattern in zip(series[place], (plus, cross)):
            target[samples] += (values * pattern[:, None].astype(np.float32))[track.is_inside]
        products = np.array([plus**2, cross**2, plus * cross])
        products *= 2 * (sfts.length * sfts.window_mean) ** 2
        in_bins = track.bins - first[:, None], offsets * sfts.length, sfts.length / step
        normals += _normals(products, weights, *in_bins)
        exposures.append(Exposure(place, track.edges, products * weights.mean(1)))
    places = places_of(region, detectors) if region.has_sky else None
    return Spectrum(region, series, offsets, normals, exposures, places, unit)


def antenna_patterns(timing: Timing, sfts: Sfts) -> np.ndarray:
    """F_plus and F_cross, averaged over each SFT."""
    _, east, north = np.array(axes(timing.ra, timing.dec))[:, None]
    lengths = np.full(len(sfts.starts_ns), sfts.length)
    response = mean_response(sfts.detector, sfts.starts_ns / NANO + lengths / 2, lengths)
    return polarisations(east, north)[0] @ response


def _band(track: Track, reach: float) -> tuple[np.ndarray, int]:
    """The first bin that is used in each SFT, and how many are. `reach` is in bins."""
    first = np.floor(track.bins.min(1) - reach).astype(int) - MARGIN_BINS
    return first, math.ceil((track.bins.max(1) + reach - first).max()) + MARGIN_BINS + 1


def _cut(values: np.ndarray, first: np.ndarray, bins: int) -> np.ndarray:
    """So many bins of each row from its own first, with zeros where the row has ended."""
    padded = np.pad(values, ((0, 0), (1, 1)))
    columns = np.clip(first[:, None] + np.arange(1, bins + 1), 0, padded.shape[1] - 1)
    return np.take_along_axis(padded, columns, 1)


def _demodulate(data: np.ndarray, first: np.ndarray, track: Track, length: float) -> np.ndarray:
    """The sum of X_j exp(2 pi i (f_j t - phase)) over the bins, at each sample's time t."""
    rows, bins = data.shape
    points, middle = fft.next_fast_len(_OVERSAMPLING * bins), bins // 2
    # The series is made on a fine grid, and joined by straight lines. Those multiply the spectrum
    # by sinc^2, so it is divided by that first.
    numbers = np.arange(bins) - middle
    padded = np.zeros((rows, points), np.complex64)
    padded[:, numbers] = data / (np.sinc(numbers / points) ** 2).astype(np.float32)
    fine = fft.ifft(padded, norm="forward", overwrite_x=True)
    fine = np.concatenate([fine, fine[:, :1]], axis=1).ravel()
    fraction = track.elapsed / length
    position = np.clip(fraction * points, 0, points - 1e-6)
    below = position.astype(np.intp)
    share = (position - below).astype(np.float32)
    below += (points + 1) * np.arange(rows)[:, None]
    values = fine[below]
    values += share * (fine[below + 1] - values)
    return values * turning(track.phase - (first + middle)[:, None] * fraction)


def _normals(
    products: np.ndarray, weights: np.ndarray, track: np.ndarray, offsets: np.ndarray, rate: float
) -> np.ndarray:
    """The sums `pp`, `cc` and `pc` at each offset from the track, which are both in bins.

    Each SFT counts with the mean weight of the bins that a signal at that offset would cross.
    The near bins and the far ones are summed apart. Sampling at `rate` bins folds far ones back.
    """
    rows, bins = weights.shape
    below = np.floor(track).astype(int)
    lowest, above = below.min(), track - below
    visits = np.zeros((rows, below.max() - lowest + 2))
    each = np.arange(rows)[:, None]
    np.add.at(visits, (each, below - lowest), (1 - above) / track.shape[1])
    np.add.at(visits, (each, below - lowest + 1), above / track.shape[1])
    width = bins - visits.shape[1] + 1
    total = np.zeros((3, width))
    for shift, share in enumerate(visits.T):
        total += (products * share).astype(np.float32) @ weights[:, shift : shift + width]
    held = np.arange(width) - lowest
    distances = abs(np.arange(1 - width, width))
    far_shares = (distances > 1) / np.maximum(distances, 2) ** 2
    far_shares = (far_shares + 1 / np.maximum(rate - distances, 2) ** 2) / (2 * np.pi**2)
    near = [np.convolve(row, _NEAR_SHARES, "same") for row in total]
    far = [np.convolve(row, far_shares, "valid") for row in total]
    return np.array([[np.interp(offsets, held, row) for row in part] for part in (near, far)])
