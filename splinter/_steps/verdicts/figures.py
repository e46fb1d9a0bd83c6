"""A search's 2F against frequency, and the map around its peak."""

import math

import numpy as np

from splinter._report.drawing import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Axis,
    Bars,
    Column,
    Line,
    Mark,
    Panel,
    Points,
    Symbols,
)
from splinter._search.found import PeakMap
from splinter._steps.verdicts.table import DUPLICATE, NOISE, OUTLIER, Curves
from splinter._store.summary_table import Row

_HEIGHT = 220
_SHADES = (0.2, 0.4, 0.6, 0.8)  # shares of the peak's 2F, above each of which the map is darker


def search_columns(row: Row, curves: Curves) -> list[Column]:
    columns = [_spectrum(row, curves)]
    return [*columns, _map(curves.peak_map)] if curves.peak_map else columns


def _scaled(half_width: float, unit: str) -> tuple[float, str]:
    """A power of ten in which offsets up to this are short numbers, and its name."""
    power = math.floor(math.log10(half_width))
    return 10.0**power, f"1e{power} {unit}"


def _spectrum(row: Row, curves: Curves) -> Column:
    frequency, two_f = np.reshape(curves.spectrum, (-1, 2)).T
    half_width = 1.05 * row["frequency_width"]
    unit, unit_name = _scaled(half_width, "Hz")
    digits = max(1 - math.floor(math.log10(half_width)), 0)
    middle = round(curves.middle, digits)
    ends = (curves.middle - middle + np.array([-half_width, half_width])) / unit
    label = "loudest in each cell" if row["segments"] == 1 else "top of the ladder"
    marks: list[Mark] = [
        Points((frequency - middle) / unit, two_f, BLUE, label, 3),
        Line(ends, np.full(2, row["threshold"]), GREY, "threshold", dashed=True),
    ]
    peak = np.array([(row["frequency"] - middle) / unit]), np.array([row["two_f"]])
    if row["verdict"] in (OUTLIER, DUPLICATE):
        marks.append(Points(*peak, ORANGE, "outlier", 8))
    elif row["verdict"] != NOISE:
        marks.append(Symbols(*peak, RED, "vetoed"))
    is_far = row["two_f"] > 5 * row["threshold"]
    y = Axis("2F", "log", (3, None)) if is_far else Axis("2F", limits=(0, None))
    x = Axis(f"frequency \u2212 {middle:.{digits}f} Hz ({unit_name})", limits=(ends[0], ends[1]))
    return Column(x, [Panel(y, marks, _HEIGHT)], 1.8)


def _map(peak_map: PeakMap) -> Column:
    two_f = np.array(peak_map.two_f)
    axes, edges = [], []
    for half_width, name, unit in zip(peak_map.half_widths, ("frequency", "f1dot"), ("Hz", "Hz/s")):
        scale, unit_name = _scaled(half_width, unit)
        end = half_width / scale * len(two_f) / (len(two_f) - 1)
        axes.append(Axis(f"{name} \u2212 peak's ({unit_name})", limits=(-end, end)))
        sides = np.linspace(-end, end, len(two_f) + 1)
        edges.append(np.column_stack([sides[:-1], sides[1:]]))
    marks: list[Mark] = []
    shade = np.digitize(two_f / two_f.max(), _SHADES)
    for number, share in enumerate(_SHADES, 1):
        rows, columns = np.nonzero(shade == number)
        label = f"over {share:.0%}" + " of the peak" * (number == len(_SHADES))
        marks.append(Bars(edges[0][columns], edges[1][rows], INK, label, share + 0.1))
    return Column(axes[0], [Panel(axes[1], marks, _HEIGHT)])
