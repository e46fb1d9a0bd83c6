"""The white fit of weak chirps in clean noise, from sums over blocks.

Nearly every sample is of this kind. Its residuals are almost the data themselves, so sums of the
data can prove that no bin would be dropped and that the screen would pass it. A sample for which
they cannot is left to `fit.py` and `screen.py`, which go bin by bin.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from splinter._estimator import block_taper, screen
from splinter._estimator import block_terms as terms
from splinter._estimator import noise_rules as rules
from splinter._estimator.arrays import Bands, EachBand, Integers, Rows, Samples, Spectra
from splinter._estimator.block_sums import BLOCK, MOST_BLOCKS, SCALE, TABLE_SIZE, ZERO, Held, hold
from splinter._estimator.block_terms import CORE, NEAR_BLOCKS, squared, times
from splinter._estimator.fit import Cuts, aligned_rows
from splinter._estimator.shapes import Window
from splinter._jit import entry, helper, lanes
from splinter._jit.lanes import SINGLES, complex_total, greatest, total
from splinter._samples import KEPT
from splinter._timing.track_types import Tracks

Marks = Annotated[np.ndarray, np.uint8, 2]
Floats = Annotated[np.ndarray, np.float32, 1]
GROUP = 16  # signals
STEEPEST = 2.0  # chirp, in bins
# Outside the core, |mu| is under FAR_SHAPE, and the sum of |mu|^4 is under FAR_ROOT^4.
FAR_SHAPE, FAR_ROOT = 0.024, 0.045
TESTED_FLANKS = rules.NEAR_BINS - CORE  # the bins that the screen tests outside the core
SLACK = 0.02  # see `residuals`; any number between 0 and 1 gives true bounds
MARGIN = 1.002  # a test must pass by this factor, which is far more than any rounding error
LEAST_POWER, MOST_POWER = 1e-12, 1e18  # of a scaled band, for its squares to fit single precision


class Layout(NamedTuple):
    """A sample's place in its SFT."""

    centre: int  # the bin nearest to the signal
    tested: int  # the first of the bins whose power the screen compares with the band's
    first_block: int  # of those wholly in the band
    near_block: int  # the first of the near blocks
    end_block: int


class Residuals(NamedTuple):
    """What is known of the residual powers."""

    least_tested: float  # bounds on their sum over the bins that the screen compares with the band
    most_tested: float
    most_squares: float  # at least the sum of their squares
    most_peak: float  # at least the greatest of them


def fit_weak_chirps(
    tracks: np.ndarray,
    bands: Bands,
    spectra: Spectra,
    length: float,
    taper: Window,
    cuts: Cuts,
    samples: np.ndarray,
) -> np.ndarray:
    """Fill the samples that can be fitted from blocks. The result marks their tracks with 1."""
    is_fitted = np.zeros(tracks.shape, np.uint8)
    # The shape has no end-point formula for any but a slight taper.
    if taper.edge and block_taper.series_holds(taper.corner, taper.half_band):
        nodes = aligned_rows(GROUP, terms.NODES_SIZE)
        table = aligned_rows(1, TABLE_SIZE + terms.WORK_SIZE)[0]  # `work` is at its end
        _fit_weak_chirps(
            tracks, bands.each, bands.first.argsort(), spectra.data.view(np.float32), spectra.shift,
            length, taper, cuts, nodes, table, samples, is_fitted,
        )  # fmt: skip
    return is_fitted


