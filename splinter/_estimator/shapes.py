"""Compiled forms of the signal's shape, mu_j / T, in single precision.

Far from the signal's sweep the integral that defines mu is decided by its two ends:

    mu_j / T = [E_end / (x_end - j) - E_start / (x_start - j)] / (2 pi i)

with E the signal's phase factor and x its frequency in bins. A slight taper cuts a corner, whose
transform is D, from each end. That subtracts E_start D(x_start - j) + E_end D*(x_end - j).

Near the sweep, a chirp comes from a fixed table. `sampled_shapes.py` has the shape of any other
track.
"""

import math
from functools import cache
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from numpy.polynomial import chebyshev

from splinter._estimator import windows
from splinter._estimator.fit import aligned_rows
from splinter._estimator.noise_rules import SMOOTH_TAPER
from splinter._estimator.windows import SLIGHT_TAPER, mean_fourth_power, plateau, window
from splinter._jit import helper, vector_helper
from splinter._linear import inverse

f32 = np.float32
Real = TypeVar("Real", f32, np.ndarray)  # one number, or lanes
NODES = 16
NEAR_BINS = 16  # on each side of a chirp
_U = np.sin(np.pi * np.linspace(-0.5, 0.5, NODES)) / 2
NODE_TIMES = _U.astype(f32)
Ends = tuple[complex, complex, float, float]  # E_start, E_end, x_start and x_end


class Corner(NamedTuple):
    """What a slight taper cuts from each end. For small z its transform is the series

    D(z) = area (1 - second z^2) + (i edge / 2 pi) first z (1 - third z^2)
    """

    area: float  # 0 unless the taper is slight
    first: float
    second: float
    third: float
    # D(-n), for as many whole n below 0 as from 0 up. The rows are its real and imaginary parts.
    transform: Annotated[np.ndarray, f32, 2]


class Window(NamedTuple):
    """What the kernel needs to know of a window."""

    # The real matrix that takes the signal at the nodes to the shape in the nearby bins. On both
    # axes the real parts come first, then the imaginary.
    table: Annotated[np.ndarray, f32, 2]
    edge: float  # the height of the step at each end; 0 if the window falls smoothly
    corner: Corner
    fourth_power: float
    is_smooth: int  # 1 if a line leaks next to nothing
    half_band: int  # the bins on each side of the sweep for which it was described


def describe_window(taper: float, half_band: int, widest: int = 0) -> Window:
    """The window, for bands of up to `widest` bins."""
    # Rounding up to a power of two lets most calls share one description.
    return _describe_window(taper, half_band, 1 << (widest + NEAR_BINS).bit_length())


def _describe_corner(taper: float, reach: int) -> Corner:
    # These are the integrals of s^n cos^2(pi s / 2), for s from 0 to 1 and n from 1 to 3.
    pi2 = math.pi**2
    m1, m2, m3 = 1 / 4 - 1 / pi2, 1 / 6 - 1 / pi2, 1 / 8 - 1.5 / pi2 + 6 / pi2**2
    scale = pi2 * taper**2
    transform = windows.corner_transform(-np.arange(-reach, reach), taper)
    parts = np.array([transform.real, transform.imag], f32)
    return Corner(plateau(taper) * taper / 4, scale * m1, scale * m2, scale * m3 / (6 * m1), parts)


@cache
def _describe_window(taper: float, half_band: int, corner_reach: int) -> Window:
    """Tabulate the transform of the window times each polynomial that interpolates on the nodes."""
    is_slight = taper <= SLIGHT_TAPER
    reach = NEAR_BINS if is_slight else 8 * math.ceil((half_band + 3) / 8)
    points = max(1 << 13, 32 * reach)
    u = (np.arange(points) + 0.5) / points - 0.5
    bins = np.arange(-reach, reach)
    spectra = np.fft.fft(chebyshev.chebvander(2 * u, NODES - 1).T * window(u, taper))[:, bins]
    spectra *= np.exp(-1j * np.pi * bins / points) / points
    to_series = inverse(chebyshev.chebvander(2 * _U, NODES - 1))
    table = (to_series[:, :, None] * spectra[:, None, :]).sum(0)
    edge = plateau(taper) if is_slight else 0.0
    parts = aligned_rows(2 * NODES, 4 * reach)
    parts[:] = np.block([[table.real, table.imag], [-table.imag, table.real]])
    corner = _describe_corner(taper, corner_reach) if taper and edge else _describe_corner(0.0, 1)
    is_smooth = int(taper >= SMOOTH_TAPER)
    return Window(parts, edge, corner, mean_fourth_power(taper), is_smooth, half_band)


@vector_helper
def cis(cycles: Real) -> tuple[Real, Real]:
    """Cosine and sine of a phase between -1/2 and 1/2 cycles, from series for half the angle."""
    x = f32(math.pi) * cycles
    xx = x * x
    sin = f32(1 / 362880) - xx * f32(1 / 39916800)
    sin = x + x * xx * (f32(-1 / 6) + xx * (f32(1 / 120) + xx * (f32(-1 / 5040) + xx * sin)))
    cos = f32(1 / 40320) + xx * (f32(-1 / 3628800) + xx * f32(1 / 479001600))
    cos = f32(1) + xx * (f32(-1 / 2) + xx * (f32(1 / 24) + xx * (f32(-1 / 720) + xx * cos)))
    return (cos - sin) * (cos + sin), f32(2) * sin * cos


