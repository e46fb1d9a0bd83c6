"""Where the samples of an even grid of times at the source fall within each SFT."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from splinter._errors import SplinterError
from splinter._io.sft import NANO
from splinter._search.phases import Places
from splinter._search.region import Region
from splinter._search.weights import Sfts
from splinter._timing.earth import earth_state
from splinter._timing.frequency import spin_at
from splinter._timing.phase import evaluate
from splinter._timing.signals import axes

_NODES = (5, 9, 17, 33, 65, 129, 257)  # the timing model is tried at so many times in each SFT
_TOLERANCE = 2e-3  # cycles, in the last terms of a fit through the nodes
_PLACE_STEP = 900.0  # seconds between tabulated positions of a detector


class Track(NamedTuple):
    """The centre of a region, followed through some SFTs. Each array has a row for each SFT."""

    edges: np.ndarray  # the SFT's start and end, as times at the source from the reference time
    samples: np.ndarray  # the numbers of the samples from its start
    is_inside: np.ndarray  # whether each comes before its end
    elapsed: np.ndarray  # their times at the detector, from the SFT's start
    phase: np.ndarray  # in cycles
    bins: np.ndarray  # the frequency at the detector in bins, at even times through the SFT


def follow(region: Region, sfts: Sfts, first_time: float, step: float) -> Track:
    """Sample n lies at the source's time `first_time` + n `step`, from the reference time."""
    clock = _Clock(region, sfts)
    edges = clock.at(np.array([0, sfts.length]))[1]
    first, end = np.ceil((edges - first_time) / step).astype(int).T
    count = int((end - first).max())
    frequency = 2 * spin_at(region.timing, region.ref_time + edges.mean(1, keepdims=True))
    for nodes in map(chebyshev.chebpts1, _NODES):
        wanted = first_time + step * (first[:, None] + count * (nodes + 1) / 2)
        elapsed, times, cycles = clock.find(wanted, edges)
        # The timing model gives only the fraction of a cycle. The frequency supplies the rest.
        steady = frequency * (times - times[:, :1])
        phase = steady + np.unwrap(cycles - steady % 1, period=1, axis=1)
        to_terms = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1)).T
        if abs(frequency * elapsed @ to_terms[:, -2:]).max() < _TOLERANCE * (1 + len(nodes) / 8):
            break
    else:
        raise SplinterError(f"the orbit is too tight to search in SFTs of {sfts.length:g} s")

    def through_nodes(values: np.ndarray, fractions: np.ndarray) -> np.ndarray:
        return values @ to_terms @ chebyshev.chebvander(2 * fractions - 1, len(nodes) - 1).T

    each = np.arange(count)
    parts = 1 + int(2 * region.sweep(sfts.length) * sfts.length)
    stretch = np.diff(through_nodes(elapsed, np.linspace(0, 1, parts + 1))) * parts / (count * step)
    return Track(
        edges,
        first[:, None] + each,
        each < (end - first)[:, None],
        through_nodes(elapsed, each / count),
        through_nodes(phase, each / count),
        frequency * sfts.length / stretch,
    )


class _Clock:
    """The timing model, at times that are counted from the start of each SFT."""

    def __init__(self, region: Region, sfts: Sfts) -> None:
        self.region, self.sfts = region, sfts
        self.whole = (sfts.starts_ns // NANO).astype(float)[:, None]
        self.rest = (sfts.starts_ns % NANO / NANO)[:, None]

    def at(self, elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """These times as a float rounds them, the source's times, and the phases."""
        gps = self.whole + (self.rest + elapsed)
        model = evaluate(self.region.timing, self.sfts.detector, gps.ravel())
        delay = (model.barycentric_delay - model.orbital_delay).reshape(gps.shape)
        times = gps - self.region.ref_time + delay
        return gps - self.whole - self.rest, times, model.phase.reshape(gps.shape)

    def find(
        self, wanted: np.ndarray, edges: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same, for when the source's times are within a millisecond of `wanted`.

        That is near enough, since only an offset's small frequency multiplies the miss.
        """
        elapsed = (wanted - edges[:, :1]) * self.sfts.length / np.diff(edges)
        for _ in range(5):
            found = self.at(elapsed)
            miss = wanted - found[1]
            if abs(miss).max() < 1e-3:
                break
            elapsed = elapsed + miss
        return found


def places_of(region: Region, detectors: list[str]) -> Places:
    timing = region.timing
    gps = np.arange(region.start - _PLACE_STEP, region.end + 2 * _PLACE_STEP, _PLACE_STEP)
    model = evaluate(timing, detectors[0], gps)
    times = gps - region.ref_time + model.barycentric_delay - model.orbital_delay
    basis = np.array(axes(timing.ra, timing.dec))
    sites = [earth_state(detector, timing.ephemeris, gps)["site"] for detector in detectors]
    return Places(times, [basis @ site.T for site in sites])
