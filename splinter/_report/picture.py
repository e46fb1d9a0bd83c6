"""A figure drawn by matplotlib, to be saved as a file or shown in a notebook."""

import io
import re
from typing import NamedTuple

import matplotlib.figure
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from splinter._report.drawing import (
    AREA_OPACITY,
    CROSS,
    DASH,
    GREY,
    NAMES_HEIGHT,
    TRIANGLE,
    Area,
    Bars,
    Column,
    Figure,
    Line,
    Mark,
    Names,
    Stems,
    Symbols,
)
from splinter._report.scales import Scale, spread_out, x_scale, y_scale

_MARKERS = {CROSS: "x", TRIANGLE: "v", DASH: "_"}
_POWER = re.compile(r"(?<![\w.])(?:(-?[\d.]+)e)(-?\d+)\b")
_SYMBOLS = {"h0": "$h_0$", "2F": r"$2\mathcal{F}$", "f1dot": r"$\dot f$"}


class Style(NamedTuple):
    inches: float  # wide
    is_stacked: bool  # the columns stand below one another
    points: float  # the size of the text
    marks: float  # the size of the marks, beside their size on a screen
    ticks: int  # the most on an axis


SCREEN = Style(11, False, 10, 1, 7)
JOURNAL = Style(3.375, True, 8, 0.7, 6)  # one column of the Physical Review, or of the ApJ


class Picture(matplotlib.figure.Figure):
    """A matplotlib Figure that a notebook shows, even if pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png", dpi=170)
        return content.getvalue()


def as_picture(figure: Figure, style: Style = SCREEN) -> Picture:
    pixels = [sum(panel.height for panel in column.panels) for column in figure.columns]
    if style.is_stacked:
        heights = [own / 140 + 0.75 for own in pixels]
        picture = Picture(figsize=(style.inches, sum(heights) + 0.2), layout="constrained")
        parts = picture.subfigures(len(heights), 1, height_ratios=heights, squeeze=False).flat
    else:
        picture = Picture(figsize=(style.inches, max(pixels) / 100 + 1.2), layout="constrained")
        widths = [column.width for column in figure.columns]
        parts = picture.subfigures(1, len(widths), width_ratios=widths, squeeze=False).flat
    for part, column in zip(parts, figure.columns):
        _draw_column(part, column, style)
    if figure.title:
        picture.suptitle(figure.title, x=0.07, ha="left", size=style.points + 1, parse_math=False)
    return picture


def _draw_column(part: matplotlib.figure.SubFigure, column: Column, style: Style) -> None:
    heights, x = [panel.height for panel in column.panels], x_scale(column)
    stack = part.subplots(len(heights), 1, sharex=True, squeeze=False, height_ratios=heights)
    keys: dict[str, Artist] = {}
    for panel, axes in zip(column.panels, stack[:, 0]):
        y = y_scale(panel)
        keys |= {mark.label: _draw(axes, mark, x, y, style) for mark in panel.marks}
        _set_scale(axes, "x", x, style)
        _set_scale(axes, "y", y, style)
        axes.label_outer()
    if labels := [mark.label for mark in column.legend()]:
        part.legend(
            [keys[label] for label in labels],
            labels,
            loc="outside lower center",
            ncols=6 if not style.is_stacked else 3 if max(map(len, labels)) < 18 else 2,
            fontsize=style.points - 1,
            frameon=False,
            columnspacing=1,
            handlelength=1.5,
            handletextpad=0.4,
        )


def _typeset(label: str) -> str:
    """An axis's label or tick, with powers of ten and symbols as a paper has them."""

    def power(match: re.Match[str]) -> str:
        factor = "" if match[1] == "1" else rf"{match[1]}{{\times}}"
        return f"${factor}10^{{{match[2]}}}$"

    label = label.replace("$", r"\$")
    label = re.sub(r"\b(h0|2F|f1dot)\b", lambda match: _SYMBOLS[match[1]], label)
    return re.sub(r"^-(?=\d)", "\u2212", _POWER.sub(power, label))


def _set_scale(axes: Axes, name: str, scale: Scale, style: Style) -> None:
    is_narrow = name == "x" and style.is_stacked
    ticks = scale.ticks_across(300) if is_narrow else scale.ticks(style.ticks)
    axis = axes.xaxis if name == "x" else axes.yaxis
    if scale.axis.scale == "log":
        axes.set(**{f"{name}scale": "log"})
    axis.set_ticks(list(ticks), list(map(_typeset, ticks.values())))
    axis.set_ticks([], minor=True)
    axis.set_tick_params(labelsize=style.points)
    axis.set_label_text(_typeset(scale.axis.label), size=style.points)
    axes.set(**{f"{name}lim": (scale.low, scale.high)})


def _draw(axes: Axes, mark: Mark, x: Scale, y: Scale, style: Style) -> Artist:
    colour = mark.colour
    if isinstance(mark, Bars):
        left, right = mark.x.clip(min(x.low, x.high), max(x.low, x.high)).T
        bottom, top = mark.y.clip(min(y.low, y.high), max(y.low, y.high)).T
        width, height = right - left, top - bottom
        axes.bar(left, height, width, bottom, align="edge", color=colour, alpha=mark.opacity, lw=0)
        return Patch(color=colour, alpha=mark.opacity)  # for the legend
    if isinstance(mark, Area):
        return axes.fill(mark.x, mark.y, color=colour, alpha=AREA_OPACITY, lw=0)[0]
    if isinstance(mark, Line):
        dashes = "--" if mark.dashed else "-"
        return axes.plot(mark.x, mark.y, dashes, color=colour, lw=mark.width * style.marks)[0]
    if isinstance(mark, Stems):
        return axes.vlines(mark.x, *mark.y.T, color=colour, lw=0.4, zorder=1)
    if isinstance(mark, Names):
        return _draw_names(axes, mark, x, y, style)
    if isinstance(mark, Symbols):
        marker, size = _MARKERS[mark.symbol], 5 * style.marks
        return axes.plot(mark.x, mark.y, marker, color=colour, ms=size, mew=0.7, mfc="none")[0]
    if mark.error is not None:
        axes.vlines(mark.x, mark.y - mark.error, mark.y + mark.error, color=colour, lw=0.8)
    return axes.plot(mark.x, mark.y, ".", color=colour, ms=mark.size * style.marks)[0]


def _draw_names(axes: Axes, mark: Names, x: Scale, y: Scale, style: Style) -> Artist:
    across, up = x.fraction(mark.x), y.fraction(mark.y)
    places, in_axes = spread_out(across), axes.transAxes
    for place, text in zip(places, mark.texts):
        name = axes.text(place, NAMES_HEIGHT, f"{text} ", transform=in_axes, parse_math=False)
        name.set(size=style.points - 2.5, rotation=90, ha="center", va="top", color=mark.colour)
    gaps, level = np.full(len(up), np.nan), np.full(len(up), NAMES_HEIGHT)
    leaders = np.column_stack([across, places, gaps]), np.column_stack([up, level, gaps])
    return axes.plot(*map(np.ravel, leaders), ":", lw=0.4, zorder=1, transform=in_axes, color=GREY)[
        0
    ]
