"""The shape of a track that is not a chirp, from the FFT of its samples."""

import math

import numpy as np

from splinter._estimator.sampled_fft import Tables, inputs_of, size_of, transform
from splinter._estimator.shapes import Ends, Window, cis, cut_corners, far_shape
from splinter._jit import helper, vector_helper

f32 = np.float32
WORK_ROWS = 4


@helper
def centre_bin(track: np.record) -> int:
    return int(np.floor((track.lowest + track.highest + 1) / 2))


@helper
def piece_end(piece: np.record, s: float, first_bin: int) -> tuple[complex, float]:
    """The phase factor and the frequency at the SFT's start (s = -1) or end (s = 1)."""
    phase, slope = 0.0, 0.0
    for power in range(len(piece.terms) - 1, -1, -1):
        slope = slope * s + phase
        phase = phase * s + piece.terms[power]
    cos, sin = cis(f32(phase - np.floor(phase + 0.5)))
    return complex(cos, sin), slope * 2 / (piece.end - piece.start) - first_bin


@vector_helper
def sample_piece(piece: np.record, shift: int, first: int, points: int, out: np.ndarray) -> None:
    """The phase, shifted down by `shift` bins, at u = n / points - 1/2 from n = `first` on."""
    c0, c1, c2 = piece.terms[0], piece.terms[1], piece.terms[2]
    c3, c4, c5 = piece.terms[3], piece.terms[4], piece.terms[5]
    c6, c7, c8 = piece.terms[6], piece.terms[7], piece.terms[8]
    half, middle = (piece.end - piece.start) / 2, (piece.end + piece.start) / 2 + 0.5
    c0, c1 = c0 - shift * middle, c1 - shift * half
    step = 1 / (points * half)
    origin = (first / points - middle) / half
    for n in range(len(out)):
        s = origin + np.int32(n) * step
        cycles = c4 + s * (c5 + s * (c6 + s * (c7 + s * c8)))
        cycles = c0 + s * (c1 + s * (c2 + s * (c3 + s * cycles)))
        out[n] = f32(cycles - np.rint(cycles))


@vector_helper
def phase_factors(
    cycles: np.ndarray, weights: np.ndarray, real: np.ndarray, imag: np.ndarray
) -> None:
    for n in range(len(cycles)):
        cos, sin = cis(cycles[n])
        real[n], imag[n] = weights[n] * cos, weights[n] * sin


@helper
def sample_track(
    pieces: np.ndarray, shift: int, end: complex, rank: int, tables: Tables, rows: np.ndarray
) -> None:
    """Fill rows 0 and 1 with the FFT's inputs: the windowed signal, for the trapezoid rule.

    `end` is the phase factor at the SFT's end.
    """
    points, at = size_of(rank), tables.starts[rank]
    in_time, reordered = rows[2], rows[3, : inputs_of(points)]
    for index in range(len(pieces)):
        piece = pieces[index]
        first = int(np.ceil((piece.start + 0.5) * points))
        stop = int(np.ceil((piece.end + 0.5) * points))
        sample_piece(piece, shift, first, points, in_time[first:stop])
    order, weights = tables.order[at:], tables.weights[at:]
    for n in range(len(reordered)):
        reordered[n] = in_time[order[n]]
    phase_factors(reordered, weights, rows[0], rows[1])
    rows[0, 0] = (rows[0, 0] + weights[0] * end.real) / 2
    rows[1, 0] = (rows[1, 0] + weights[0] * end.imag) / 2


@vector_helper
def aliases(t: f32) -> f32:
    """pi cot(pi t) - 1 / t, for |t| < 1: the sum of 1 / (t + k) over all other whole k."""
    tt = t * t
    rest = f32(0.017343) + tt * (f32(0.004077) + tt * f32(0.001322))
    return f32(-2) * t * (f32(1) / (f32(1) - tt) + f32(0.644934) + tt * (f32(0.082323) + tt * rest))


@vector_helper
def unalias(
    fft_real: np.ndarray,
    fft_imag: np.ndarray,
    points: int,
    ends: Ends,
    taper: Window,
    real: np.ndarray,
    imag: np.ndarray,
) -> None:
    """Copy an FFT's bins to the shape, and subtract the aliases of the end-point terms."""
    start, end, x_start, x_end = ends
    factor = taper.edge * (-0.5j / math.pi) / points
    start, end = start * factor, end * factor
    scale, step = f32(taper.edge if taper.edge else 1.0), f32(1 / points)
    for j in range(len(real)):
        at_start, at_end = f32(0), f32(0)
        if taper.edge:
            at_start = aliases((f32(x_start) - f32(np.int32(j))) * step)
            at_end = aliases((f32(x_end) - f32(np.int32(j))) * step)
        folded_real = f32(end.real) * at_end - f32(start.real) * at_start
        folded_imag = f32(end.imag) * at_end - f32(start.imag) * at_start
        real[j] = scale * fft_real[j] - folded_real
        imag[j] = scale * fft_imag[j] - folded_imag


@helper
def sampled_shape(
    track: np.record,
    pieces: np.ndarray,
    rank: int,
    tables: Tables,
    rows: np.ndarray,
    first_bin: int,
    taper: Window,
    real: np.ndarray,
    imag: np.ndarray,
) -> None:
    """The FFT's bins around the sweep, and the end-point formula beyond them."""
    own = pieces[track.first_piece : track.first_piece + track.pieces]
    start, x_start = piece_end(own[0], -1.0, first_bin)
    end, x_end = piece_end(own[len(own) - 1], 1.0, first_bin)
    far_shape((start, end, x_start, x_end), taper, real, imag)

    points = size_of(rank)
    lowest = centre_bin(track) - points // 2  # the FFT's first bin
    sample_track(own, lowest, end, rank, tables, rows)
    transform(rows, rank, tables)
    at = lowest - first_bin
    low, high = max(at, 0), min(at + points, len(real))
    fft_real, fft_imag = rows[0, low - at :], rows[1, low - at :]
    ends = (start, end, x_start - low, x_end - low)
    unalias(fft_real, fft_imag, points, ends, taper, real[low:high], imag[low:high])
    cut_corners((start, end, x_start, x_end), taper.corner, real, imag)
