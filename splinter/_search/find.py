"""Search one slice: scan its grid, refine the peaks, and judge them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from splinter._inference.flags import KNOWN_LINE, LINE_SHARE
from splinter._io.lines import Bands
from splinter._search import vetoes
from splinter._search.found import Efficiency, Found, Peak, PeakMap, loudest_points
from splinter._search.grid import Grid, make_grid
from splinter._search.ladder import climb_ladder
from splinter._search.limit import efficiency
from splinter._search.nearby import Nearby, closest
from splinter._search.phases import metric_root, weighed
from splinter._search.region import FREQUENCY, Region
from splinter._search.scan import Maxima, scan, scan_phase
from splinter._search.size import LEAST_CELLS, noise_half_band
from splinter._search.spectrum import Spectrum
from splinter._search.threshold import Background, excess_of
from splinter._timing.target import Timing

_MOST_PEAKS = 32  # above the threshold, that are refined and tested
_MOST_QUIET_PEAKS = 6  # that are refined, if none may reach the threshold
_LIMIT_FREQUENCIES = 256
_LEAST_WEIGHT = 1e-3  # a cell with less of the best weight tells nothing of the noise
_EXCESS = 1.2
_MAP_SIDE = 25
# The streams of each of several timing models.
StreamsAt = Callable[[list[Timing]], list[list[vetoes.Stream]]]


class Rules(NamedTuple):
    mismatch: float
    segments: int  # of the first scan
    noise_peaks: float  # how many may be expected above the threshold, in this slice
    lines: dict[str, Bands]  # by detector


class _Refined(NamedTuple):
    offset: np.ndarray
    two_f: float
    errors: np.ndarray


def find(spectrum: Spectrum, rules: Rules, streams_at: StreamsAt) -> Found:
    region, blocks = spectrum.region, spectrum.blocks
    coherent = make_grid(blocks, spectrum.weights, rules.mismatch)
    root = metric_root(blocks.slopes(np.zeros(5)), spectrum.weights)
    maxima = scan(spectrum, coherent) if rules.segments == 1 else None
    # The noise is judged along the central row, over enough cells, and in the region's own cells.
    row = coherent.central_row(noise_half_band(region))
    excess = _excess(spectrum, row, scan(spectrum, row))
    if maxima and maxima.two_f.size >= LEAST_CELLS:
        excess = max(excess, _excess(spectrum, coherent, maxima))
    background = Background.of(root, excess)
    threshold = background.threshold(rules.noise_peaks)
    if maxima:
        grid = coherent
        starts, is_crowded = _loudest_cells(maxima, threshold, rules.mismatch)
        starts = [closest(spectrum, start, scan_phase(blocks, start)) for start in starts]
    else:
        grid = make_grid(blocks, spectrum.weights, rules.mismatch, rules.segments)
        starts, is_crowded = climb_ladder(spectrum, grid)[:_MOST_PEAKS], False
    refined = _distinct(spectrum, [_refine(spectrum, start) for start in starts])
    loud = [one for one in refined if one.two_f > threshold] or refined[:1]
    best, own, veto = _judge(region, loud, threshold, rules.lines, streams_at)

    # The weights hold a loud signal down as they would a line. The streams have its whole 2F.
    is_outlier = best.two_f > threshold and not veto
    two_f = max(best.two_f, vetoes.two_f_of(own)) if is_outlier else best.two_f
    peak = Peak(
        tuple(best.offset.tolist()),
        tuple(best.errors.tolist()),
        two_f,
        {stream.detector: vetoes.two_f_of([stream]) for stream in own},
        background.peaks_above(two_f),
        veto,
    )
    flags = {
        "crowded": bool(veto) and (is_crowded or len(loud) == _MOST_PEAKS),
        "excess_noise": excess > _EXCESS,
    }
    covered, on_lines = _coverage(spectrum, rules.lines, own, best.offset[FREQUENCY])
    flags |= {"partly_covered": not covered.all(), KNOWN_LINE: bool(on_lines.any())}
    return Found(
        grid.templates,
        threshold,
        peak,
        _map(Nearby(spectrum, best.offset), best.offset),
        _to_draw(maxima, refined, region.half_widths[FREQUENCY]),
        maxima and _efficiency(spectrum, maxima, threshold, root, covered & ~on_lines),
        [flag for flag, holds in flags.items() if holds],
    )


def _judge(
    region: Region,
    peaks: list[_Refined],
    threshold: float,
    lines: dict[str, Bands],
    streams_at: StreamsAt,
) -> tuple[_Refined, list[vetoes.Stream], str]:
    """The loudest peak that no veto takes, or else the loudest, with its streams and its veto."""
    judged = []
    for some in filter(None, (peaks[:1], peaks[1:])):  # the first is often all that is needed
        for peak, streams in zip(some, streams_at([region.moved(one.offset) for one in some])):
            is_at_edge = region.is_at_edge(peak.offset, peak.errors)
            veto = vetoes.veto_of(streams, lines, peak.two_f, threshold, is_at_edge)
            judged.append((peak, streams, veto))
            if not veto:
                return judged[-1]
    return judged[0]


def _excess(spectrum: Spectrum, grid: Grid, maxima: Maxima) -> float:
    half_band = noise_half_band(spectrum.region)
    lower, upper = maxima.edges[:-1], maxima.edges[1:]
    is_whole = (lower >= -half_band) & (upper <= half_band)
    has_data = np.minimum(_weight(spectrum, lower), _weight(spectrum, upper)) > _LEAST_WEIGHT
    return excess_of(maxima, grid, is_whole & has_data)


def _weight(spectrum: Spectrum, offsets: np.ndarray) -> np.ndarray:
    """As a share of the best."""
    weight = np.interp(offsets, spectrum.offsets, spectrum.near_weight)
    return weight / max(spectrum.near_weight.max(), np.finfo(float).tiny)


def _loudest_cells(
    maxima: Maxima, threshold: float, mismatch: float
) -> tuple[list[np.ndarray], bool]:
    """The templates whose peaks may be the loudest or cross, and whether more of them may cross."""
    two_f = maxima.two_f[0]
    padded = np.pad(two_f, 1)
    cells = np.flatnonzero((two_f >= padded[:-2]) & (two_f >= padded[2:]))
    cells = cells[np.argsort(-two_f[cells], kind="stable")]
    may_cross = np.count_nonzero(two_f[cells] > (1 - mismatch) * threshold)
    may_lead = np.count_nonzero(two_f[cells] >= (1 - mismatch) * two_f.max())
    count = max(min(may_cross, _MOST_PEAKS), min(may_lead, _MOST_QUIET_PEAKS))
    return list(maxima.offsets[0, cells[:count]]), bool(may_cross > _MOST_PEAKS)


def _refine(spectrum: Spectrum, start: np.ndarray) -> _Refined:
    nearby = Nearby(spectrum, start)
    offset, two_f = nearby.climb(start)
    return _Refined(offset, two_f, nearby.errors(offset))


def _distinct(spectrum: Spectrum, peaks: list[_Refined]) -> list[_Refined]:
    """The loudest first, without those that have climbed to a peak that is already there."""
    kept: list[_Refined] = []
    places: list[np.ndarray] = []
    for peak in sorted(peaks, key=lambda one: -one.two_f):
        place = weighed(spectrum.blocks.phase(peak.offset), spectrum.weights)
        if all(np.sum((place - other) ** 2) > 0.1 for other in places):
            kept.append(peak)
            places.append(place)
    return kept


def _even_frequencies(spectrum: Spectrum) -> np.ndarray:
    return np.array(spectrum.region.slice_centres(_LIMIT_FREQUENCIES))


def _coverage(
    spectrum: Spectrum, lines: dict[str, Bands], streams: list[vetoes.Stream], own_offset: float
) -> tuple[np.ndarray, np.ndarray]:
    """At even frequencies, whether there are data, and whether a listed line could veto."""
    offsets = _even_frequencies(spectrum)
    on_lines = np.zeros(len(offsets), bool)
    for stream in streams:
        if listed := lines[stream.detector]:
            on_lines |= stream.share_on_lines(listed, offsets - own_offset) >= LINE_SHARE
    return _weight(spectrum, offsets) > 0, on_lines


def _efficiency(
    spectrum: Spectrum, maxima: Maxima, threshold: float, root: np.ndarray, is_open: np.ndarray
) -> Efficiency:
    offsets = _even_frequencies(spectrum)[is_open]
    if not len(offsets):
        return Efficiency([], [], 0.0)
    normals = np.array([np.interp(offsets, spectrum.offsets, part) for part in spectrum.normals])
    # A signal must outdo whatever is loud in its own cell, or it is never looked at.
    cells = np.searchsorted(maxima.edges[1:-1], offsets)
    levels = np.maximum(maxima.two_f[0, cells], threshold)
    levels = levels * np.interp(offsets, spectrum.offsets, spectrum.damping)
    h0, found = efficiency(normals / spectrum.unit**2, levels, threshold, root)
    return Efficiency(h0.tolist(), found.tolist(), float(is_open.mean()))


def _map(nearby: Nearby, offset: np.ndarray) -> PeakMap:
    """Over four widths of the peak on each side."""
    duration = nearby.region.duration
    half_widths = 4 / duration, 30 / duration**2
    two_f = nearby.map_around(offset, np.array(half_widths), _MAP_SIDE)
    return PeakMap(half_widths, np.round(two_f.astype(float), 1).tolist())


def _to_draw(
    maxima: Maxima | None, refined: list[_Refined], half_band: float
) -> list[tuple[float, float]]:
    points = [(float(one.offset[FREQUENCY]), one.two_f) for one in refined]
    if maxima:
        points += zip(maxima.offsets[0, :, FREQUENCY].tolist(), maxima.two_f[0].tolist())
    return loudest_points([point for point in points if abs(point[0]) <= half_band], half_band)
