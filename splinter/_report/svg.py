"""A figure as inline SVG, styled by the report's page.

Marks stretch with the page while text, dots and lines keep their size, so a figure can be read at
any width. Importing matplotlib alone would take longer than the whole report does.
"""

import numpy as np
from markupsafe import Markup, escape

from splinter._report.drawing import (
    AREA_OPACITY,
    NAMES_HEIGHT,
    TRIANGLE,
    Area,
    Bars,
    Column,
    Figure,
    Line,
    Mark,
    Names,
    Panel,
    Points,
    Stems,
    Symbols,
)
from splinter._report.scales import Scale, spread_out, x_scale, y_scale

GRID = 1000  # marks are placed on this many steps each way
# Of each mark. These bound a figure's size, however long the run.
MOST_POINTS = 4000
MOST_SYMBOLS = 600
MOST_POINTED = 2000  # dots that give their names
# Each x axis has labels for these least lengths in pixels, and the page's style shows one set.
LENGTHS = {"narrow": 215, "wide": 480}


def as_html(figure: Figure) -> Markup:
    caption = f"<figcaption>{escape(figure.title)}</figcaption>" if figure.title else ""
    columns = "".join(map(_column, figure.columns))
    return Markup(f'<figure>{caption}<div class="columns">{columns}</div></figure>')


def _key(mark: Mark) -> str:
    style = f"color:{mark.colour}"
    if isinstance(mark, Symbols):
        symbol = mark.symbol
    elif isinstance(mark, Line):
        symbol = "- -" if mark.dashed else "&#8212;"
    elif isinstance(mark, Points):
        symbol = "&#9679;"
    else:
        symbol = "&#9632;"
        style += f";opacity:{mark.opacity if isinstance(mark, Bars) else AREA_OPACITY}"
    return f'<span><b style="{style}">{symbol}</b> {escape(mark.label)}</span>'


def _column(column: Column) -> str:
    x = x_scale(column)
    ticks = {name: x.ticks_across(pixels) for name, pixels in LENGTHS.items()}
    panels = "".join(_panel(panel, x, ticks, panel is column.panels[-1]) for panel in column.panels)
    return (
        f'<div style="flex-grow:{column.width}">{panels}<p>{escape(column.x.label)}</p>'
        f'<div class="legend">{"".join(map(_key, column.legend()))}</div></div>'
    )


