"""The sums that the white fit of a chirp needs, from whole blocks and from single bins.

Bins are counted from the chirp's centre bin. A band is divided like this:

    | head | far blocks | flank | core | flank | far blocks | tail |

The head and the tail are what the band's ends leave of a block. The core is the bins whose shape
comes from the window's table, and the flanks fill it out to NEAR_BLOCKS whole blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from splinter._estimator import block_sums as blocks
from splinter._estimator.block_sums import (
    BLOCK,
    COLUMNS,
    COMPLEX_ZERO,
    MIDDLE,
    MOMENT_STEP,
    MOMENTS,
    SCALE,
    ZERO,
)
from splinter._estimator.shapes import NEAR_BINS, NODE_TIMES, NODES, Window, cis
from splinter._jit import helper
from splinter._jit.lanes import (
    SINGLES,
    Lanes,
    conj,
    filled,
    joined,
    larger,
    load,
    load_complex,
    load_pairs,
    power_of,
    real_at,
    rounded,
    save_complex,
    splice,
    times_i,
)

LANE_NUMBERS = np.arange(SINGLES, dtype=np.float32)
NEAR_BLOCKS = 4
NEAR = NEAR_BLOCKS * BLOCK
CORE = 2 * NEAR_BINS
FLANKS = NEAR - CORE
# A chirp's `nodes` hold the sum of the signal at opposite nodes, then i times their difference.
EVEN, ODD, NODES_SIZE = 0, NODES, 2 * NODES
# `work` holds the core's shape, then its data. In both arrays, each item has its real parts first.
SHAPE, DATA, WORK_SIZE = 0, 2 * CORE, 4 * CORE


class Chirp(NamedTuple):
    """Outside the core, mu_j = end / (x_end - j) - start / (x_start - j) - blunt.

    `block_taper.py` adds the rest of what a slight taper does.
    """

    x_start: np.float32
    x_end: np.float32
    start: complex
    end: complex
    blunt: complex
    norm: float  # the sum of |mu|^2 over the band


class Poles(NamedTuple):
    """Sums over the bins outside the core. Here and below, each lane holds a part of each sum."""

    start: Lanes  # of S_j / (x_start - j)
    end: Lanes  # of S_j / (x_end - j)


class Tally(NamedTuple):
    """Sums that do not depend on the signal."""

    data: Lanes  # of S
    lagged: Lanes  # of S_(j + BLOCK) S_j*
    power: Lanes  # of |S|^2
    squares: Lanes  # of |S|^4
    peak: Lanes  # the greatest |S|^2


@helper
def squared(value: complex) -> float:
    return value.real**2 + value.imag**2


@helper
def times(value: complex, factor: float | np.float32) -> complex:
    """numba would make the factor complex, which doubles the work."""
    return complex(value.real * factor, value.imag * factor)


@helper
def signal_at(cycles: Lanes) -> Lanes:
    cos, sin = cis(cycles - rounded(cycles))
    return joined(cos, sin)


@helper
def signal_at_nodes(track: np.record, centre: int, nodes: np.ndarray) -> None:
    phase = track.phase + (centre & 1) / 2
    x, half_sweep = np.float32(track.frequency - centre), np.float32(track.chirp / 2)
    u = load(NODE_TIMES, 0)  # the first half of the nodes, which the second half mirrors
    curve = u * u * half_sweep + (phase - np.floor(phase + 0.5))
    early, late = signal_at(curve + u * x), signal_at(curve - u * x)
    save_complex(nodes, EVEN, SINGLES, early + late)
    save_complex(nodes, ODD, SINGLES, times_i(early - late))


@helper
def describe_chirp(
    track: np.record, band: np.record, centre: int, taper: Window, nodes: np.ndarray
) -> Chirp:
    below = track.frequency - band.first + 0.5  # the distances to the band's ends
    above = band.bins - below
    imbalance = math.log(above / below) if taper.corner.area else 0.0
    x, half_sweep = np.float32(track.frequency - centre), np.float32(track.chirp / 2)

    # Node 0 is the SFT's start, and its mirror is the end.
    even = complex(np.float64(nodes[EVEN]), np.float64(nodes[EVEN + SINGLES]))
    odd = complex(np.float64(nodes[ODD]), np.float64(nodes[ODD + SINGLES]))
    factor = taper.edge * (1 / (4 * math.pi))
    mean, half_gap = times(complex(even.imag, -even.real), factor), times(odd, factor)
    blunt = times(even, taper.corner.area)
    # Without the taper, |mu|^2 would sum to edge^2 over all bins, by Parseval's theorem. Beyond
    # the band it is |end - start|^2 / (x - j)^2. The other terms come from subtracting `blunt`.
    norm = taper.edge**2 - 4 * squared(half_gap) * band.bins / (below * above)
    norm += squared(even) * taper.corner.area * (band.bins * taper.corner.area - taper.edge)
    norm += 4 * (blunt * half_gap.conjugate()).real * imbalance
    return Chirp(x - half_sweep, x + half_sweep, mean - half_gap, mean + half_gap, blunt, norm)


@helper
def shape_core(table: np.ndarray, nodes: np.ndarray, work: np.ndarray) -> None:
    """Opposite nodes have conjugate rows in the window's table, so half of its rows will do."""
    first = second = third = fourth = filled(COMPLEX_ZERO)
    for n in range(NODES // 2):
        for weights, column in ((EVEN + n, 0), (ODD + n, CORE)):
            weight = complex(nodes[weights], nodes[weights + SINGLES])
            first = first + real_at(table, n, column) * weight
            second = second + real_at(table, n, column + SINGLES) * weight
            third = third + real_at(table, n, column + 2 * SINGLES) * weight
            fourth = fourth + real_at(table, n, column + 3 * SINGLES) * weight
    save_complex(work, SHAPE, CORE, first)
    save_complex(work, SHAPE + SINGLES, CORE, second)
    save_complex(work, SHAPE + 2 * SINGLES, CORE, third)
    save_complex(work, SHAPE + 3 * SINGLES, CORE, fourth)


@helper
def project_core(parts: np.ndarray, origin: int, work: np.ndarray) -> tuple[Lanes, Lanes]:
    """The core's sums of S mu* and of S. Bin 0 is number `origin` in the row of data."""
    projection = data_sum = filled(COMPLEX_ZERO)
    for step in range(0, CORE, SINGLES):
        data = load_pairs(parts, origin - NEAR_BINS + step) * SCALE
        save_complex(work, DATA + step, CORE, data)
        projection = projection + data * conj(load_complex(work, SHAPE + step, CORE))
        data_sum = data_sum + data
    return projection, data_sum


@helper
def add_bins(poles: Poles, chirp: Chirp, data: Lanes, bins: Lanes) -> Poles:
    return Poles(
        poles.start + data * (1.0 / (chirp.x_start - bins)),
        poles.end + data * (1.0 / (chirp.x_end - bins)),
    )


@helper
def sum_flanks(chirp: Chirp, parts: np.ndarray, origin: int, first_bin: int) -> Poles:
    """The two flanks are taken as one run of bins, which jumps over the core."""
    poles = Poles(filled(COMPLEX_ZERO), filled(COMPLEX_ZERO))
    bins = load(LANE_NUMBERS, 0) + np.float32(first_bin)
    for step in range(0, FLANKS, SINGLES):
        at = first_bin + step
        below = -NEAR_BINS - at
        data = splice(below, load_pairs(parts, origin + at), load_pairs(parts, origin + at + CORE))
        poles = add_bins(poles, chirp, data * SCALE, bins + splice(below, 0.0, float(CORE)))
        bins = bins + float(SINGLES)
    return poles


@helper
def over_pole(table: np.ndarray, column: int, distance: Lanes) -> Lanes:
    """The sum of S / (distance - t) over a block is that of moment m / distance^(m + 1)."""
    reciprocal = 1.0 / distance
    series = load_complex(table, column + (MOMENTS - 1) * MOMENT_STEP, COLUMNS)
    for m in range(MOMENTS - 2, -1, -1):
        series = series * reciprocal + load_complex(table, column + m * MOMENT_STEP, COLUMNS)
    return series * reciprocal


@helper
def add_far_blocks(
    poles: Poles, chirp: Chirp, table: np.ndarray, column: int, first_bin: int, count: int
) -> Poles:
    start, end = poles
    middles = load(LANE_NUMBERS, 0) * float(BLOCK) + (first_bin + MIDDLE)
    for step in range(0, count, SINGLES):
        start = start + splice(
            count - step, over_pole(table, column + step, chirp.x_start - middles), 0j
        )
        end = end + splice(count - step, over_pole(table, column + step, chirp.x_end - middles), 0j)
        middles = middles + float(SINGLES * BLOCK)
    return Poles(start, end)


@helper
def tally_blocks(table: np.ndarray, column: int, count: int) -> Tally:
    data = lagged = filled(COMPLEX_ZERO)
    power = squares = peak = filled(ZERO)
    for step in range(0, count, SINGLES):
        at, left = column + step, count - step
        data = data + splice(left, load_complex(table, at, COLUMNS), 0j)
        # The last block has no whole block to pair with.
        lagged = lagged + splice(left - 1, load_complex(table, at + blocks.LAGGED, COLUMNS), 0j)
        power = power + splice(left, load(table, at + blocks.POWER), 0.0)
        squares = squares + splice(left, load(table, at + blocks.SQUARES), 0.0)
        peak = larger(peak, splice(left, load(table, at + blocks.PEAK), 0.0))
    return Tally(data, lagged, power, squares, peak)


@helper
def add_ends(
    poles: Poles,
    tally: Tally,
    chirp: Chirp,
    parts: np.ndarray,
    origin: int,
    ends: tuple[int, int, int, int],
) -> tuple[Poles, Tally]:
    """Add the head and the tail, as one run of bins. `ends` has the first and end bin of each."""
    head, head_end, tail, tail_end = ends
    in_head = head_end - head
    count = in_head + tail_end - tail
    for step in range(0, count, SINGLES):
        low, high, lows = head + step, tail + step - in_head, in_head - step
        bins = load(LANE_NUMBERS, 0) + splice(lows, np.float32(low), np.float32(high))
        low, high = low + origin, high + origin
        data = splice(lows, load_pairs(parts, low), load_pairs(parts, high))
        data = splice(count - step, data * SCALE, 0j)
        poles = add_bins(poles, chirp, data, bins)
        # A bin of the head pairs with a later one, and a bin of the tail with an earlier one.
        other = splice(lows, load_pairs(parts, low + BLOCK), load_pairs(parts, high - BLOCK))
        pair, power = data * conj(other * SCALE), power_of(data)
        tally = Tally(
            tally.data + data,
            tally.lagged + splice(lows, conj(pair), pair),
            tally.power + power,
            tally.squares + power * power,
            larger(tally.peak, power),
        )
    return poles, tally
