"""How large a search is: its samples, templates, time and memory, and the limits on them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from splinter._errors import SplinterError
from splinter._search.grid import Grid, make_grid
from splinter._search.phases import MOST_SEGMENTS, Places, Timeline, block_count, even_times
from splinter._search.region import EAST, F1DOT, FREQUENCY, Region
from splinter._timing.earth import earth_state
from splinter._timing.signals import axes
from splinter._timing.target import AU, orbital_speed

MARGIN_BINS = 24  # of an SFT, on each side of the band: they hold all but 0.4% of a signal
CELL_BINS = 16  # of the spectrum, in the narrowest cell of a coherent scan
LEAST_CELLS = 128  # whose maxima set a threshold
WIDEST_SKY = 0.1  # radians. The antenna patterns are those of the centre
MOST_BYTES = 1.2e9  # in a task, beyond what any job takes
_SPARE_BINS, _MOST_SPARE_HERTZ = 128, 0.5  # are read beyond the margin, to measure the noise
_MOST_OFF_SOURCE = 0.02  # Hz: how far from the centre a narrow region's noise is measured
_WIDEST_SLICE = 0.25  # Hz. Pass 3 judges each SFT at a slice's centre
_SLICE_POINTS = 1 << 22
_SLICE_SECONDS = 600.0
_LEAST_CANDIDATES, _MOST_CANDIDATES = 64, 1000
_VALUES_A_CANDIDATE = 1e7  # one candidate climbs for so many values of 2F in the first scan
_CLIMB_SECONDS = 1e-5  # for each candidate on the ladder, and each block of each detector
_POINT_SECONDS = 4e-9  # for each point of a padded transform, in both polarisations
_SAMPLE_SECONDS = 2e-7
_SFT_SECONDS = 1e-4


class SftCounts(NamedTuple):
    """What the size of a search depends on, of its SFTs."""

    detectors: tuple[str, ...]
    sfts: int
    shortest: float
    longest: float


class Sampling(NamedTuple):
    reach: float  # the largest offset in frequency that the spectrum holds, in Hz
    points: int  # in the time series
    normals: int  # the number of offsets at which the normal matrix is found


class Size(NamedTuple):
    templates: float  # of the first scan
    segments: int  # of the first scan: 1 if it is coherent
    slices: int
    seconds: float  # for each slice
    memory_bytes: float


def noise_half_band(region: Region) -> float:
    """The maxima within so many Hz of the centre set the threshold."""
    wanted = min(LEAST_CELLS * CELL_BINS / 2 / region.duration, _MOST_OFF_SOURCE)
    return max(region.half_widths[FREQUENCY], wanted)


def sampling_of(region: Region, data: SftCounts) -> Sampling:
    reach = noise_half_band(region) + region.drift(region.half_widths)
    reach += min(4 * MOST_SEGMENTS / region.duration, _MOST_OFF_SOURCE)
    # At this rate nothing that is read folds back into the band.
    rate = 2 * reach + region.sweep(data.longest) + 2 * (MARGIN_BINS + 2) / data.shortest
    return Sampling(reach, math.ceil(rate * region.duration), 3 + int(4 * reach * data.longest))


def read_half_band(region: Region, data: SftCounts, length: float) -> float:
    """The Hz that are read on each side of the centre, in SFTs of this length."""
    spare = min(_SPARE_BINS / length, _MOST_SPARE_HERTZ)
    return sampling_of(region, data).reach + (MARGIN_BINS + 2) / length + spare


def piece_sizes(region: Region, grid: Grid) -> tuple[int, int, int, int]:
    """In bins of the spectrum: a piece, its margin on each side, a cell, and the useful part."""
    unit = CELL_BINS * grid.segments
    band = 2 * (grid.extents[FREQUENCY] + grid.frequency_step) * region.duration + 2
    margin = unit * (2 + math.ceil(region.drift(grid.extents) * region.duration / unit))
    cell = unit * int(np.clip(band / (4 * LEAST_CELLS * unit), 1, max(256 // unit, 1)))
    wanted = min(cell * math.ceil(band / cell) + 2 * margin, max(4096, 6 * margin))
    length = unit * _smooth_number(math.ceil(wanted / unit))
    return length, margin, cell, length - 2 * margin


def candidate_count(grid: Grid) -> int:
    """How many templates of a semicoherent scan start up the ladder."""
    wanted = grid.templates * grid.segments / _VALUES_A_CANDIDATE
    return int(np.clip(wanted, _LEAST_CANDIDATES, _MOST_CANDIDATES))


def _smooth_number(least: int) -> int:
    """The next number of the form 2^n times 1, 3 or 5, whose transforms are quick."""
    return min(odd << max(math.ceil(math.log2(least / odd)), 0) for odd in (1, 3, 5))


def size_of(region: Region, data: SftCounts, mismatch: float, most_templates: float) -> Size:
    """The plan of a search, for data without gaps. Raises an error if it is past a limit."""
    _check_sky(region)
    blocks = _plain_blocks(region, data.detectors)
    is_inside = abs(blocks.times) <= (region.end - region.start) / 2 + np.diff(blocks.times[:2])
    weights = np.tile(is_inside * 1.0, (len(data.detectors) if region.has_sky else 1, 1))
    segments = 1
    while (grid := make_grid(blocks, weights, mismatch, segments)).templates * segments > (
        most_templates
    ):
        if segments == MOST_SEGMENTS:
            raise SplinterError(
                f"even in {segments} segments it takes {grid.templates * segments:.1e} values of "
                f"2F, and the limit is {most_templates:.1e}. Narrow the region, or raise "
                "search.most_templates"
            )
        segments *= 2
    length, _, _, useful = piece_sizes(region, grid)
    band = 2 * grid.extents[FREQUENCY] * region.duration
    padding = max(segments / (grid.frequency_step * region.duration), 1)
    points = math.ceil(band / useful) * length * padding * grid.templates / grid.counts[FREQUENCY]
    scanning = points * _POINT_SECONDS * (1.5 if grid.counts[F1DOT] > 4 else 4)
    slices = _slice_count(region, scanning)
    sampling = sampling_of(region.narrowed(slices), data)
    apart = len(data.detectors) if region.has_sky else 1
    held = 2 * sampling.reach * region.duration
    memory = 16 * (apart * (sampling.points + 3 * held) + sampling.points + held) + 1e8
    if memory > MOST_BYTES:
        raise SplinterError(
            f"its time series would take {memory / 1e9:.1f} GB, and the limit is "
            f"{MOST_BYTES / 1e9:g} GB. Narrow the region in spin-down, or use less data or longer "
            f"SFTs than {data.shortest:g} s"
        )
    preparing = sampling.points * len(data.detectors) * _SAMPLE_SECONDS + data.sfts * _SFT_SECONDS
    climbing = candidate_count(grid) * weights.size * _CLIMB_SECONDS if segments > 1 else 0
    return Size(grid.templates, segments, slices, preparing + scanning / slices + climbing, memory)


def _slice_count(region: Region, seconds: float) -> int:
    """Enough to bound each task's memory and time, while a slice is wider than its margins."""
    band = 2 * region.half_widths[FREQUENCY]
    wanted = max(band * region.duration / _SLICE_POINTS, seconds / _SLICE_SECONDS)
    narrowest = max(4 * region.drift(region.half_widths), 4096 / region.duration)
    return max(min(math.ceil(wanted), int(band / narrowest)), math.ceil(band / _WIDEST_SLICE), 1)


