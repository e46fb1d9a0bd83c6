"""Why a loud peak is no signal. Each test is made on the streams at the peak's own timing."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from splinter._inference.amplitude import NORMAL, answer, coefficients
from splinter._inference.flags import KNOWN_LINE, LINE_SHARE
from splinter._inference.joint import joint_fit
from splinter._io.lines import Bands, touch_a_line

STEADY_LINE, ONE_DETECTOR, NO_GROWTH = "steady_line", "one_detector", "no_growth"
_FALSE_DISMISSAL = 0.002  # of each test that noise can trip
_PARTS = 8
_IMPERFECTION = 0.1  # the share of a signal's 2F that may be spread unevenly, as by calibration
_CONFIRMED = 0.5  # the share of the search's 2F that the streams must show


class Stream(NamedTuple):
    """The kept samples of one detector."""

    detector: str
    times: np.ndarray
    lengths: np.ndarray
    frequency: np.ndarray  # at the detector
    b: np.ndarray
    weight: np.ndarray  # 1 / sigma_k^2
    patterns: np.ndarray  # F_plus and F_cross
    fit: np.ndarray  # the normal equations
    is_line: bool  # a steady line explains it better than a signal
    meets_line: bool  # the noise model found a line on its track

    def share_on_lines(self, lines: Bands, shifts: np.ndarray) -> np.ndarray:
        """The share of samples within a bin of a listed line, for each shift of frequency."""
        every = slice(None, None, 1 + len(self.b) // 2000)
        frequency, width = self.frequency[every] + shifts[:, None], 1 / self.lengths[every]
        return touch_a_line(frequency - width, frequency + width, lines).mean(1)


def two_f_of(streams: list[Stream]) -> float:
    """Zero if the samples are too few to tell the polarisations apart."""
    fits = [stream.fit for stream in streams] or [np.zeros(1, NORMAL)]
    return float(np.nan_to_num(answer(joint_fit(fits)).two_f[0]))


def veto_of(
    streams: list[Stream], lines: dict[str, Bands], two_f: float, threshold: float, is_at_edge: bool
) -> str:
    """The name of the first veto that holds, or nothing. `two_f` is the search's own."""
    if two_f <= threshold:
        return ""

    def others_hold_it(suspects: list[Stream]) -> bool:
        names = {stream.detector for stream in suspects}
        return two_f_of([s for s in streams if s.detector not in names]) > threshold

    def is_listed(stream: Stream) -> bool:
        return bool(stream.share_on_lines(lines[stream.detector], np.zeros(1))[0] >= LINE_SHARE)

    if (listed := list(filter(is_listed, streams))) and not others_hold_it(listed):
        return KNOWN_LINE
    if (steady := [stream for stream in streams if stream.is_line]) and not others_hold_it(steady):
        return STEADY_LINE
    # The streams' noise model fits lines and glitches away, where the search only weights them.
    if two_f_of(streams) < _CONFIRMED * min(two_f, 2 * threshold):
        return STEADY_LINE if any(stream.meets_line for stream in streams) else NO_GROWTH
    if _is_one_detector(streams):
        return ONE_DETECTOR
    return NO_GROWTH if _is_uneven(streams, is_at_edge) else ""


def _is_one_detector(streams: list[Stream]) -> bool:
    """One detector alone is louder than all, and they disagree by more than noise could make."""
    each, joint = [two_f_of([stream]) for stream in streams], two_f_of(streams)
    if len(each) < 2 or max(each) <= joint:
        return False
    return bool(sum(each) - joint > chdtri(4 * (len(each) - 1), _FALSE_DISMISSAL))


def _is_uneven(streams: list[Stream], may_drift: bool) -> bool:
    """Cut the time into parts that should add equally to 2F, and test whether they do.

    A signal just beyond the region's edge drifts in phase from the best template inside.
    """
    best = np.concatenate(coefficients(joint_fit(stream.fit for stream in streams)))
    order = np.argsort(np.concatenate([stream.times for stream in streams]))
    model = np.concatenate([best @ stream.patterns for stream in streams])[order]
    b = np.concatenate([stream.b for stream in streams])[order]
    weight = np.concatenate([stream.weight for stream in streams])[order]
    expected, match = weight * abs(model) ** 2, weight * b * model.conj()
    part = ((np.cumsum(expected) - expected / 2) / expected.sum() * _PARTS).astype(int)
    starts = np.flatnonzero(np.diff(part, prepend=-1))
    if len(starts) < 2:
        return False
    should, does = np.add.reduceat(expected, starts), np.add.reduceat(match, starts)
    if may_drift:
        does = abs(does) * should.sum() / abs(does).sum()
    chi_squared = np.sum(abs(does - should) ** 2 / should)
    by_chance = chdtri(2 * (len(starts) - 1), _FALSE_DISMISSAL)
    return bool(chi_squared > by_chance + _IMPERFECTION * expected.sum())
