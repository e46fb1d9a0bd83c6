"""From the settings and the targets to the regions that are searched."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from splinter._errors import SplinterError
from splinter._io.sft import NANO
from splinter._io.snapshots import Segments
from splinter._search.region import Region
from splinter._search.size import SftCounts, Size, read_half_band, size_of
from splinter._steps.search.spec import SearchSettings
from splinter._timing.frequency import spin_at
from splinter._timing.glitches import most_delay
from splinter._timing.target import Target, Timing

if TYPE_CHECKING:
    from splinter._steps.planning import Planning

_SIGMAS = 3
_LEAST_CYCLES = 1e-3  # the frequency always has a width that is worth so much over the data


class Stretch(NamedTuple):
    """The data between two glitches, or all of them."""

    start: float
    end: float
    spans: dict[str, tuple[int, int]]  # the first of each detector's, and one past its last
    counts: SftCounts


class Search(NamedTuple):
    """Of one target in one stretch."""

    target: Target
    stretches: int  # that the target has in all
    stretch: Stretch
    region: Region
    size: Size

    def slices(self) -> list[tuple[Region, float]]:
        """Each with the Hz that it reads on each side of its centre."""
        counts = self.stretch.counts
        parts = self.region.slices(self.size.slices)
        return [(part, read_half_band(part, counts, counts.shortest)) for part in parts]


def chosen(targets: list[Target], settings: SearchSettings) -> list[Target]:
    only = set(settings.only or ())
    return [target for target in targets if not only or target.name in only]


def searches_of(planning: "Planning", settings: SearchSettings) -> list[Search]:
    """A search that is past a limit becomes one of the plan's problems."""
    times, searches = _Times(planning.segments), []
    for target in chosen(planning.targets, settings):
        stretches = times.stretches(target.timing)
        for stretch in stretches:
            region = region_of(target, stretch.start, stretch.end, settings)
            try:
                size = size_of(region, stretch.counts, settings.mismatch, settings.most_templates)
            except SplinterError as error:
                planning.findings.problems.append(
                    f"{planning.config.source}search: {target.name} is refused: {error}"
                )
                break
            searches.append(Search(target, len(stretches), stretch, region, size))
    return searches


def region_of(target: Target, start: float, end: float, settings: SearchSettings) -> Region:
    region = Region(target.timing, start, end, (0, 0, 0, 0, 0))
    given = (settings.frequency, settings.f1dot, settings.f2dot, settings.sky)
    stated = [other if own is None else own for own, other in zip(target.widths, given)]
    frequency, f1dot, f2dot, sky = (float(width or 0) for width in stated)
    elapsed = abs(region.ref_time - target.timing.epoch)
    if target.timing.is_candidate:
        # Its widths hold at its own reference time. This box at ours holds the whole of that one.
        frequency += f1dot * elapsed + f2dot * elapsed**2 / 2
        f1dot += f2dot * elapsed
    else:
        if stated[0] is None:
            frequency = _pulsar_width(target, region.ref_time, 0, settings.relative)
        if stated[1] is None:
            f1dot = _pulsar_width(target, region.ref_time, 1, settings.relative)
    frequency = max(frequency, _LEAST_CYCLES / region.duration)
    return region._replace(half_widths=(frequency, f1dot, f2dot, sky, sky))


def _pulsar_width(target: Target, time: float, order: int, relative: float) -> float:
    """Of the wave's frequency or its derivative, at this time."""
    timing, variance = target.timing, 0.0
    for key, sigma, epoch in target.uncertainties:
        name, since = key.split("_")[0], abs(time - timing.epoch)
        if name.startswith("GL"):
            if time < epoch:
                continue
            name, since = name[2:], time - epoch
        if name in ("P0", "P1"):
            name, sigma = f"F{name[1]}", sigma * timing.spin[0] ** 2
        if name[0] == "F" and name[1:].isdecimal() and (power := int(name[1:]) - order) >= 0:
            variance += (sigma * math.prod(since / n for n in range(1, power + 1))) ** 2
    own = abs(float(spin_at(timing, time, order)))
    return 2 * max(relative * own, _SIGMAS * math.sqrt(variance))


class _Times:
    """When each detector's spans start and end."""

    def __init__(self, segments: Segments) -> None:
        self.edges = {
            name: np.array([(s.start_ns, s.end_ns) for part in found for s in part]).T / NANO
            for name, found in segments.items()
            if any(found)
        }
        self.lengths = {
            name: np.array([span.length for part in segments[name] for span in part])
            for name in self.edges
        }
        self.whole = self._between(-math.inf, math.inf)

    def stretches(self, timing: Timing) -> list[Stretch]:
        """An SFT that a glitch may fall in, as the delays have it, belongs to none."""
        epochs, margin = sorted({glitch.epoch for glitch in timing.glitches}), most_delay(timing)
        limits = zip([-math.inf, *epochs], [*epochs, math.inf])
        found = (
            [self._between(a + margin, b - margin) for a, b in limits] if epochs else [self.whole]
        )
        return [stretch for stretch in found if stretch]

    def _between(self, start: float, end: float) -> Stretch | None:
        spans = {}
        for name, (starts, ends) in self.edges.items():
            if len(inside := np.flatnonzero((starts >= start) & (ends <= end))):
                spans[name] = int(inside[0]), int(inside[-1]) + 1
        if not spans:
            return None
        edges = np.concatenate([self.edges[name][:, a:b] for name, (a, b) in spans.items()], axis=1)
        lengths = np.concatenate([self.lengths[name][a:b] for name, (a, b) in spans.items()])
        counts = SftCounts(tuple(spans), len(lengths), float(lengths.min()), float(lengths.max()))
        return Stretch(float(edges.min()), float(edges.max()), spans, counts)