def _check_sky(region: Region) -> None:
    sky = region.half_widths[EAST]
    if sky > WIDEST_SKY:
        raise SplinterError(f"a sky half-width of {sky:g} rad is past the limit of {WIDEST_SKY:g}")
    # A sky offset changes the light time, and so where the star is in its orbit.
    if (cycles := region.frequency * sky * AU * orbital_speed(region.timing)) > 0.02:
        raise SplinterError(
            f"a sky offset would move the orbit's phase by {cycles:.2g} cycles, and orbits are not "
            f"searched. The sky half-width can be at most {sky * 0.02 / cycles:.1e} rad"
        )


def _plain_blocks(region: Region, detectors: tuple[str, ...]) -> Timeline:
    """The blocks' timeline, with the delays left out."""
    times = even_times(region, block_count(region))
    if not region.has_sky:
        return Timeline(region, times, None)
    timing = region.timing
    basis = np.array(axes(timing.ra, timing.dec))
    sites = (_sites(name, timing.ephemeris, region.start, region.end) for name in detectors)
    gps = _hourly(region.start, region.end)
    return Timeline(region, times, Places(gps - region.ref_time, [basis @ s.T for s in sites]))


def _hourly(start: float, end: float) -> np.ndarray:
    return np.linspace(start, end, 2 + int((end - start) / 3600))


@lru_cache(maxsize=8)
def _sites(detector: str, ephemeris: str, start: float, end: float) -> np.ndarray:
    return earth_state(detector, ephemeris, _hourly(start, end))["site"]
