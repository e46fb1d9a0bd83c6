"""The bands of one SFT that some filter has emptied, judged from the shape of its spectrum.

A detector's noise is a smooth bowl, with lines and bumps that only ever raise it. A filter
shrinks a signal and the noise alike, and leaves a shape that no such bowl has.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from splinter._io.snapshots import merge_ranges

Bands = list[tuple[float, float]]  # in Hz

LOWEST_HERTZ = 2.0  # that is examined
# The observatories' own high-pass acts below the first of these Hz. Its knee is under the second.
OWN_HIGH_PASS, OWN_KNEE = 10.0, 12.0
CELL_HERTZ, CELL_BINS = 0.125, 32  # the least width of a cell of the fine spectrum
STEP = 2 ** (1 / 12)  # from one cell of the floor to the next
BUMP_CELLS, NOTCH_CELLS = 5, 13  # of the floor: the widest bump that is removed, and notch found
DEPTH = 0.5  # a filter is seen only if it takes the amplitude below this share
WALL_HERTZ = 30.0  # below, the noise is steep and bumpy, so a notch must be twice as deep
RECOVERED = 0.85  # a notch ends where the amplitude is back to this share
# A filter's knee is where its slope cancels the noise's own. Its skirt reaches beyond that.
HIGH_PASS_SKIRT, LOW_PASS_SKIRT = 1.2, 1.07


class Spectrum(NamedTuple):
    hertz: np.ndarray
    level: np.ndarray  # an amplitude, in any unit


def fine_spectrum(bins: np.ndarray, first_bin: int, length: float) -> Spectrum:
    """The rms of complex64 bins in narrow cells."""
    starts, width = fine_cells(first_bin, first_bin + len(bins), length)
    skipped = starts[0] - first_bin if len(starts) else 0
    level = cell_levels(bins[skipped : skipped + len(starts) * width], width)
    return Spectrum((starts + width / 2) / length, level)


def fine_cells(first_bin: int, end_bin: int, length: float) -> tuple[np.ndarray, int]:
    """The first bin of each narrow cell in a band, and the number of bins in a cell."""
    width = max(round(CELL_HERTZ * length), CELL_BINS)
    lowest = max(math.ceil(LOWEST_HERTZ * length), first_bin)
    return np.arange(lowest, end_bin - width + 1, width), width


def cell_levels(bins: np.ndarray, width: int) -> np.ndarray:
    """The rms of each `width` complex64 bins in turn."""
    parts = bins.view(np.float32).reshape(-1, 2 * width)
    return np.sqrt(np.einsum("ij,ij->i", parts, parts, dtype=float) / width)


def filtered_bands(fine: Spectrum, anti_alias: float = math.inf) -> Bands:
    """`anti_alias` is the frequency above which the data are known to have been filtered."""
    if len(fine.level) < 2 or not (np.isfinite(fine.level).all() and fine.level.any()):
        return []
    fine = fine._replace(level=np.maximum(fine.level / fine.level.max(), 1e-30))
    floor = _floor(fine)
    if len(floor.level) < 2 * BUMP_CELLS:
        return []
    top, bands = float(2 * fine.hertz[-1] - fine.hertz[-2]), _notches(fine, floor)
    valid = Spectrum(*(values[floor.hertz * STEP**0.5 < anti_alias] for values in floor))
    if len(valid.level) and (end := _end_of_high_pass(valid)):
        bands.append((0.0, end))
    if len(valid.level) and (start := _start_of_low_pass(valid)):
        bands.append((start, top))
    elif anti_alias < top and _start_of_low_pass(floor):
        bands.append((anti_alias, top))
    return merge_ranges((round(low, 3), round(high, 3)) for low, high in bands)


def _floor(fine: Spectrum) -> Spectrum:
    """The noise without its lines and bumps, in cells of equal width in log frequency."""
    cell = np.floor(np.log(fine.hertz / fine.hertz[-1]) / math.log(STEP) - 1e-9)
    cuts = np.flatnonzero(np.diff(cell)) + 1
    hertz = np.array([part.mean() for part in np.split(fine.hertz, cuts)])
    level = np.array([_median(part) for part in np.split(fine.level, cuts)])
    # A running minimum and then a running maximum remove narrow peaks, and keep slopes and dips.
    return Spectrum(hertz, _around(_around(level, BUMP_CELLS).min(1), BUMP_CELLS).max(1))


def _median(values: np.ndarray) -> float:
    """np.median would import numpy.ma, which takes longer than the whole search."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _around(values: np.ndarray, width: int) -> np.ndarray:
    """A row for each value, with its neighbours."""
    return sliding_window_view(np.pad(values, width // 2, "edge"), width)


def _end_of_high_pass(floor: Spectrum) -> float | None:
    """No detector's noise rises faster than the frequency, as shot noise does."""
    hertz, level = floor
    is_low = hertz < 60
    bucket = _median(level[~is_low][:12]) if not is_low.all() else level[-1]
    has_wall = level[is_low].max(initial=0) > 1.5 * bucket
    # A seismic wall falls at least as fast as f^-1.5 up to 30 Hz. Simulated noise may be flat.
    gentlest = (
        np.maximum(WALL_HERTZ / hertz, 1) ** 1.5 * np.maximum(hertz / 60, 1) if has_wall else hertz
    )
    excess = level / gentlest
    knee = int(excess.argmax())
    if level[: knee + 1].min() > DEPTH * level[knee] and excess[0] > DEPTH * excess[knee]:
        return None
    if not has_wall:
        return float(hertz[knee] * STEP**0.5)
    if hertz[knee] < OWN_KNEE:
        return min(float(hertz[knee]), OWN_HIGH_PASS)
    # Real walls are steeper than that, and so hide more of the filter's skirt.
    knee = int((excess / np.maximum(WALL_HERTZ / hertz, 1) ** 1.5).argmax())
    return float(hertz[knee] * HIGH_PASS_SKIRT)


def _start_of_low_pass(floor: Spectrum) -> float | None:
    """No detector's noise falls faster than f^-15 below 50 Hz, f^-3 below 300 Hz, and then 1/f."""
    hertz, level = (values[floor.hertz > WALL_HERTZ] for values in floor)
    steepest = np.maximum(50 / hertz, 1) ** 12 * np.maximum(300 / hertz, 1) ** 2 / hertz
    excess = level / steepest
    # The spectrum may end in a flat floor of rounding errors, so the first deep fall counts.
    highest_before = np.maximum.accumulate(excess)
    level_after = np.maximum.accumulate(level[::-1])[::-1]
    has_fallen = level_after / steepest < DEPTH * highest_before
    if not has_fallen.any():
        return None
    knee = int(excess[: has_fallen.argmax()].argmax())
    # A gentle filter's skirt starts further down, where the noise is still falling.
    for _ in range(3):
        if knee > 0 and level[knee - 1] > 1.05 * level[knee]:
            knee -= 1
    return float(hertz[knee] / LOW_PASS_SKIRT)


def _notches(fine: Spectrum, floor: Spectrum) -> Bands:
    # A running maximum and then a running minimum fill the dips, and keep slopes.
    filled = _around(_around(floor.level, NOTCH_CELLS).max(1), NOTCH_CELLS).min(1)
    expected = np.exp(np.interp(np.log(fine.hertz), np.log(floor.hertz), np.log(filled)))
    gain, step = fine.level / expected, float(fine.hertz[1] - fine.hertz[0])
    is_deep = gain < np.where(fine.hertz < WALL_HERTZ, DEPTH / 2, DEPTH)
    edges = np.flatnonzero(np.diff(gain < RECOVERED, prepend=False, append=False))
    return [
        (float(fine.hertz[first]) - step, float(fine.hertz[end - 1]) + step)
        for first, end in edges.reshape(-1, 2).tolist()
        if first > 0 and end < len(gain) and is_deep[first:end].any()
    ]
