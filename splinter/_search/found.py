"""What the search of one slice found. It is stored as a task's result."""

import math
from typing import NamedTuple

SPECTRUM_POINTS = 400
Five = tuple[float, float, float, float, float]


class Peak(NamedTuple):
    offset: Five
    errors: Five
    two_f: float
    by_detector: dict[str, float]
    noise_peaks: float  # how many of the slice's own noise are expected to be as high
    veto: str  # its name, if the peak is above the threshold and one holds


class PeakMap(NamedTuple):
    half_widths: tuple[float, float]  # in frequency and spin-down
    two_f: list[list[float]]  # with a row for each spin-down


class Efficiency(NamedTuple):
    """The share of signals that would be found at each h0."""

    h0: list[float]
    found: list[float]
    covered: float  # the share of the band that this speaks for


class Found(NamedTuple):
    templates: float
    threshold: float
    peak: Peak  # the loudest that survives, or else the loudest
    peak_map: PeakMap
    spectrum: list[tuple[float, float]]  # the loudest 2F, against the offset in frequency
    efficiency: Efficiency | None  # None after a ladder
    flags: list[str]


def loudest_points(
    points: list[tuple[float, float]], half_band: float
) -> list[tuple[float, float]]:
    """Of offsets with their 2F, the loudest in each of a few hundred equal parts of the band."""
    loudest = {
        math.floor(offset / half_band * SPECTRUM_POINTS / 2): (offset, round(two_f, 1))
        for offset, two_f in sorted(points, key=lambda point: point[1])
        if two_f > 0
    }
    return sorted(loudest.values())