@entry
def _fit_weak_chirps(
    tracks: Tracks,
    bands: EachBand,
    order: Integers,
    parts: Rows,
    shift: Integers,
    length: float,
    taper: Window,
    cuts: Cuts,
    nodes: Rows,
    table: Floats,
    samples: Samples,
    is_fitted: Marks,
) -> None:
    """The signals are taken in order of frequency, so that each finds most of its blocks summed."""
    unit = 1 / (SCALE * length)
    for sft in range(tracks.shape[0]):
        held, row = Held(0, 0, 0), parts[sft]
        for start in range(0, len(order), GROUP):
            group = order[start : start + GROUP]
            # In a short loop of their own, the signals' sines and cosines are computed together.
            for place, signal in enumerate(group):
                track, band = tracks[sft, signal], bands[sft, signal]
                if suits_blocks(track, band):
                    is_fitted[sft, signal] = 1
                    terms.signal_at_nodes(track, lay_out(track, band).centre, nodes[place])
                    lanes.prefetch(samples[signal], sft)
            for place, signal in enumerate(group):
                coming = order[min(start + GROUP + place, len(order) - 1)]
                lanes.prefetch(bands[sft], coming)
                lanes.prefetch(tracks[sft], coming)
                lanes.prefetch(tracks[sft], coming + 1)  # a track may straddle two cache lines
                if not is_fitted[sft, signal]:
                    continue
                track, band = tracks[sft, signal], bands[sft, signal]
                at = lay_out(track, band)
                held = hold(held, Held(at.first_block, at.end_block, shift[signal]), row, table)
                is_sure, b, sigma = fit(
                    track, band, at, row, held, table, taper, cuts, nodes[place]
                )
                if is_sure:
                    sample = samples[signal, sft]
                    sample.b, sample.sigma, sample.status = times(b, unit), sigma * unit, KEPT
                else:
                    is_fitted[sft, signal] = 0


