"""Pass 3 on a few streams at a time, and what the archive's `totals` say of each."""

from typing import NamedTuple

import numpy as np

from splinter._inference import steady_line, vetoes
from splinter._inference.amplitude import NORMAL, answer, polarisations
from splinter._inference.jumps import Split
from splinter._inference.stretches import summed
from splinter._io import spacing
from splinter._samples import DISTURBED, HOLDS_GLITCH, KEPT, ON_LINE, STATUSES
from splinter._steps.sft_times import SftTimes, split_at_glitches
from splinter._store.stretch_fits import Stretched
from splinter._timing.phase import phase_and_frequency
from splinter._timing.signals import axes
from splinter._timing.target import Timing

TOTALS = np.dtype(
    [
        ("counts", "i8", len(STATUSES)),
        ("median_sigma", "f8"),
        ("leading_lone", "i8"),
        ("fit", NORMAL),
        ("chi_squared", "f8"),  # about each stretch's own fit, if glitches split the stream
        ("lost_freedom", "i8"),  # the degrees of freedom which that takes, beyond one fit's four
        ("disturbed", "i8"),  # samples that took the fuller fit, with those on a line
        ("on_line", "i8"),
        ("is_line", "?"),  # a steady line explains the stream
        ("too_quiet", "?"),  # the fit may rest on samples that are too quiet to be real
        ("model_error", "f8"),  # how far the samplers' signal model errs, if SFT lengths differ
    ]
)


class Pass3(NamedTuple):
    detector: str
    noise: str
    stream: float | None  # the threshold
    stream_rule: str


class Signal(NamedTuple):
    row: int  # in the interpolate tasks' results
    name: str
    harmonic: float
    timing: Timing


def veto_and_total(
    signals: list[Signal], samples: np.ndarray, noise: np.ndarray, times: SftTimes, spec: Pass3
) -> tuple[np.ndarray, dict[int, Stretched]]:
    """Mark the vetoed samples in place. Return the totals, and the stretches of those with any."""
    totals = np.zeros(len(signals), TOTALS)
    vetoes.mark_overlaps(samples, times.starts_ns, times.ends_ns)
    on_line = noise == ON_LINE
    if noise.any():
        is_measured = samples["status"] == KEPT
        on_line &= is_measured
        totals["on_line"] = on_line.sum(1)
        totals["disturbed"] = totals["on_line"] + (is_measured & (noise == DISTURBED)).sum(1)
    sky = np.array([axes(signal.timing.ra, signal.timing.dec) for signal in signals])
    weights = polarisations(sky[:, 1], sky[:, 2])
    glitching = {
        row: split_at_glitches(signal.timing, spec.detector, times)
        for row, signal in enumerate(signals)
        if signal.timing.glitches
    }
    splits = {row: split for row, split in glitching.items() if np.ptp(split.stretch)}
    fits, totals["is_line"] = _pass_3(signals, samples, on_line, weights, splits, times, spec)
    totals["fit"], totals["chi_squared"] = fits[list(NORMAL.names or ())], fits["chi_squared"]
    totals["too_quiet"] = fits["too_quiet"]
    totals["median_sigma"] = vetoes.median_of_kept(samples)
    statuses = np.ascontiguousarray(samples["status"])
    for status in range(statuses.max() + 1):
        totals["counts"][:, status] = np.count_nonzero(statuses == status, axis=1)
    totals["leading_lone"], totals["model_error"] = _for_the_samplers(statuses == KEPT, times)
    stretched = {
        row: _fit_stretches(split, samples[row, None], weights[row, None], totals[row, None])
        for row, split in glitching.items()
    }
    return totals, stretched


def _fit_stretches(
    split: Split, samples: np.ndarray, weights: np.ndarray, totals: np.ndarray
) -> Stretched:
    """One stream's stretches. If they are several, its scatter is measured about their own fits."""
    numbers, (fits,) = split.fits(samples, weights)
    has_data = fits["pp"] + fits["cc"] > 0
    if has_data.sum() > 1:
        totals["chi_squared"] = fits["chi_squared"][numbers != HOLDS_GLITCH].sum()
        totals["lost_freedom"] = 2 * totals["counts"][:, KEPT] - 4 - split.freedom(samples[0])
    normals = fits[list(NORMAL.names or ())].astype(NORMAL)
    return Stretched(split.stretch, numbers[has_data], normals[has_data])


