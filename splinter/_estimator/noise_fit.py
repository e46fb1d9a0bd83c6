"""The compiled fit of lines, leakage and transients. `noise_definition.py` is its plain form."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from splinter._estimator import noise_rules as rules
from splinter._estimator import noise_search as search
from splinter._estimator import noise_terms as terms
from splinter._estimator.fit import TINY, aligned_rows
from splinter._estimator.noise_level import count_freedom, level_within, quieten
from splinter._estimator.noise_queue import ENTRY, Queue
from splinter._estimator.noise_search import IMPULSE, NOTHING, OWN_POLE, POLYNOMIAL, Disturbance
from splinter._estimator.noise_work import (
    POLYNOMIALS,
    ROWS,
    SHAPE,
    TERMS,
    Work,
    load,
    make_rows,
    most_terms,
    prepare,
    remove_signal,
    squared,
)
from splinter._estimator.small_fft import SERIES_ROWS, transform_power, twiddles
from splinter._estimator.windows import mean_fourth_power, plateau
from splinter._jit import entry, helper
from splinter._jit.lanes import complex_at, real_at
from splinter._samples import DISTURBED, OFF_TEMPLATE, ON_LINE, SAMPLE, Fitted


class Transform(NamedTuple):
    """The FFT that looks for an impulse."""

    series: Annotated[np.ndarray, np.float32, 2]
    twiddles: Annotated[np.ndarray, np.float32, 2]
    loud: float  # an impulse is modelled if its gain is this many times the mean power


class Model(NamedTuple):
    """One round's fit. A gain is the power that terms removed."""

    b: complex  # B_k T
    norm: float  # the sum of |mu|^2 that the terms have left
    terms: int
    plain: int  # how many of the first terms are the prepared polynomials
    own: float  # the gain of poles at the signal's own frequency
    foreign: float  # the gain of all other terms


def refit(queue: Queue, count: int, length: float, taper: float, fitted: Fitted) -> None:
    """Give the queue's first `count` entries the fuller fit, and put the results in `fitted`."""
    entries = queue.entries[:count]
    bins = int(entries["bins"].max())
    points = max(64, 2 << (bins - 1).bit_length())
    series = aligned_rows(SERIES_ROWS, points)
    transform = Transform(series, twiddles(points), rules.TRANSIENT * plateau(taper) ** 2)
    w4, rows = mean_fourth_power(taper), make_rows(bins)
    _refit(entries, queue.values, length, w4, rows, np.ones(ROWS), transform, *fitted)


@entry
def _refit(
    entries: Annotated[np.ndarray, ENTRY, 1],
    values: Annotated[np.ndarray, np.float32, 1],
    length: float,
    w4: float,
    rows: Annotated[np.ndarray, np.float64, 2],
    inverse_norms: Annotated[np.ndarray, np.float64, 1],
    transform: Transform,
    samples: Annotated[np.ndarray, SAMPLE, 2],
    noise: Annotated[np.ndarray, np.uint8, 2],
) -> None:
    for index in range(len(entries)):
        item = entries[index]
        work = Work(rows, inverse_norms, item.bins + 0)
        if index == 0 or item.bins != entries[index - 1].bins:
            prepare(work)
        for round_ in range(rules.ROUNDS):
            model = fit_model(work, item, values[item.at :], round_ == 0, transform)
            # A window correlates bins, so `w4` widens the region that gives the noise level.
            count_freedom(work, item, rules.LEVEL_BINS * w4, model.terms, model.plain)
            wide = level_within(work, item, rules.LEVEL_BINS * w4)
            close = level_within(work, item, rules.CLOSE_BINS * w4)
            level = close if close > rules.CLOSE_EXCESS * wide else wide
            if round_ == rules.ROUNDS - 1 or not quieten(work, level):
                break

        if level < rules.CLOSE_EXCESS * item.band_level:
            level = item.band_level
        b, norm, own, foreign = model.b, model.norm, model.own, model.foreign
        variance, found = level * w4 / (2 * norm), DISTURBED
        if own > rules.OWN * level:
            if own > rules.ON_LINE_SHARE * squared(b) * norm:
                variance, found = variance + own / norm, ON_LINE
            elif round_ == 0 and foreign < own / 4 + rules.OWN * level:
                found = OFF_TEMPLATE
        sample, unit = samples[item.signal, item.sft], 1 / (item.scale * length)
        # If the terms have absorbed the whole shape, the variance is infinite: keep the first fit.
        if variance < math.inf:
            sample.b, sample.sigma = b * unit, max(math.sqrt(variance) * unit, TINY)
            sample.dropped_bins = 0
        noise[item.signal, item.sft] = found