@vector_helper
def far_shape(ends: Ends, taper: Window, real: np.ndarray, imag: np.ndarray) -> None:
    """The end-point formula, with x counted from the first bin. It is not valid on the sweep."""
    start, end, x_start, x_end = ends
    # Subtract the whole bins from x first, so that single precision keeps its fraction.
    origin = np.int32(np.floor(x_start))
    first, sweep = f32(x_start - origin), f32(x_end - x_start)
    factor = taper.edge * (-0.5j / math.pi)
    slope = np.complex64(factor * (end - start))
    offset = np.complex64(factor * start * (x_start - x_end))
    for j in range(len(real)):
        z = f32(np.int32(origin - np.int32(j))) + first
        reciprocal = f32(1) / (z * (z + sweep) + f32(1e-12))
        real[j] = (slope.real * z + offset.real) * reciprocal
        imag[j] = (slope.imag * z + offset.imag) * reciprocal


@helper
def corner_from(x: float, corner: Corner, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """The parts of D(x - j), from j = 0 on. D changes so slowly that x may be rounded."""
    size = corner.transform.shape[1]
    at = min(max(size // 2 - int(np.floor(x + 0.5)), 0), size - bins)
    return corner.transform[0, at:], corner.transform[1, at:]


@vector_helper
def cut_corners(ends: Ends, corner: Corner, real: np.ndarray, imag: np.ndarray) -> None:
    """Turn the shape under a window with square ends into that under the slight taper."""
    if not corner.area:
        return
    start, end = np.complex64(ends[0]), np.complex64(ends[1])
    early_real, early_imag = corner_from(ends[2], corner, len(real))
    late_real, late_imag = corner_from(ends[3], corner, len(real))
    for j in range(len(real)):
        cut = start * complex(early_real[j], early_imag[j])
        cut += end * complex(late_real[j], -late_imag[j])
        real[j] -= cut.real
        imag[j] -= cut.imag


@vector_helper
def near_chirp(table: np.ndarray, nodes: np.ndarray, out: np.ndarray, size: int) -> None:
    """out = nodes @ table, four rows at a time."""
    for n in range(0, 2 * NODES, 4):
        a, b, c, d = nodes[n], nodes[n + 1], nodes[n + 2], nodes[n + 3]
        for j in range(size):
            out[j] = (out[j] if n else f32(0)) + (
                a * table[n, j] + b * table[n + 1, j] + c * table[n + 2, j] + d * table[n + 3, j]
            )


@vector_helper
def chirp_at_nodes(phase: f32, frequency: f32, chirp: f32, nodes: np.ndarray) -> None:
    for n in range(NODES):
        cycles = phase + NODE_TIMES[n] * (frequency + NODE_TIMES[n] * chirp * f32(0.5))
        nodes[n], nodes[NODES + n] = cis(cycles - np.rint(cycles))


@vector_helper
def copy(source: np.ndarray, target: np.ndarray, size: int) -> None:
    for j in range(size):
        target[j] = source[j]


@vector_helper
def overlay(values: np.ndarray, at: int, out: np.ndarray) -> None:
    """Copy `values` to `out` from index `at`, leaving out what falls beyond either end."""
    source, target = values[max(-at, 0) :], out[max(at, 0) :]
    copy(source, target, min(len(source), len(target)))


@helper
def chirp_shape(
    track: np.record,
    first_bin: int,
    taper: Window,
    work: np.ndarray,
    real: np.ndarray,
    imag: np.ndarray,
) -> None:
    count = taper.table.shape[1] // 2
    nodes, near = work[0], work[1, : 2 * count]
    centre = int(np.floor(track.frequency + 0.5))
    phase = track.phase + (centre & 1) / 2
    chirp_at_nodes(
        f32(phase - np.floor(phase + 0.5)), f32(track.frequency - centre), f32(track.chirp), nodes
    )
    start = complex(nodes[0], nodes[NODES])
    end = complex(nodes[NODES - 1], nodes[2 * NODES - 1])
    x = track.frequency - first_bin
    ends = (start, end, x - track.chirp / 2, x + track.chirp / 2)
    far_shape(ends, taper, real, imag)
    cut_corners(ends, taper.corner, real, imag)
    at = centre - count // 2 - first_bin
    if count == 2 * NEAR_BINS and 0 <= at <= len(real) - count:
        # The usual case. With its sizes fixed, the compiler unrolls every loop.
        near_chirp(taper.table, nodes, near, 4 * NEAR_BINS)
        copy(near, real[at:], 2 * NEAR_BINS)
        copy(near[2 * NEAR_BINS :], imag[at:], 2 * NEAR_BINS)
    else:
        near_chirp(taper.table, nodes, near, 2 * count)
        overlay(near[:count], at, real)
        overlay(near[count:], at, imag)
