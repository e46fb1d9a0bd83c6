"""Look for filters in a few of each detector's ready-made SFTs, where their band is wide.

A sample of an SFT's spectrum is read first. All is read only if that shows a filter near a signal.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from splinter._config.config import Config
from splinter._errors import Findings, SplinterError
from splinter._inference.flags import FILTERED, FILTERED_MESSAGE
from splinter._io import sft
from splinter._io.snapshots import Segments, Snapshot
from splinter._strain.filters import Spectrum, cell_levels, filtered_bands, fine_cells
from splinter._timing.reach import Reach
from splinter._timing.target import Target

_EXAMINED = 3  # SFTs of each detector, spread over the run
_LEAST_RATIO = 2  # of a band's highest frequency to its lowest. A narrower one shows no shape
_SAMPLE_STEP, _SAMPLE_CELLS = 2 ** (1 / 48), 4  # the sample has so many cells at each such step
_NEAR = 1.5  # a factor in frequency, well above the sample's error in the edge of a filter
_MOST_BINS = 1 << 16  # in memory at once


class Frequencies(NamedTuple):
    """The range of each signal over the run, in Hz."""

    lowest: np.ndarray
    highest: np.ndarray

    def meet(self, low: float, high: float) -> np.ndarray:
        return (self.highest >= low) & (self.lowest <= high)


def warn_of_filtered(
    targets: list[Target],
    segments: Segments,
    extent: tuple[float, float],
    config: Config,
    findings: Findings,
) -> None:
    for detector, found in segments.items():
        given = [span for part in found for span in part if isinstance(span, Snapshot)]
        places = {(2 * n + 1) * len(given) // (2 * _EXAMINED) for n in range(_EXAMINED)}
        chosen = [given[place] for place in places] if given else []
        if not (targets and any(map(_wide_bands, chosen))):
            continue
        pairs = [(t, h) for t in targets for h in t.timing.harmonics(config.science.harmonics)]
        reach = Reach([(target.timing, h) for target, h in pairs])
        signals = Frequencies(*reach.between(*extent))
        votes = np.array([filtered_in(snapshot, signals) for snapshot in chosen])
        for row in np.flatnonzero(votes.mean(0) >= 0.5):
            message = f"in {detector}, {FILTERED_MESSAGE}"
            findings.doubt(FILTERED, message, pairs[row][0].name, detector)


def _wide_bands(snapshot: Snapshot) -> list[tuple[int, int, int, int]]:
    """The first and end bin of each band that is wide enough, and of the part that is in use."""
    bands = zip(snapshot._replace(valid=None).coverage(), snapshot.coverage())
    return [
        (first, end, low, high)
        for (first, end), (low, high) in bands
        if end >= _LEAST_RATIO * first and low != high
    ]


def filtered_in(snapshot: Snapshot, signals: Frequencies) -> np.ndarray:
    """Whether each signal meets a filter. Only the part of each band that is in use counts."""
    is_filtered, length = np.zeros(len(signals.lowest), bool), snapshot.length
    for first, end, low, high in _wide_bands(snapshot):
        starts, width = fine_cells(first, end, length)
        if not len(starts):
            continue
        with suppress(SplinterError, OSError):  # the task that reads a bad SFT reports it
            sample = starts[_sample(starts / length, signals)]
            suspects = filtered_bands(_read_spectrum(snapshot, sample, width))
            if not any(signals.meet(start / _NEAR, stop * _NEAR).any() for start, stop in suspects):
                continue
            for start, stop in filtered_bands(_read_spectrum(snapshot, starts, width)):
                if start < high / length and low / length < stop:
                    is_filtered |= signals.meet(max(start, low / length), min(stop, high / length))
    return is_filtered


def _sample(hertz: np.ndarray, signals: Frequencies) -> np.ndarray:
    """Which cells to read: a few at each step in frequency, and all within a step of a signal.

    A notch that reaches a signal from further away is wider than a step, so it is sampled too.
    """
    steps = math.ceil(math.log(hertz[-1] / hertz[0], _SAMPLE_STEP))
    regular = np.geomspace(hertz[0], hertz[-1], steps + 1)
    lowest = np.concatenate([regular, signals.lowest / _SAMPLE_STEP])
    highest = np.concatenate([regular, signals.highest * _SAMPLE_STEP])
    firsts = np.sort(hertz.searchsorted(lowest)) - _SAMPLE_CELLS // 2
    ends = np.sort(hertz.searchsorted(highest)) + _SAMPLE_CELLS // 2
    # A cell lies in some range if more ranges have started than have ended.
    cells = np.arange(len(hertz))
    return firsts.searchsorted(cells, "right") > ends.searchsorted(cells, "right")


def _read_spectrum(snapshot: Snapshot, starts: np.ndarray, width: int) -> Spectrum:
    """The level in the cells that start at these bins."""
    levels, at_once = [], max(_MOST_BINS // width, 1)
    for at in range(0, len(starts), at_once):
        cells = starts[at : at + at_once]
        # Cells that adjoin are read as one range.
        opens = np.flatnonzero(np.append(True, np.diff(cells) > width))
        closes = np.append(opens[1:], len(cells)) - 1
        ranges = np.column_stack([cells[opens], cells[closes] + width, opens * width])
        bins = np.zeros(len(cells) * width, np.complex64)
        for block in snapshot.blocks:
            if block.first_bin < ranges[-1, 1] and ranges[0, 0] < block.end_bin:
                sft.read_bins(block, ranges, bins, verify=False)
        levels.append(cell_levels(bins, width))
    return Spectrum((starts + width / 2) / snapshot.length, np.concatenate(levels))
