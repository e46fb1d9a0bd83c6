"""The phase that an offset adds to the timing model's, and the metric that follows from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from splinter._search.region import Region
from splinter._timing.frequency import spin_at

MOST_SEGMENTS = 64
_LEAST_BLOCKS = 512
_LONGEST_SKY_BLOCK = 7200.0  # seconds: a sky offset's phase follows the Earth's turning


class Places(NamedTuple):
    """Where the detectors were, in light seconds towards the centre, east and north."""

    times: np.ndarray  # at the source, from the reference time
    positions: Sequence[np.ndarray]  # for each detector, with the shape (3, times)


class Timeline:
    """Some times at the source, counted from the reference time.

    Phases are in cycles and have the shape (detectors, times). Only a sky offset tells the
    detectors apart, so without `places` they count as one.
    """

    def __init__(self, region: Region, times: np.ndarray, places: Places | None) -> None:
        self.region, self.times = region, times
        self.powers = np.array([times, times**2 / 2, times**3 / 6])
        self.positions: np.ndarray | None = None
        if places:
            self.frequency = 2 * spin_at(region.timing, region.ref_time + times)
            self.positions = np.array(
                [[np.interp(times, places.times, part) for part in own] for own in places.positions]
            )

    def phase(self, offset: np.ndarray) -> np.ndarray:
        """df t + df1 t^2 / 2 + df2 t^3 / 6, and the frequency times the change in light time."""
        frequency, f1dot, f2dot, east, north = offset
        spin = offset[:3] @ self.powers
        if self.positions is None:
            return spin[None]
        turn = np.array([math.sqrt(1 - east**2 - north**2) - 1, east, north])
        own = self.frequency + frequency + f1dot * self.times + f2dot * self.powers[1]
        return spin + own * (turn @ self.positions)

    def slopes(self, offset: np.ndarray) -> np.ndarray:
        """The phase's change for one half-width along each searched offset."""
        slopes = self.powers[:, None]
        if self.positions is not None:
            east, north = offset[3:]
            towards = math.sqrt(1 - east**2 - north**2)
            turns = np.array([[-east / towards, 1, 0], [-north / towards, 0, 1]])
            sky = (self.frequency + offset[0]) * (turns @ self.positions).swapaxes(0, 1)
            slopes = np.concatenate([np.repeat(slopes, len(self.positions), 1), sky])
        searched = self.region.searched
        return slopes[searched] * np.array(self.region.half_widths)[searched, None, None]


def even_times(region: Region, count: int) -> np.ndarray:
    """The middles of so many equal parts of the duration."""
    return ((np.arange(count) + 0.5) / count - 0.5) * region.duration


def block_count(region: Region) -> int:
    """Into how many blocks the data are cut, for an offset's phase to be steady in each."""
    needed = region.duration / _LONGEST_SKY_BLOCK if region.has_sky else 0
    return MOST_SEGMENTS * math.ceil(max(needed, _LEAST_BLOCKS) / MOST_SEGMENTS)


def weighed(phases: np.ndarray, weights: np.ndarray, segments: int = 1) -> np.ndarray:
    """Phases as vectors whose squared length is the share of 2F that they lose.

    That share, the mismatch, is the weighted variance of the phase in radians. Each segment has
    its own mean. `weights` has the shape (detectors, times), and `phases` ends in that shape.
    """
    weights = (weights / weights.sum()).reshape(len(weights), segments, -1)
    phases = phases.reshape(*phases.shape[:-2], *weights.shape)
    totals = np.maximum(weights.sum((0, 2), keepdims=True), np.finfo(float).tiny)
    means = (phases * weights).sum((-3, -1), keepdims=True) / totals
    return (math.tau * np.sqrt(weights) * (phases - means)).reshape(*phases.shape[:-3], -1)


def metric_root(slopes: np.ndarray, weights: np.ndarray, segments: int = 1) -> np.ndarray:
    """The upper triangular R for which a step of x half-widths has the mismatch |R x|^2.

    Its diagonal is each offset's own effect, once the offsets before it have made up what they can.
    """
    return triangle(weighed(slopes, weights, segments).T)


def triangle(columns: np.ndarray) -> np.ndarray:
    """The upper triangular matrix whose columns have the same lengths and angles as these."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def turning(cycles: np.ndarray) -> np.ndarray:
    """exp(-2 pi i cycles), in single precision."""
    angle = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(-math.tau)
    turned = np.empty(angle.shape, np.complex64)
    turned.real, turned.imag = np.cos(angle), np.sin(angle)
    return turned
