"""2F near one template: to climb to its peak, find the peak's errors, and map it."""

import math

import numpy as np
from scipy import fft

from splinter._search.phases import metric_root, triangle, turning, weighed
from splinter._search.spectrum import Spectrum

_MOST_STEPS = 20
_SETTLED = 1e-3  # a smaller gain in 2F ends the climb
_DAMPING = 1e-3  # the root of a mismatch for each half-width moved, which stops idle wandering
_MOST_PHASES = 1 << 20  # in memory at once


class Nearby:
    """The data with one template taken out, and summed in blocks of time.

    A nearby template's 2F then needs only its phase in each block.
    """

    def __init__(self, spectrum: Spectrum, offset: np.ndarray) -> None:
        self.spectrum, self.region, self.blocks = spectrum, spectrum.region, spectrum.blocks
        duration, count = self.region.duration, len(self.blocks.times)
        needed = 2 * self.region.drift(offset) * duration + count
        each = fft.next_fast_len(math.ceil(needed / count))
        points = each * count
        first = round(offset[0] * duration) - points // 2
        slow, timeline = spectrum.slow_series(first, points), spectrum.timeline(points)
        turn = turning(timeline.phase(offset) - first * timeline.times / duration)
        self.sums = (slow * turn[:, None]).reshape(len(slow), 2, count, each).sum(-1)
        self.own_phase = self.blocks.phase(offset)

    def two_f(self, phases: np.ndarray, segments: int = 1) -> np.ndarray:
        """Of templates with these phases in the blocks, summed over the segments."""
        detectors, _, count = self.sums.shape
        parts = self.sums.reshape(detectors, 2, segments, -1).transpose(2, 0, 3, 1)
        parts = parts.reshape(segments, -1, 2) @ self.spectrum.segment_whitening(segments)
        turns = turning(phases - self.own_phase).reshape(-1, detectors, segments, count // segments)
        sums = turns.transpose(2, 0, 1, 3).reshape(segments, len(turns), -1) @ parts
        return (sums.real**2 + sums.imag**2).sum((0, 2))

    def two_f_along(
        self, offset: np.ndarray, slopes: np.ndarray, steps: np.ndarray, segments: int = 1
    ) -> np.ndarray:
        """At each of `steps` from `offset`, where the phase changes by `slopes` for a unit step."""
        phase = self.blocks.phase(offset)
        parts = np.array_split(steps, math.ceil(len(steps) * phase.size / _MOST_PHASES))
        moved = (phase + np.tensordot(part, slopes, 1) for part in parts)
        return np.concatenate([self.two_f(phases, segments) for phases in moved])

    def climb(self, offset: np.ndarray) -> tuple[np.ndarray, float]:
        """The peak of 2F within the region, from a start that is on its slope, and its 2F."""
        weights = self.spectrum.weights / self.spectrum.weights.sum()
        weights = np.maximum(weights, 1e-6 * weights.mean())
        phase = self.blocks.phase(offset)
        two_f, damping = float(self.two_f(phase)[0]), 1.0
        for _ in range(_MOST_STEPS):
            # Newton's step for each block's phase, if 2F falls as 2F (1 - mismatch) about its peak.
            turned = self.sums * turning(phase - self.own_phase)[:, None]
            pull = (turned * turned.sum((0, 2), keepdims=True).conj()).imag.sum(1)
            step = pull / (math.tau * max(two_f, 1) * weights)
            tried = closest(self.spectrum, offset, phase + damping * step, weights)
            gain = float(self.two_f(self.blocks.phase(tried))[0]) - two_f
            if gain > 0:
                offset, phase, two_f = tried, self.blocks.phase(tried), two_f + gain
            else:
                damping /= 2
            if abs(gain) < _SETTLED:
                break
        return offset, two_f

    def errors(self, offset: np.ndarray) -> np.ndarray:
        """One standard deviation of each offset, from the Fisher matrix at a peak.

        The amplitudes are free. The region counts as a prior, which bounds what the data cannot.
        """
        turn = turning(self.blocks.phase(offset) - self.own_phase)
        amplitudes = (self.sums * turn[:, None]).sum((0, 2)).astype(complex)
        in_blocks = self.spectrum.block_normals @ amplitudes
        power = np.maximum((in_blocks @ amplitudes.conj()).real, 0)
        slopes = self.blocks.slopes(offset)
        slopes = slopes - (slopes * power).sum((1, 2), keepdims=True) / power.sum()
        # In these coordinates the phase alone has a unit metric, so nothing large cancels.
        root = metric_root(slopes, power)
        root = triangle(np.vstack([root, _DAMPING * np.eye(len(root))]))
        inverse = np.linalg.inv(root)
        slopes = math.tau * np.tensordot(inverse.T, slopes, 1)
        absorbed = np.tensordot(slopes, in_blocks, 2)
        fisher = np.einsum("idb,jdb,db->ij", slopes, slopes, power)
        fisher -= (absorbed @ absorbed.conj().T).real
        covariance = inverse @ np.linalg.inv(fisher + 3 * inverse.T @ inverse) @ inverse.T
        # Along what the data leave open, noise draws the peak out to a side, and not the truth.
        searched = self.region.searched
        drawn_out = (
            3 * covariance @ (offset[searched] / np.array(self.region.half_widths)[searched])
        )
        errors = np.zeros(5)
        errors[searched] = np.sqrt(covariance.diagonal() + drawn_out**2)
        return errors * self.region.half_widths

    def map_around(self, offset: np.ndarray, half_widths: np.ndarray, side: int) -> np.ndarray:
        """2F on a square of spin-down against frequency, with the shape (side, side)."""
        along = np.linspace(-1, 1, side)
        steps = np.stack(np.meshgrid(along, along), axis=-1).reshape(-1, 2) * half_widths
        return self.two_f_along(offset, self.blocks.powers[:2, None], steps).reshape(side, side)


def closest(
    spectrum: Spectrum,
    offset: np.ndarray,
    phase: np.ndarray,
    weights: np.ndarray | None = None,
    segments: int = 1,
) -> np.ndarray:
    """The template of the region that has most nearly this phase, sought from `offset`."""
    region, blocks = spectrum.region, spectrum.blocks
    weights = spectrum.weights if weights is None else weights
    searched, offset = region.searched, offset.copy()
    widths = np.array(region.half_widths)[searched]
    # Only a sky offset's phase is not linear, and calls for more than one step.
    for _ in range(3 if region.has_sky else 1):
        columns = np.concatenate([blocks.slopes(offset), [phase - blocks.phase(offset)]])
        damping = _DAMPING * np.eye(len(searched), len(searched) + 1)
        system = np.vstack([weighed(columns, weights, segments).T, damping])
        reduced = triangle(system)[:-1]
        place = offset[searched] / widths
        step = np.linalg.solve(reduced[:, :-1], reduced[:, -1])
        if abs(place + step).max() > 1:
            from scipy.optimize import lsq_linear  # which takes long to import

            bounds = (-1 - place, 1 - place)
            step = lsq_linear(reduced[:, :-1], reduced[:, -1], bounds, method="bvls").x
        offset[searched] = np.clip(place + step, -1, 1) * widths
    return offset