@helper
def lay_out(track: np.record, band: np.record) -> Layout:
    tested = band.first + (band.low + band.high - rules.NEAR_BINS) // 2
    first_block, end_block = (band.first + BLOCK - 1) // BLOCK, (band.first + band.bins) // BLOCK
    return Layout(int(track.frequency + 0.5), tested, first_block, tested // BLOCK, end_block)


@helper
def suits_blocks(track: np.record, band: np.record) -> bool:
    """Whether the chirp is in the middle of the near blocks, and those are inside the band."""
    if track.pieces or screen.lag_of(band.bins) != BLOCK:
        return False
    at = lay_out(track, band)
    is_central = abs(at.tested + rules.NEAR_BINS // 2 - at.centre) <= 1
    is_inside = at.first_block <= at.near_block <= at.end_block - NEAR_BLOCKS
    fits_table = at.end_block - at.first_block <= MOST_BLOCKS
    return abs(track.chirp) <= STEEPEST and is_central and is_inside and fits_table


@helper
def fit(
    track: np.record,
    band: np.record,
    at: Layout,
    parts: np.ndarray,
    held: Held,
    table: np.ndarray,
    taper: Window,
    cuts: Cuts,
    nodes: np.ndarray,
) -> tuple[bool, complex, float]:
    """Whether the fit is sure to stand; then B_k T and sigma_k T, in the scaled units."""
    work = table[TABLE_SIZE:]
    origin = at.centre + held.shift  # the centre bin's place in the row of data
    chirp = terms.describe_chirp(track, band, at.centre, taper, nodes)
    terms.shape_core(taper.table, nodes, work)
    poles = terms.sum_flanks(chirp, parts, origin, at.near_block * BLOCK - at.centre)
    sides = (at.first_block, at.near_block), (at.near_block + NEAR_BLOCKS, at.end_block)
    for first, end in sides:
        column, first_bin = first - held.first, first * BLOCK - at.centre
        poles = terms.add_far_blocks(poles, chirp, table, column, first_bin, end - first)
    tally = terms.tally_blocks(table, at.first_block - held.first, at.end_block - at.first_block)
    ends = (
        band.first - at.centre,
        at.first_block * BLOCK - at.centre,
        at.end_block * BLOCK - at.centre,
        band.first + band.bins - at.centre,
    )
    poles, tally = terms.add_ends(poles, tally, chirp, parts, origin, ends)

    # The sum of S mu* has a part from the core, and three from the terms of mu outside it.
    core, core_sum = terms.project_core(parts, origin, work)
    far = poles.end * chirp.end.conjugate() - poles.start * chirp.start.conjugate()
    far_sum, norm = tally.data - core_sum, chirp.norm
    far = far - far_sum * chirp.blunt.conjugate()
    if taper.corner.area:
        column, count = at.first_block - held.first, at.end_block - at.first_block
        sums = block_taper.sum_blocks(table, column, ends[1], count, taper.corner.third)
        sums = block_taper.add_ends(sums, parts, origin, ends, taper.corner.third)
        far = far + block_taper.added_projection(sums, far_sum, chirp, taper.corner, work)
        norm += block_taper.added_norm(chirp, taper.corner, ends[0], ends[3])
    projection, per_norm = complex_total(core + far), 1 / norm
    b, signal_power = times(projection, per_norm), squared(projection) * per_norm
    data_sum, correlation = complex_total(tally.data), squared(complex_total(tally.lagged))
    data_power, peak = total(tally.power), greatest(tally.peak)
    # The residual power is the data's, less that of the fitted signal.
    bins, power = float(band.bins), data_power - signal_power
    variance = power * (0.5 / (bins - 1))
    left = residuals(b, tested_power(parts, at.tested + held.shift), tally.squares, peak, work)

    is_weak = MARGIN * screen.LOUD * signal_power < power
    passes_spectrum = MARGIN * peak * bins < cuts.spectrum**2 * data_power
    passes_residual = MARGIN * left.most_peak < cuts.residual**2 * variance
    is_sure = (LEAST_POWER < data_power < MOST_POWER) & is_weak & passes_spectrum & passes_residual
    is_sure &= passes_screen(bins, power, left, squared(data_sum), correlation, taper)
    return is_sure, b, math.sqrt(variance * taper.fourth_power * per_norm)


@helper
def tested_power(parts: np.ndarray, at: int) -> lanes.Lanes:
    """The data's power in the bins that the screen compares with the band."""
    power = lanes.filled(ZERO)
    for step in range(0, 2 * rules.NEAR_BINS, 2 * SINGLES):
        # The sum is the same whichever parts are taken as real, so they need not be sorted.
        power = power + lanes.power_of(lanes.load_complex(parts, 2 * at + step, SINGLES) * SCALE)
    return power


@helper
def residuals(
    b: complex, tested: lanes.Lanes, squares: lanes.Lanes, peak: float, work: np.ndarray
) -> Residuals:
    """The core's residuals are computed. The others differ from the data by at most |B mu|.

    `squares` and `peak` are those of the data's powers in the whole band.
    """
    core_power = core_squares = core_peak = core_data_squares = lanes.filled(ZERO)
    for step in range(0, CORE, SINGLES):
        data = lanes.load_complex(work, terms.DATA + step, CORE)
        data_power = lanes.power_of(data)
        tested = tested - data_power
        core_data_squares = core_data_squares + data_power * data_power
        power = lanes.power_of(data - lanes.load_complex(work, terms.SHAPE + step, CORE) * b)
        core_power = core_power + power
        core_squares = core_squares + power * power
        core_peak = lanes.larger(core_peak, power)
    # For any S and e, and with s = SLACK, convexity gives these bounds, which need no square root:
    #     |S - e|^2 >= (1 - s) |S|^2 - |e|^2 / s
    #     |S - e|^2 <= (1 + s) |S|^2 + (1 + 1 / s) |e|^2
    size = squared(b)
    doubt = size * ((1 + 1 / SLACK) * FAR_SHAPE**2)
    # The fourth root of a sum of fourth powers obeys the triangle inequality.
    far_root = np.sqrt(np.sqrt(np.float32(abs(total(squares - core_data_squares)))))
    return Residuals(
        total(core_power + tested * (1 - SLACK)) - TESTED_FLANKS * doubt,
        total(core_power + tested * (1 + SLACK)) + TESTED_FLANKS * doubt,
        total(core_squares) + (float(far_root) + math.sqrt(size) * FAR_ROOT) ** 4,
        max(greatest(core_peak), peak * (1 + SLACK) + doubt),
    )


@helper
def passes_screen(
    bins: float, power: float, left: Residuals, mean: float, correlation: float, taper: Window
) -> bool:
    """Whether every test of the screen passes with the margin to spare."""
    w4 = taper.fourth_power
    has_colour = screen.has_high_kurtosis(bins, power, MARGIN * left.most_squares, w4)
    has_colour |= screen.is_uneven(bins, power, left.most_tested * MARGIN, w4)
    has_colour |= screen.is_uneven(bins, power, left.least_tested * (1 / MARGIN), w4)
    sign = screen.strongest_sign(bins, BLOCK, power, left.most_peak, mean, correlation, taper)
    return not has_colour and MARGIN * sign < power**2
