"""The fuller fit's work array: what its rows hold, and how a sample is put into it.

A complex vector is two rows, its real and its imaginary part. The residuals, the shape and the
terms are weighted, and the weights are zero past the last bin.
"""

import math
from typing import NamedTuple

import numpy as np

from splinter._estimator import noise_rules as rules
from splinter._estimator.small_fft import SERIES
from splinter._jit import helper
from splinter._jit.lanes import (
    DOUBLES,
    complex_at,
    complex_total,
    conj,
    doubles_at,
    filled,
    greatest,
    joined,
    larger,
    power_of,
    prefetch,
    real_at,
    store,
    total,
    where_positive,
)

# INSIDE is 1 in each bin and 0 past the last, and INDEX is the bin's number. POWER is that of the
# residuals. It starts at column MARGIN, between zeros, so smoothing needs no test for the ends.
INSIDE, INDEX, WEIGHT, POWER, FREEDOM, SMOOTHED = range(6)
MARGIN = rules.SMOOTHING
RESIDUAL, SHAPE, TERMS = 6, 8, 10  # complex vectors; the terms are orthogonal to each other
POLYNOMIALS = TERMS + 2 * rules.MOST_TERMS  # complex too, with no imaginary part and no weights
ROWS = POLYNOMIALS + 2 * rules.MOST_TERMS


class Work(NamedTuple):
    rows: np.ndarray
    # By row, 1 / sum(|v|^2) of the shape and of each term. It is 0 for a term that adds nothing.
    inverse_norms: np.ndarray
    bins: int


class Projection(NamedTuple):
    """The sums from which the signal is fitted to the residuals."""

    norm: float  # sum(|mu|^2)
    overlap: complex  # sum(mu* residual)


def make_rows(bins: int) -> np.ndarray:
    """Zeros for spans of up to this many bins. Each row starts on a cache line."""
    width = (bins + DOUBLES + 2 * MARGIN + 7) // 8 * 8
    flat = np.zeros(ROWS * width + 8)
    return flat[-flat.ctypes.data % 64 // 8 :][: ROWS * width].reshape(ROWS, width)


@helper
def most_terms(bins: int) -> int:
    return min(rules.MOST_TERMS, bins // 3) // 2 * 2


@helper
def prepare(work: Work) -> None:
    """Fill the rows that depend only on the number of bins, and so serve many samples.

    The polynomials are Gram's, which are orthonormal over N evenly spaced points. With x counted
    from the middle,

        c_k p_k = x p_(k-1) - c_(k-1) p_(k-2),   c_k^2 = k^2 (N^2 - k^2) / (16 k^2 - 4)
    """
    rows, bins = work.rows, work.bins
    for j in range(bins + DOUBLES + 2 * MARGIN):
        rows[INSIDE, j], rows[INDEX, j], rows[POWER, j] = j < bins, j, 0.0
    for j in range(0, bins, DOUBLES):
        store(rows, POLYNOMIALS, j, real_at(rows, INSIDE, j) * (1 / math.sqrt(bins)))
    last_c = 0.0
    for k in range(1, most_terms(bins)):
        c, row = k * math.sqrt((bins * bins - k * k) / (16 * k * k - 4)), POLYNOMIALS + 2 * k
        last, older = row - 2, max(row - 4, POLYNOMIALS)
        for j in range(0, bins, DOUBLES):
            x = real_at(rows, INDEX, j) - (bins - 1) / 2
            value = x * real_at(rows, last, j) - last_c * real_at(rows, older, j)
            store(rows, row, j, value * (1 / c))
        last_c = c


@helper
def load(work: Work, values: np.ndarray, is_first_round: bool) -> tuple[Projection, float]:
    """Weight a queued sample's data and shape. Also returns the sum of the squared weights.

    The data are the first residuals.
    """
    rows, bins, norm, overlap = work.rows, work.bins, filled(0.0), filled(0j)
    weights, squares = INSIDE if is_first_round else WEIGHT, filled(0.0)
    for j in range(0, bins, DOUBLES):
        prefetch(values, 4 * (bins + j))  # the next sample in the queue
        weight = real_at(rows, weights, j)
        data = joined(doubles_at(values, j), doubles_at(values, bins + j))
        shape = joined(doubles_at(values, 2 * bins + j), doubles_at(values, 3 * bins + j))
        # Past the last bin, `values` holds other numbers, or any bits at all.
        data, shape = where_positive(weight, data * weight), where_positive(weight, shape * weight)
        store(rows, WEIGHT, j, weight)
        store(rows, RESIDUAL, j, data)
        store(rows, SHAPE, j, shape)
        norm += power_of(shape)
        overlap += conj(shape) * data
        squares += weight * weight
    return Projection(total(norm), complex_total(overlap)), total(squares)


@helper
def remove_signal(work: Work, amplitude: complex, series: np.ndarray) -> tuple[float, float]:
    """Take this much of the shape from the residuals. Returns their total and greatest power.

    The residuals, weighted once more, also go into `series` for the FFT that looks for an impulse.
    """
    rows, summed, peak = work.rows, filled(0.0), filled(0.0)
    for j in range(0, work.bins, DOUBLES):
        residual = complex_at(rows, RESIDUAL, j) - amplitude * complex_at(rows, SHAPE, j)
        power = power_of(residual)
        store(rows, RESIDUAL, j, residual)
        store(rows, POWER, MARGIN + j, power)
        store(series, SERIES, j, residual * real_at(rows, WEIGHT, j))
        summed += power
        peak = larger(peak, power)
    return total(summed), greatest(peak)


@helper
def squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag
