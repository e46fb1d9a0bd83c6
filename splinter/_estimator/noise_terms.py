"""The terms of the noise model, and their removal by Gram-Schmidt, a pair at a time."""

import math
from collections.abc import Callable

import numpy as np

from splinter._estimator import noise_rules as rules
from splinter._estimator.noise_work import (
    INDEX,
    POLYNOMIALS,
    RESIDUAL,
    SHAPE,
    TERMS,
    WEIGHT,
    Projection,
    Work,
    squared,
)
from splinter._jit import helper
from splinter._jit.lanes import (
    DOUBLES,
    Lanes,
    complex_at,
    complex_total,
    conj,
    filled,
    power_of,
    real_at,
    store,
    total,
)


@helper
def row_of(term: int, plain: int) -> int:
    """A term's row. The first `plain` terms are the prepared polynomials, just as they stand."""
    return (POLYNOMIALS if term < plain else TERMS) + 2 * term


@helper
def put_pole(work: Work, row: int, pole: complex) -> None:
    """Write a line's term, 1 / (j - pole), and the term that corrects an error in `pole`."""
    rows, nearest = work.rows, np.rint(pole.real)
    for j in range(0, work.bins, DOUBLES):
        index = real_at(rows, INDEX, j)
        term = conj(index - pole) * (1 / power_of(index - pole))
        store(rows, row, j, term)
        store(rows, row + 2, j, (index - nearest) * (term * term))


@helper
def put_polynomials(work: Work, row: int, degree: int) -> None:
    """Write the polynomials of this degree and the next, for the leakage of distant lines."""
    rows, source = work.rows, POLYNOMIALS + 2 * degree
    for j in range(0, work.bins, DOUBLES):
        store(rows, row, j, complex_at(rows, source, j))
        store(rows, row + 2, j, complex_at(rows, source + 2, j))


@helper
def put_transient(work: Work, row: int, time: float) -> None:
    """Write an impulse's term, exp(-2 pi i j time), and one that corrects an error in `time`."""
    rows, turn = work.rows, 1 + 0j
    step = complex(math.cos(math.tau * time), -math.sin(math.tau * time))
    for j in range(DOUBLES):
        rows[row, j], rows[row + 1, j] = turn.real, turn.imag
        turn *= step
    term = complex_at(rows, row, 0)
    for j in range(0, work.bins, DOUBLES):
        store(rows, row, j, term)
        store(rows, row + 2, j, (real_at(rows, INDEX, j) - work.bins / 2) * term)
        term *= turn


@helper
def weigh(work: Work, row: int) -> tuple[float, float]:
    """Weight a new pair of terms, and return their powers."""
    rows, first_power, second_power = work.rows, filled(0.0), filled(0.0)
    for j in range(0, work.bins, DOUBLES):
        weight = real_at(rows, WEIGHT, j)
        first, second = complex_at(rows, row, j) * weight, complex_at(rows, row + 2, j) * weight
        store(rows, row, j, first)
        store(rows, row + 2, j, second)
        first_power += power_of(first)
        second_power += power_of(second)
    return total(first_power), total(second_power)


@helper
def make_orthogonal(work: Work, row: int, earlier: int) -> None:
    """Project an earlier term, or the shape, out of a new pair."""
    rows, first_sum, second_sum = work.rows, filled(0j), filled(0j)
    for j in range(0, work.bins, DOUBLES):
        other = conj(complex_at(rows, earlier, j))
        first_sum += other * complex_at(rows, row, j)
        second_sum += other * complex_at(rows, row + 2, j)
    in_first = complex_total(first_sum * work.inverse_norms[earlier])
    in_second = complex_total(second_sum * work.inverse_norms[earlier])
    for j in range(0, work.bins, DOUBLES):
        other = complex_at(rows, earlier, j)
        store(rows, row, j, complex_at(rows, row, j) - in_first * other)
        store(rows, row + 2, j, complex_at(rows, row + 2, j) - in_second * other)


@helper
def separate(work: Work, row: int, first_whole: float, second_whole: float) -> int:
    """Make a pair's second term orthogonal to its first, and store their inverse norms.

    Returns how many of the two are not combinations of the earlier terms. The wholes are their
    powers before those were projected out.
    """
    rows, first_power, second_power, overlap = work.rows, filled(0.0), filled(0.0), filled(0j)
    for j in range(0, work.bins, DOUBLES):
        first = complex_at(rows, row, j)
        first_power += power_of(first)
        overlap += conj(first) * complex_at(rows, row + 2, j)
    is_first_new = total(first_power) > rules.DEPENDENT * first_whole
    work.inverse_norms[row] = 1 / total(first_power) if is_first_new else 0.0
    in_second = complex_total(overlap * work.inverse_norms[row])
    for j in range(0, work.bins, DOUBLES):
        second = complex_at(rows, row + 2, j) - in_second * complex_at(rows, row, j)
        store(rows, row + 2, j, second)
        second_power += power_of(second)
    is_second_new = total(second_power) > rules.DEPENDENT * second_whole
    work.inverse_norms[row + 2] = 1 / total(second_power) if is_second_new else 0.0
    return int(is_first_new) + int(is_second_new)


@helper
def project_out(
    work: Work, row: int, term_at: Callable[[np.ndarray, int, int], Lanes]
) -> tuple[float, Projection]:
    """Project an orthogonal pair out of the residuals and the shape. Also returns its gain.

    The residuals must be orthogonal to the shape, as `remove_signal` leaves them.
    `term_at` is `complex_at`, or `real_at` for real terms, which take half the work.
    """
    rows = work.rows
    first_residual, second_residual = filled(0j), filled(0j)
    first_shape, second_shape = filled(0j), filled(0j)
    for j in range(0, work.bins, DOUBLES):
        first, second = conj(term_at(rows, row, j)), conj(term_at(rows, row + 2, j))
        residual, shape = complex_at(rows, RESIDUAL, j), complex_at(rows, SHAPE, j)
        first_residual += first * residual
        second_residual += second * residual
        first_shape += first * shape
        second_shape += second * shape
    first_inverse, second_inverse = work.inverse_norms[row], work.inverse_norms[row + 2]
    gain = squared(complex_total(first_residual)) * first_inverse
    gain += squared(complex_total(second_residual)) * second_inverse

    first_in_residual = complex_total(first_residual * first_inverse)
    second_in_residual = complex_total(second_residual * second_inverse)
    first_in_shape = complex_total(first_shape * first_inverse)
    second_in_shape = complex_total(second_shape * second_inverse)
    # The overlap of shape and residuals was zero, and loses what each term held of both.
    overlap = -first_in_shape.conjugate() * complex_total(first_residual)
    overlap -= second_in_shape.conjugate() * complex_total(second_residual)
    norm = filled(0.0)
    for j in range(0, work.bins, DOUBLES):
        first, second = term_at(rows, row, j), term_at(rows, row + 2, j)
        residual, shape = complex_at(rows, RESIDUAL, j), complex_at(rows, SHAPE, j)
        residual = residual - first_in_residual * first - second_in_residual * second
        shape = shape - first_in_shape * first - second_in_shape * second
        store(rows, RESIDUAL, j, residual)
        store(rows, SHAPE, j, shape)
        norm += power_of(shape)
    return gain, Projection(total(norm), overlap)