def _panel(panel: Panel, x: Scale, ticks: dict[str, dict[float, str]], is_lowest: bool) -> str:
    y, parts = y_scale(panel), []
    for name, labels in ticks.items():
        parts.append(f'<g class="{name}">')
        for value, label in labels.items():
            at = f"{100 * x.fraction(np.array(value)):.2f}%"
            parts.append(f'<line x1="{at}" x2="{at}" y2="100%"/>')
            if is_lowest:
                parts.append(f'<text x="{at}" y="100%" dy="14">{escape(label)}</text>')
        parts.append("</g>")
    for value, label in y.ticks(max(panel.height // 35, 4)).items():
        at = f"{100 - 100 * y.fraction(np.array(value)):.2f}%"
        parts.append(f'<line y1="{at}" y2="{at}" x2="100%"/>')
        parts.append(f'<text class="y" x="-5" y="{at}">{escape(label)}</text>')
    parts += [_mark(mark, x, y) for mark in panel.marks]
    parts += [_pointed(mark, x, y) for mark in panel.marks if isinstance(mark, Points | Symbols)]
    name = escape(f"{panel.y.label} against {x.axis.label}".strip())
    return (
        f'<svg class="panel" height="{panel.height}" role="img" aria-label="{name}">'
        f'{"".join(parts)}<rect width="100%" height="100%"/>'
        f'<text transform="translate(-54 {panel.height / 2}) rotate(-90)">'
        f"{escape(panel.y.label)}</text></svg>"
    )


def _mark(mark: Mark, x: Scale, y: Scale) -> str:
    across, down = GRID * x.fraction(mark.x), GRID * (1 - y.fraction(mark.y))
    if isinstance(mark, Bars):
        edges = np.column_stack([across, down]).clip(0, GRID).round(1).tolist()
        path = "".join(f"M{a:g} {c:g}H{b:g}V{d:g}H{a:g}z" for a, b, c, d in edges)
        return _stretched(path, f'fill="{mark.colour}" opacity="{mark.opacity}"')

    if isinstance(mark, Stems):
        stems = np.column_stack([across, down])[_thinned(across, down.sum(1), MOST_SYMBOLS)]
        path = "".join(f"M{a:.0f} {b:.0f}V{c:.0f}" for a, b, c in stems.clip(0, GRID).tolist())
        return _stretched(path, f'stroke="{mark.colour}"')
    if isinstance(mark, Names):
        return _names(mark, across, down)

    shown = _thinned(across, down, MOST_SYMBOLS if isinstance(mark, Symbols) else MOST_POINTS)
    places = np.column_stack([across, down])[shown].clip(-GRID, 2 * GRID).round().astype(int)
    if isinstance(mark, Symbols):
        inside = places[((places >= 0) & (places <= GRID)).all(1)] * 100 / GRID
        texts = (f'<text x="{a:g}%" y="{b:g}%">{mark.symbol}</text>' for a, b in inside.tolist())
        size = 10 if mark.symbol == TRIANGLE else 16
        return f'<g class="symbols" font-size="{size}" fill="{mark.colour}">{"".join(texts)}</g>'
    stroke = f'fill="none" stroke="{mark.colour}"'
    if isinstance(mark, Line | Area):
        path = "M" + " ".join(f"{a} {b}" for a, b in places.tolist()) if len(places) else ""
        if isinstance(mark, Area):
            return _stretched(path, f'fill="{mark.colour}" opacity="{AREA_OPACITY}"')
        dashes = ' stroke-dasharray="5"' * mark.dashed
        return _stretched(path, f'{stroke} stroke-width="{mark.width}"{dashes}')
    path = "M%d %dh0" * len(places) % tuple(places.ravel().tolist())  # a dot is a line's round end
    dots = _stretched(path, f'{stroke} stroke-width="{mark.size}"')
    if mark.error is None:
        return dots
    ends = (GRID * (1 - y.fraction(mark.y + sign * mark.error)) for sign in (1, -1))
    bars = np.column_stack([across, *ends])[shown].clip(0, GRID).tolist()
    return dots + _stretched("".join(f"M{a:.0f} {b:.0f}V{c:.0f}" for a, b, c in bars), stroke)


def _names(mark: Names, across: np.ndarray, down: np.ndarray) -> str:
    places, level = GRID * spread_out(across / GRID), GRID * (1 - NAMES_HEIGHT)
    path = "".join(f"M{a:.0f} {b:.0f}L{c:.0f} {level:.0f}" for a, b, c in zip(across, down, places))
    texts = "".join(
        f'<svg x="{100 * place / GRID:.1f}%" y="{100 * level / GRID:g}%" overflow="visible">'
        f'<text class="name" transform="rotate(-90)" x="-3">{escape(text)}</text></svg>'
        for place, text in zip(places, mark.texts)
    )
    return _stretched(path, f'stroke="{mark.colour}" stroke-dasharray="1 3" opacity=".6"') + texts


def _pointed(mark: Points | Symbols, x: Scale, y: Scale) -> str:
    """Unseen discs over the dots, whose titles a browser shows."""
    across, down = 100 * x.fraction(mark.x), 100 * (1 - y.fraction(mark.y))
    shown = _thinned(across * GRID / 100, down * GRID / 100, MOST_POINTED) if mark.names else ()
    return "".join(
        f'<circle cx="{across[at]:.1f}%" cy="{down[at]:.1f}%" r="6">'
        f"<title>{escape(mark.names[at])}</title></circle>"
        for at in shown
    )


def _stretched(path: str, style: str) -> str:
    box = f'viewBox="0 0 {GRID} {GRID}" preserveAspectRatio="none"'
    return f'<svg {box}><path {style} d="{path}"/></svg>'


def _thinned(across: np.ndarray, down: np.ndarray, most: int) -> np.ndarray:
    """Which points to draw: one in each cell of a fine grid, so that no outlier is lost."""
    shown, cell = np.flatnonzero(np.isfinite(across + down)), 1.0
    while len(shown) > most:
        cells = np.floor(across[shown] / cell) + 1j * np.floor(down[shown] / cell)
        shown = shown[np.sort(np.unique(cells, return_index=True)[1])]
        cell *= 1.3
    return shown
