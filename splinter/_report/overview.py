"""Figures of the whole run: the distribution of 2F, and the data's coverage."""

import numpy as np

from splinter._io.snapshots import merge_ranges
from splinter._report import chance
from splinter._report.drawing import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Area,
    Axis,
    Bars,
    Column,
    Figure,
    Line,
    Mark,
    Panel,
    Points,
    Symbols,
    detector_colour,
)
from splinter._report.verdict import Verdict

_MOST_BARS = 1000
FEW_TARGETS = 30  # so many are drawn with large marks


def dot_size(count: int) -> float:
    return 8 if count <= FEW_TARGETS else 5 if count <= 3000 else 3


def distribution_figure(verdict: Verdict) -> Figure:
    """Each trial's rank against its 2F, which is the number of trials at least as loud."""
    clean = np.array([trial.two_f for trial in verdict.clean])
    lines = np.array([trial.two_f for trial in verdict.on_line])
    count, most = len(clean), max(len(clean), len(lines))
    bottom, top = 0.7, 1.45 * most
    loudest = max(clean.max(initial=0), lines.max(initial=0), verdict.threshold)
    x = Axis("2F, all detectors together", limits=(0, 1.08 * loudest))
    least = 0.0
    if loudest > 4 * verdict.threshold:
        least = 0.3  # quieter trials are drawn at the edge
        x = Axis(x.label, "log", (least, None))

    marks: list[Mark] = []
    if count:
        spread = np.geomspace(1, count, 30).round().astype(int).tolist()
        ranks = sorted({*spread, *(count + 1 - rank for rank in spread[::3])})
        two_f = [chance.two_f_of_rank(rank, count, [0.025, 0.5, 0.975]) for rank in ranks]
        low, middle, high = np.maximum([two_f[0], *two_f, two_f[-1]], least).T
        y = np.array([bottom, *ranks, 1.45 * count if count <= FEW_TARGETS else count])
        marks.append(Area(np.r_[low, high[::-1]], np.r_[y, y[::-1]], GREY, "95% range"))
        marks.append(Line(middle, y, INK, "Gaussian noise"))
    marks.append(
        Line(np.full(2, verdict.threshold), np.array([bottom, top]), GREY, "threshold", True)
    )
    names = np.array([verdict.name(trial) for trial in verdict.clean])
    rank, is_loud = np.arange(1, count + 1), clean > verdict.threshold
    for own, colour, label, size in (
        (~is_loud, BLUE, "trials", dot_size(count)),
        (is_loud, ORANGE, "above the threshold", 8),
    ):
        places = np.maximum(clean, least)[own], rank[own]
        marks.append(Points(*places, colour, label, size, names=names[own].tolist()))
    places = np.maximum(lines, least), np.arange(1, len(lines) + 1)
    marks.append(Symbols(*places, RED, "on a line", names=list(map(verdict.name, verdict.on_line))))
    ticks = {float(n): str(n) for n in (1, 2, 3, 5, 10) if n <= most} if most < 20 else None
    y_axis = Axis("trials this loud or louder", "log", (bottom, top), ticks)
    return Figure("", [Column(x, [Panel(y_axis, marks, 260 if most > 5 else 160)])])


def coverage_figure(spans: dict[str, list[tuple[float, float]]], time: Axis) -> Figure:
    start, end = time.limits
    finest = ((end or 0) - (start or 0)) / _MOST_BARS
    bars: list[Mark] = []
    for row, (detector, found) in enumerate(spans.items()):
        # Gaps too short to see are closed, and spans too short to see are widened.
        merged = merge_ranges((first, last + finest) for first, last in found)
        edges = np.reshape(merged, (-1, 2)) - [0, finest]
        edges[:, 1] = np.maximum(edges[:, 1], edges[:, 0] + finest)
        heights = np.tile([row - 0.35, row + 0.35], (len(edges), 1))
        bars.append(Bars(edges, heights, detector_colour(detector)))
    names = Axis("detector", limits=(len(spans) - 0.5, -0.5), ticks=dict(enumerate(spans)))
    return Figure("", [Column(time, [Panel(names, bars, 24 + 26 * len(spans))])])
