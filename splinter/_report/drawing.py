"""What a figure shows. `svg.py` draws it for the report, and `picture.py` for a file."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

BLUE, ORANGE, RED, GREY = "#2166ac", "#e08214", "#c0182b", "#555555"
INK = "#1c2430"
CROSS, TRIANGLE, DASH = "\u00d7", "\u25bd", "\u2014"
AREA_OPACITY = 0.18
PALE = "#b4bcc6"
NAMES_HEIGHT = 0.24  # the share of a panel, at its foot, in which names stand
MOST_NAMES = 28  # that fit side by side


def detector_colour(detector: str) -> str:
    """After the field's custom."""
    return {"H1": "#d6453d", "L1": "#3d9be0", "V1": "#9b59b6", "K1": "#e0a010"}.get(detector, GREY)


class Axis(NamedTuple):
    label: str = ""
    scale: Literal["linear", "log", "date"] = "linear"  # a date is given as a GPS time
    limits: tuple[float | None, float | None] = (None, None)  # None follows the marks
    ticks: dict[float, str] | None = None  # None chooses round numbers


class Points(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""
    size: float = 4  # in pixels
    error: np.ndarray | None = None  # half the height of each error bar
    names: Sequence[str] = ()  # on a page, each is shown when its dot is pointed at


class Symbols(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""
    symbol: str = CROSS
    names: Sequence[str] = ()


class Line(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""
    dashed: bool = False
    width: float = 1  # in pixels


class Area(NamedTuple):
    """A pale polygon."""

    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""


class Bars(NamedTuple):
    """Rectangles. Each row of `x` and of `y` holds two edges, and infinity is the panel's edge."""

    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""
    opacity: float = 1


class Stems(NamedTuple):
    """Thin upright lines. Each row of `y` holds two ends."""

    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""


class Names(NamedTuple):
    """Upright words along the panel's foot, each with a faint line to its point."""

    x: np.ndarray
    y: np.ndarray
    colour: str
    texts: Sequence[str]
    label: str = ""


Mark = Points | Symbols | Line | Area | Bars | Stems | Names


class Panel(NamedTuple):
    y: Axis
    marks: list[Mark]
    height: int = 240  # in pixels


class Column(NamedTuple):
    """Panels above one another, with one x axis."""

    x: Axis
    panels: list[Panel]
    width: float = 1  # relative to the other columns

    def legend(self) -> list[Mark]:
        """One mark for each label that has something to show."""
        marks = (mark for panel in self.panels for mark in panel.marks)
        return list({m.label: m for m in marks if m.label and not np.isnan(m.y).all()}.values())


class Figure(NamedTuple):
    """Columns side by side, or on a narrow screen below one another."""

    title: str
    columns: list[Column]
