"""The box of templates around a timing model.

An *offset* is five numbers: the wave's frequency and its two derivatives at the reference time,
and the angles east and north, each less the timing model's own.
"""

import math
from typing import NamedTuple

import numpy as np

from splinter._timing.frequency import spin_at
from splinter._timing.reach import EARTH_ACCELERATION, EARTH_SPEED
from splinter._timing.signals import axes
from splinter._timing.target import AU, DAY, Timing, orbital_speed

FREQUENCY, F1DOT, F2DOT, EAST, NORTH = range(5)
# A sky offset turns the phase once a day. That spreads a signal by about so many Hz.
_DAILY_SIDEBANDS = 2 / DAY


class Region(NamedTuple):
    timing: Timing  # at the centre
    start: float  # of the data, in GPS seconds
    end: float
    half_widths: tuple[float, float, float, float, float]  # of the offsets

    @property
    def ref_time(self) -> float:
        """The middle of the data. It is read as a time at the source."""
        return float(round((self.start + self.end) / 2))

    @property
    def duration(self) -> float:
        """Long enough to hold the data's times at the source, whatever the delays."""
        light_time = 1.2 * AU + (2 * abs(self.timing.orbit.a1) if self.timing.orbit else 0)
        return float(1.01 * (self.end - self.start) + 2 * light_time)

    @property
    def frequency(self) -> float:
        return 2 * float(spin_at(self.timing, self.ref_time))

    @property
    def searched(self) -> np.ndarray:
        """The places of the offsets that have a width. The frequency always has one."""
        return np.flatnonzero(self.half_widths)

    @property
    def has_sky(self) -> bool:
        return self.half_widths[EAST] > 0

    def drift(self, offset: np.ndarray | tuple[float, ...]) -> float:
        """The most that an offset's frequency strays from its value at the reference time."""
        _, f1dot, f2dot, east, north = np.abs(offset)
        half = self.duration / 2
        doppler = self.frequency * EARTH_SPEED * math.hypot(east, north)
        sidebands = _DAILY_SIDEBANDS if self.has_sky else 0
        return float(f1dot * half + f2dot * half**2 / 2 + doppler + sidebands)

    def sweep(self, length: float) -> float:
        """The most that the centre's frequency changes at a detector, within one SFT."""
        timing = self.timing
        spin_down = 2 * abs(float(spin_at(timing, self.ref_time, 1)))
        change = (spin_down + EARTH_ACCELERATION * self.frequency) * length
        if timing.orbit:
            ecc = timing.orbit.ecc or math.hypot(timing.orbit.eps1, timing.orbit.eps2)
            acceleration = (
                timing.orbit.a1 * (math.tau * timing.orbital_frequency[0] / (1 - ecc)) ** 2
            )
            change += self.frequency * min(acceleration * length, 2 * orbital_speed(timing))
        return change

    def is_at_edge(self, offset: np.ndarray, errors: np.ndarray) -> bool:
        """Whether a peak has run into a side, along an offset that the data resolve."""
        half_widths = np.array(self.half_widths)
        return bool(((4 * errors < half_widths) & (abs(offset) >= (1 - 1e-9) * half_widths)).any())

    def moved(self, offset: np.ndarray | tuple[float, ...]) -> Timing:
        """The timing model of one template."""
        timing = self.timing
        frequency, f1dot, f2dot, east, north = map(float, offset)
        elapsed = timing.epoch - self.ref_time
        changes = [
            frequency + f1dot * elapsed + f2dot * elapsed**2 / 2,
            f1dot + f2dot * elapsed,
            f2dot,
        ]
        spin = [*timing.spin, 0.0, 0.0]
        for order, change in enumerate(changes):
            spin[order] += change / 2
        while not spin[-1]:
            spin.pop()
        # WAVE terms are times, which the spin frequency turns into phase. Keep that phase.
        waves = tuple(size * timing.spin[0] / spin[0] for size in timing.waves)
        timing = timing._replace(spin=tuple(spin), waves=waves)
        if east or north:
            parts = np.array([math.sqrt(1 - east**2 - north**2), east, north])
            x, y, z = parts @ np.array(axes(timing.ra, timing.dec))
            ra, dec = math.atan2(y, x) % math.tau, math.atan2(z, math.hypot(x, y))
            timing = timing._replace(ra=ra, dec=dec)
        return timing

    def slice_centres(self, count: int) -> list[float]:
        """The offsets in frequency of so many equal bands."""
        return [self.half_widths[FREQUENCY] * ((2 * n + 1) / count - 1) for n in range(count)]

    def narrowed(self, count: int) -> "Region":
        """To the width of one of so many bands."""
        frequency, f1dot, f2dot, east, north = self.half_widths
        return self._replace(half_widths=(frequency / count, f1dot, f2dot, east, north))

    def slices(self, count: int) -> list["Region"]:
        timings = (self.moved((centre, 0, 0, 0, 0)) for centre in self.slice_centres(count))
        return [self.narrowed(count)._replace(timing=timing) for timing in timings]
