"""Safe bounds on the frequencies that signals can reach, for choosing which SFTs a job needs."""

import numpy as np

from splinter._timing.target import Timing, orbital_speed

EARTH_SPEED = 1.05e-4  # orbit and rotation together, as a fraction of light's
EARTH_ACCELERATION = 1.2e-10  # from its turning and its orbit, as a share of c in each second
_LIGHT_TIME = 600.0


class Reach:
    def __init__(self, pairs: list[tuple[Timing, float]], spare: np.ndarray | float = 0.0) -> None:
        """`spare` widens each signal's band by so many Hz on each side."""
        self.spare = spare
        self.harmonic = np.array([harmonic for _, harmonic in pairs])
        self.epoch = np.array([timing.epoch for timing, _ in pairs])
        order = max(len(timing.spin) for timing, _ in pairs)
        self.spin = np.array([t.spin + (0.0,) * (order - len(t.spin)) for t, _ in pairs]).T
        self.doppler = np.array([_doppler(timing) for timing, _ in pairs])
        glitches = [(i, *glitch) for i, (t, _) in enumerate(pairs) for glitch in t.glitches]
        self.glitches = np.array(glitches).reshape(-1, 8).T

    def between(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Each signal's lowest and highest frequency at the detector, in Hz."""
        start, end = start - _LIGHT_TIME, end + _LIGHT_TIME
        elapsed = np.linspace(start, end, 3)[:, None] - self.epoch
        spin = np.zeros_like(elapsed)
        for order in range(len(self.spin) - 1, -1, -1):
            spin = self.spin[order] + spin * elapsed / (order + 1)
        lowest, highest = spin.min(0), spin.max(0)
        owner, epoch, _, f0, f1, f2, decaying_f0, _ = self.glitches
        since = np.maximum(end - epoch, 0)
        steps = abs(f0) + abs(decaying_f0) + since * (abs(f1) + since * abs(f2) / 2)
        margin = self.doppler * abs(highest) + (highest - lowest) / 4
        np.add.at(margin, owner.astype(int), steps)
        lowest, highest = self.harmonic * (lowest - margin), self.harmonic * (highest + margin)
        return lowest - self.spare, highest + self.spare


def _doppler(timing: Timing) -> float:
    if not (timing.orbit or timing.waves):
        return EARTH_SPEED
    waves = sum(abs(size) * (at // 2 + 1) for at, size in enumerate(timing.waves))
    return EARTH_SPEED + 1.2 * orbital_speed(timing) + waves * abs(timing.wave_frequency)
