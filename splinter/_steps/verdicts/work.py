"""Join the slices of each search into one row, with its verdict and its limit."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from splinter._io import atomic
from splinter._search.found import Found, loudest_points
from splinter._search.limit import upper_limit
from splinter._search.region import EAST, F1DOT, F2DOT, FREQUENCY, NORTH, Region
from splinter._steps.search.spec import read_outcome
from splinter._steps.task import Workplace
from splinter._steps.verdicts import table
from splinter._steps.verdicts.neighbours import mark_duplicates
from splinter._steps.verdicts.spec import Searched, SearchedTarget, VerdictsSpec
from splinter._store.summary_table import Row
from splinter._targets.peaks import peaks_text
from splinter._timing.frequency import wave_in_tdb
from splinter._timing.target import Target, Timing

_DEEP_SEGMENTS = 8  # a ladder from more segments can lose signals with a signal-to-noise of 12


class Judged(NamedTuple):
    row: Row
    curves: table.Curves
    timing: Timing | None = None  # of the peak


def give_verdicts(spec: VerdictsSpec, place: Workplace) -> None:
    judged: list[Judged] = []
    peaks: dict[str, Target] = {}
    for target in spec.targets:
        own = [_judge(target, search, place.output) for search in target.searches]
        judged += own or [_without_data({"target": target.name})]
        for number, (row, _, timing) in enumerate(own, 1):
            if timing and row["verdict"] == table.OUTLIER:
                name = row["peak"] = f"{target.name}-peak{number if len(own) > 1 else ''}"
                peaks[name] = Target(name, "", timing, star=target.star)
    rows = [one.row for one in judged]
    mark_duplicates([row for row in rows if "peak" in row], peaks, spec.detectors[0])
    table.write_search(place.output, rows, spec.detectors)
    table.write_curves(place.output, [one.curves for one in judged])
    outliers = [peaks[row["peak"]] for row in rows if row["verdict"] == table.OUTLIER]
    atomic.write_text(place.output / table.PEAKS.name, peaks_text(outliers))
    place.finish([table.SEARCH.name, table.CURVES.name, table.PEAKS.name])


def _without_data(row: Row) -> Judged:
    return Judged(row | {"verdict": table.NO_DATA}, table.Curves(0.0, [], None))


def _judge(target: SearchedTarget, search: Searched, output: Path) -> Judged:
    region, count = search.region, len(search.results)
    widths = dict(zip(("frequency", "f1dot", "f2dot", "sky"), region.half_widths))
    row: Row = {"target": target.name, "start": region.start, "end": region.end}
    row |= {f"{name}_width": width for name, width in widths.items()}
    outcomes = (result and read_outcome(output / result).found for result in search.results)
    slices = {
        centre: found for centre, found in zip(region.slice_centres(count), outcomes) if found
    }
    if not slices:
        return _without_data(row)

    centre, best = min(slices.items(), key=lambda item: _rank(item[1]))
    offset = np.array(best.peak.offset)
    offset[FREQUENCY] += centre
    timing, is_loud = region.moved(offset), best.peak.two_f > best.threshold
    row |= _peak_columns(region, timing, best) | {
        "templates": sum(found.templates for found in slices.values()),
        "segments": search.segments,
        "false_alarm": -math.expm1(-best.peak.noise_peaks * count * search.stretches),
        "h0_spin_down": target.h0_spin_down or math.nan,
        "verdict": (best.peak.veto or table.OUTLIER) if is_loud else table.NOISE,
    }
    if row["verdict"] != table.OUTLIER:
        row["h0_95"] = upper_limit([one.efficiency for one in slices.values() if one.efficiency])
        row["spin_down_ratio"] = row["h0_95"] / row["h0_spin_down"]
    flags = {flag for found in slices.values() for flag in found.flags} | set(target.doubts)
    if len(slices) < count:
        flags.add("partly_covered")
    if is_loud and region.is_at_edge(offset, np.array(best.peak.errors)):
        flags.add("at_edge")
    if search.segments > _DEEP_SEGMENTS:
        flags.add("shallow")
    if row["verdict"] == table.OUTLIER:  # its own sidelobes crowd the other slices
        flags.discard("crowded")
    row["flags"] = " ".join(sorted(flags))

    points = [(at + own, two_f) for at, found in slices.items() for own, two_f in found.spectrum]
    middle = wave_in_tdb(region.timing, region.ref_time)[0]
    spectrum = [(middle + own, two_f) for own, two_f in loudest_points(points, widths["frequency"])]
    return Judged(row, table.Curves(middle, spectrum, best.peak_map if is_loud else None), timing)


def _rank(found: Found) -> tuple[bool, float, float]:
    """An outlier comes before a vetoed peak. Otherwise the least likely in noise comes first."""
    is_outlier = found.peak.two_f > found.threshold and not found.peak.veto
    return not is_outlier, found.peak.noise_peaks, -found.peak.two_f


def _peak_columns(region: Region, timing: Timing, found: Found) -> Row:
    peak = found.peak
    frequency, f1dot, f2dot = wave_in_tdb(timing, region.ref_time)
    return {
        "frequency": frequency,
        "f1dot": f1dot,
        "f2dot": f2dot,
        "ra": timing.ra,
        "dec": timing.dec,
        "ref_time": region.ref_time,
        "frequency_error": peak.errors[FREQUENCY],
        "f1dot_error": peak.errors[F1DOT],
        "f2dot_error": peak.errors[F2DOT],
        "ra_error": peak.errors[EAST] / math.cos(timing.dec),
        "dec_error": peak.errors[NORTH],
        "two_f": peak.two_f,
        **{f"{name}_two_f": two_f for name, two_f in peak.by_detector.items()},
        "threshold": found.threshold,
    }