def _pass_3(
    signals: list[Signal],
    samples: np.ndarray,
    on_line: np.ndarray,
    weights: np.ndarray,
    splits: dict[int, Split],
    times: SftTimes,
    spec: Pass3,
) -> tuple[np.ndarray, np.ndarray]:
    """Each stream's fit after the vetoes, and whether a steady line explains it."""

    def veto(rows: slice, may_stray: bool) -> np.ndarray:
        return vetoes.veto_and_fit(
            samples[rows],
            on_line[rows],
            times.centres,
            times.lengths,
            weights[rows],
            times.response,
            spec.stream,
            spec.stream_rule,
            may_stray,
        )

    def veto_again(row: int, may_stray: bool) -> None:
        rows = slice(row, row + 1)
        samples["status"][row] = before[row]
        if split := splits.get(row):
            rule = spec.stream, spec.stream_rule, may_stray
            fits[rows] = split.veto_and_fit(samples[rows], on_line[rows], weights[rows], *rule)
        else:
            fits[rows] = veto(rows, may_stray)

    is_white = spec.noise == "white"
    before = samples["status"].copy() if is_white or splits else np.empty(0)
    fits = veto(slice(None), may_stray=True)
    two_f = answer(fits).two_f
    for row, split in splits.items():
        veto_again(row, may_stray=True)
        _, (each,) = split.fits(samples[row, None], weights[row, None])
        two_f[row] = np.fmax(answer(fits[row, None]).two_f[0], summed(each).equivalent_two_f)
    is_line = np.zeros(len(signals), bool)
    for row in np.flatnonzero(two_f > steady_line.LEAST_TWO_F).tolist():
        stream = signals[row], samples[row], weights[row], splits.get(row)
        is_line[row] = _is_line(*stream, times, spec.detector)
        # With `noise: white` no sample is marked as on a line, so pass 3 may have taken the line
        # for a signal that strays from its template, and spared it. Veto again without that mercy.
        if is_white and is_line[row]:
            veto_again(row, may_stray=False)
    return fits, is_line


def _is_line(
    signal: Signal,
    samples: np.ndarray,
    weights: np.ndarray,
    split: Split | None,
    times: SftTimes,
    detector: str,
) -> bool:
    kept = samples["status"] == KEPT
    centres, b, sigma = times.centres[kept], samples["b"][kept], samples["sigma"][kept]
    phase, frequency = phase_and_frequency(signal.timing, detector, centres, signal.harmonic)
    if split:  # move the best jumps into the template, so that the signal has them and no line does
        turns = split.turns(samples[None], weights[None])[0, kept]
        b, phase = b * turns.conj(), phase + np.angle(turns) / (2 * np.pi)
    stream = steady_line.Kept(
        centres - centres[0], times.lengths[kept], b.astype(complex), sigma.astype(float) ** -2
    )
    return steady_line.is_line(stream, weights @ times.response[:, kept], phase, frequency)


def _for_the_samplers(is_kept: np.ndarray, times: SftTimes) -> tuple[np.ndarray, np.ndarray]:
    """The samplers take a stream's first step for the length of every sample.

    For each stream, this gives the number of leading samples that would mislead them, and the
    error of their signal model once those are left out.
    """
    lone, error = np.zeros(len(is_kept), int), np.zeros(len(is_kept))
    first_two_adjoin = np.array_equal(times.starts_ns[1:2], times.ends_ns[:1])
    starts_well = is_kept[:, :2].all(1) & first_two_adjoin
    are_alike = spacing.are_alike(times.lengths)
    for row in np.flatnonzero(~(starts_well & are_alike)):
        centres, lengths = times.centres[is_kept[row]], times.lengths[is_kept[row]]
        lone[row] = spacing.leading_lone_samples(centres, lengths)
        if not are_alike:
            error[row] = spacing.model_error(centres[lone[row] :], lengths[lone[row] :])
    return lone, error
