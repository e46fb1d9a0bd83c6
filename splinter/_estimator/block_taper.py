"""What a slight taper adds to the sums of `block_terms.py`, where it cuts all bins alike.

With j counted from the centre bin, and the series of `shapes.Corner`, mu_j outside the core gains

    first (end - start) j (1 - third j^2)  +  second blunt j^2  -  first (end x_end - start x_start)
"""

from typing import NamedTuple

import numpy as np

from splinter._estimator.block_sums import BLOCK, COLUMNS, COMPLEX_ZERO, MIDDLE, MOMENT_STEP, SCALE
from splinter._estimator.block_terms import CORE, DATA, LANE_NUMBERS, Chirp, squared, times
from splinter._estimator.shapes import NEAR_BINS, Corner
from splinter._jit import helper
from splinter._jit.lanes import SINGLES, Lanes, filled, load, load_complex, load_pairs, splice

MOST_ERROR = 2e-4  # the rms error that the series may put in B_k, over sigma_k


class Weighted(NamedTuple):
    """Sums of the data, with the weights of the series."""

    odd: Lanes  # of S_j j (1 - third j^2)
    even: Lanes  # of S_j j^2


def series_holds(corner: Corner, half_band: int) -> bool:
    """Whether the band is so narrow that the series' next term, in j^4, does not matter."""
    taper = 4 * corner.area
    return 0.056 * taper**5 * half_band**4.5 <= MOST_ERROR


@helper
def add_bins(sums: Weighted, data: Lanes, j: Lanes, third: float) -> Weighted:
    square = j * j
    return Weighted(sums.odd + data * (j - j * square * third), sums.even + data * square)


@helper
def sum_blocks(
    table: np.ndarray, column: int, first_bin: int, count: int, third: float
) -> Weighted:
    """Within a block each weight is a straight line, so two moments are enough."""
    sums = Weighted(filled(COMPLEX_ZERO), filled(COMPLEX_ZERO))
    j = load(LANE_NUMBERS, 0) * float(BLOCK) + (first_bin + MIDDLE)
    for step in range(0, count, SINGLES):
        zeroth = splice(count - step, load_complex(table, column + step, COLUMNS), 0j)
        first = splice(count - step, load_complex(table, column + step + MOMENT_STEP, COLUMNS), 0j)
        odd, even = add_bins(sums, zeroth, j, third)
        sums = Weighted(odd + first - first * (j * j * (3 * third)), even + first * (j + j))
        j = j + float(SINGLES * BLOCK)
    return sums


@helper
def add_ends(
    sums: Weighted, parts: np.ndarray, origin: int, ends: tuple[int, int, int, int], third: float
) -> Weighted:
    """Add the head and the tail. `ends` has the first and end bin of each."""
    head, head_end, tail, tail_end = ends
    for first, end in ((head, head_end), (tail, tail_end)):
        for at in range(first, end, SINGLES):
            data = splice(end - at, load_pairs(parts, origin + at) * SCALE, 0j)
            sums = add_bins(sums, data, load(LANE_NUMBERS, 0) + np.float32(at), third)
    return sums


@helper
def added_projection(
    sums: Weighted, far_sum: Lanes, chirp: Chirp, corner: Corner, work: np.ndarray
) -> Lanes:
    """The gain in the sum of S mu*. `sums` cover the band, and `far_sum` is S outside the core."""
    odd = sums.odd
    for step in range(
        0, CORE, SINGLES
    ):  # the core's shape is already exact, and there j^2 is small
        j = load(LANE_NUMBERS, 0) + np.float32(step - NEAR_BINS)
        odd = odd - load_complex(work, DATA + step, CORE) * j
    offset = times(chirp.end, chirp.x_end) - times(chirp.start, chirp.x_start)
    return (
        odd * times(chirp.end - chirp.start, corner.first).conjugate()
        + sums.even * times(chirp.blunt, corner.second).conjugate()
        - far_sum * times(offset, corner.first).conjugate()
    )


@helper
def added_norm(chirp: Chirp, corner: Corner, first_bin: int, end_bin: int) -> float:
    """The gain in the sum of |mu|^2, where the two poles together are (start - end) / j."""
    low, high = first_bin - 0.5, end_bin - 0.5
    sum_of_j, sum_of_squares = (high**2 - low**2) / 2, (high**3 - low**3) * (1 / 3)
    gap, first = chirp.end - chirp.start, corner.first
    gain = squared(gap) * first * ((first + 2 * corner.third) * sum_of_squares - 2 * (high - low))
    gain -= 2 * squared(chirp.blunt) * corner.second * sum_of_squares
    return gain - 2 * (gap * chirp.blunt.conjugate()).real * (first + corner.second) * sum_of_j