@helper
def fit_model(
    work: Work, item: np.record, values: np.ndarray, is_first_round: bool, transform: Transform
) -> Model:
    """Fit the signal, and add pairs of terms until the residuals call for no more."""
    projection, squared_weights = load(work, values, is_first_round)
    # With a literal 0 here, numba would compile each helper that takes these a second time.
    count = independent = plain = int(np.int64(0))
    degree = count  # of the next polynomial
    b, own, foreign = 0j, 0.0, 0.0
    smooth = math.inf  # the gain of the last pair of polynomials
    while True:
        work.inverse_norms[SHAPE] = 1 / projection.norm
        step = projection.overlap * work.inverse_norms[SHAPE]
        b += step
        power, peak_power = remove_signal(work, step, transform.series)
        level = power / (work.bins - independent - 1)
        if count == most_terms(work.bins) or not level > 0:
            break
        peak = search.line_bin(work, peak_power, level)
        if peak >= 0:
            found = search.line_at(work, item, peak, b, own)
        else:
            found = broad_disturbance(work, level, squared_weights, degree, smooth, transform)
        if found.kind == NOTHING:
            break

        if found.kind == POLYNOMIAL and is_first_round and count == plain:
            # With no weights and no other terms, the polynomials are orthonormal as they stand.
            gain, projection = terms.project_out(work, POLYNOMIALS + 2 * degree, real_at)
            independent, plain = independent + 2, plain + 2
        else:
            independent += add_pair(work, found, count, plain, degree)
            gain, projection = terms.project_out(work, TERMS + 2 * count, complex_at)
        count += 2
        if found.kind == OWN_POLE:
            own += gain
        else:
            foreign += gain
        if found.kind == POLYNOMIAL:
            degree, smooth = degree + 2, gain
    return Model(b, projection.norm, count, plain, own, foreign)


@helper
def broad_disturbance(
    work: Work,
    level: float,
    squared_weights: float,
    degree: int,
    smooth: float,
    transform: Transform,
) -> Disturbance:
    """An impulse, the leakage of distant lines, or nothing.

    Leakage looks like an impulse at an end of the SFT, and is modelled by polynomials.
    """
    series, stages = transform.series, search.stages_for(work.bins)
    search.pad_series(work.bins, stages, series)
    peak_power = transform_power(series, stages, transform.twiddles)
    # An impulse's gain is its power in the transform, divided by the sum of the squared weights.
    if peak_power > transform.loud * level * squared_weights:
        time = search.impulse_time(series, stages, peak_power)
        is_far_from_ends = min(time, 1 - time) * work.bins > 1 + degree / 3
        return Disturbance(IMPULSE if is_far_from_ends else POLYNOMIAL, 0j, time)
    return Disturbance(POLYNOMIAL if smooth > rules.SMOOTH * level else NOTHING, 0j, 0.0)


@helper
def add_pair(work: Work, found: Disturbance, count: int, plain: int, degree: int) -> int:
    """Write a disturbance's two terms, orthogonal to the `count` earlier ones.

    Returns how many of the two add anything. The signal's own terms are also made orthogonal to the
    shape, so they do not change B_k.
    """
    row, start = TERMS + 2 * count, 0
    if found.kind == POLYNOMIAL:
        terms.put_polynomials(work, row, degree)
        start = plain  # they are already orthogonal to the polynomials before that
    elif found.kind == IMPULSE:
        terms.put_transient(work, row, found.time)
    else:
        terms.put_pole(work, row, found.pole)
    first_whole, second_whole = terms.weigh(work, row)
    for term in range(start, count + 1 if found.kind == OWN_POLE else count):
        terms.make_orthogonal(work, row, terms.row_of(term, plain) if term < count else SHAPE)
    return terms.separate(work, row, first_whole, second_whole)
