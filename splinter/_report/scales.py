"""An axis's limits and ticks, and where on it a value falls."""

import math
from typing import NamedTuple

import numpy as np

from splinter._report.dates import date_ticks
from splinter._report.drawing import MOST_NAMES, Axis, Column, Panel, Points

MARGIN = 0.05
CHARACTER_PIXELS = 7.7  # of a digit, in the widest of the usual fonts
OVERHANG_PIXELS = 20  # the room for a label beyond the axis's end


class Scale(NamedTuple):
    axis: Axis
    low: float
    high: float

    def fraction(self, values: np.ndarray) -> np.ndarray:
        """0 at the low limit and 1 at the high one."""
        if self.axis.scale != "log":
            return (np.asarray(values, float) - self.low) / (self.high - self.low)
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(np.asarray(values, float), 0) / self.low)
        return logs / math.log(self.high / self.low)

    def ticks(self, most: int) -> dict[float, str]:
        if self.axis.ticks is not None:
            return self.axis.ticks
        choose = {"linear": _round_ticks, "log": _log_ticks, "date": date_ticks}[self.axis.scale]
        return choose(min(self.low, self.high), max(self.low, self.high), most)

    def ticks_across(self, pixels: int) -> dict[float, str]:
        """As many ticks as have room for their labels, on a level axis of this length."""
        for most in range(min(pixels // 40, 10), 1, -1):
            ticks = self.ticks(most)
            middles = pixels * self.fraction(np.array(list(ticks)))
            halves = np.array([CHARACTER_PIXELS * len(label) / 2 for label in ticks.values()])
            if (np.diff(middles) > halves[1:] + halves[:-1] + 6).all():
                break
        fits = middles + halves <= pixels + OVERHANG_PIXELS
        return {value: label for (value, label), fit in zip(ticks.items(), fits) if fit}


def x_scale(column: Column) -> Scale:
    return scale_of(column.x, [mark.x for panel in column.panels for mark in panel.marks])


def y_scale(panel: Panel) -> Scale:
    values = [mark.y for mark in panel.marks]
    for mark in panel.marks:
        if isinstance(mark, Points) and mark.error is not None:
            values += [mark.y - mark.error, mark.y + mark.error]
    return scale_of(panel.y, values)


def scale_of(axis: Axis, arrays: list[np.ndarray]) -> Scale:
    """The axis's own limits, or else those that hold the values with a margin."""
    is_log = axis.scale == "log"
    stated = [limit for limit in axis.limits if limit is not None]
    values = np.concatenate([np.array(stated, float), *(np.ravel(array) for array in arrays)])
    values = np.log10(values[values > 0]) if is_log else values
    values = values[np.isfinite(values)]
    least, most = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = MARGIN * (most - least or abs(most) or 1)
    low, high = least - margin, most + margin
    if is_log:
        low, high = 10**low, 10**high
    first, last = axis.limits
    return Scale(axis, low if first is None else first, high if last is None else last)


def spread_out(fractions: np.ndarray) -> np.ndarray:
    """Places along an axis, near these and in their order, with room for a name at each."""
    order, gap = np.argsort(fractions, kind="stable"), 1 / (MOST_NAMES + 1)
    room = gap * np.arange(len(order))
    # Less that room, the places need only rise. Push them right, push them left, and take the mean.
    rest = fractions[order] - room
    rising = (np.maximum.accumulate(rest) + np.minimum.accumulate(rest[::-1])[::-1]) / 2
    places = np.empty(len(order))
    places[order] = np.clip(rising, gap, max(1 - gap * len(order), gap)) + room
    return places


def _round_ticks(low: float, high: float, most: int) -> dict[float, str]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(n * power for n in (1, 2, 5, 10, 20) if (high - low) / (n * power) < most)
    values = (n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {value: _text(value) for value in values}


def _log_ticks(low: float, high: float, most: int) -> dict[float, str]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = [n * 10.0**p for p in powers for n in (1, 2, 5) if low <= n * 10.0**p <= high]
    if len(values) < 2 or high < 4 * low:
        return _round_ticks(low, high, most)
    if len(values) > most:
        values = [10.0**p for p in powers if low <= 10.0**p <= high]
    values = values[:: math.ceil(len(values) / most) or 1]
    as_powers = any("e" in _text(value) for value in values)
    return {value: _text(value, as_powers) for value in values}


def _text(value: float, as_power: bool = False) -> str:
    if value == 0 or (1e-3 <= abs(value) < 1e5 and not as_power):
        return f"{value:.12g}"
    digits, exponent = f"{value:.11e}".split("e")
    return f"{float(digits):.12g}e{int(exponent)}"
