"""Finds the disturbance that the residuals call for next: a line, an impulse or leakage."""

import math
from typing import NamedTuple

import numpy as np

from splinter._estimator import noise_rules as rules
from splinter._estimator.noise_work import MARGIN, POWER, RESIDUAL, SHAPE, WEIGHT, Work, squared
from splinter._estimator.small_fft import FEWEST_STAGES, SERIES, SERIES_POWER, place_of, point_at
from splinter._jit import helper
from splinter._jit.lanes import DOUBLES, filled, store

NOTHING, POLE, OWN_POLE, POLYNOMIAL, IMPULSE = range(5)


class Disturbance(NamedTuple):
    """What the residuals call for next. It is modelled by a pair of terms."""

    kind: int
    pole: complex  # of a line, in bins
    time: float  # of an impulse, as a fraction of the SFT


@helper
def line_bin(work: Work, peak_power: float, level: float) -> int:
    """The loudest bin if it stands out from the mean power and from its neighbours, or else -1."""
    if not peak_power > rules.LINE * level:
        return -1
    power, peak = work.rows[POWER, MARGIN:], 0
    while peak < work.bins - 1 and power[peak] != peak_power:
        peak += 1
    # The product is under 1 if the peak is over CONTRAST times its neighbours' geometric mean.
    below, above, factor = 1.0, 1.0, rules.CONTRAST / peak_power
    for distance in range(rules.NEAREST, rules.FURTHEST + 1):
        below *= power[peak - distance] * factor if peak >= distance else 1.0
        above *= power[peak + distance] * factor if peak + distance < work.bins else 1.0
    return peak if below * above < 1 else -1


@helper
def unweighted(rows: np.ndarray, j: int, b: complex) -> complex:
    """A bin's residual plus `b` times the shape, without its weight."""
    residual = complex(rows[RESIDUAL, j], rows[RESIDUAL + 1, j])
    return (residual + b * complex(rows[SHAPE, j], rows[SHAPE + 1, j])) * (1 / rows[WEIGHT, j])


@helper
def line_at(work: Work, item: np.record, peak: int, b: complex, own_gain: float) -> Disturbance:
    """The line that peaks in this bin. Very near a narrow sweep, it may be the signal itself.

    Its pole is that of c + a / (j - pole) through three bins.
    """
    is_narrow = item.high - item.low <= rules.NARROW_SWEEP
    is_own = is_narrow and item.low - rules.OWN_BINS <= peak <= item.high + rules.OWN_BINS
    # A signal that is off its template is one pole in the data, but not in the residuals.
    restored = b if is_own and not own_gain else 0j
    rows, j = work.rows, min(max(peak, 1), work.bins - 2)
    before, after = unweighted(rows, j - 1, restored), unweighted(rows, j + 1, restored)
    curve = after - 2 * unweighted(rows, j, restored) + before
    offset = (after - before) * curve.conjugate() * (1 / squared(curve))
    if not squared(offset) < rules.FURTHEST**2:
        offset = 0.5 + 0j
    pole = j + offset + 1e-6j  # the imaginary part avoids a division by zero on a bin
    return Disturbance(OWN_POLE if is_own else POLE, pole, 0.0)


@helper
def stages_for(bins: int) -> int:
    """The FFT that looks for an impulse has 2^stages points, at least twice as many as the bins."""
    stages = FEWEST_STAGES
    while 1 << stages < 2 * bins:
        stages += 1
    return stages


@helper
def pad_series(bins: int, stages: int, series: np.ndarray) -> None:
    """Fill the FFT's input with zeros, from the end of the residuals to half of its length."""
    for j in range((bins + DOUBLES - 1) // DOUBLES * DOUBLES, 1 << (stages - 1), DOUBLES):
        store(series, SERIES, j, filled(0j))


@helper
def impulse_time(series: np.ndarray, stages: int, peak_power: float) -> float:
    """The time of the transform's peak, as a fraction of the SFT, from a parabola through it."""
    power, place = series[SERIES_POWER], 0
    while place < (1 << stages) - 1 and power[place] != peak_power:
        place += 1
    point, middle = point_at(place, stages), math.sqrt(peak_power)
    before = math.sqrt(np.float64(power[place_of(point - 1, stages)]))
    after = math.sqrt(np.float64(power[place_of(point + 1, stages)]))
    offset = (after - before) / max(2 * (2 * middle - before - after), 1e-30)
    return (point + offset) / (1 << stages)
