"""search.csv, whose columns docs/search.md describes, and the files that go with it."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from splinter._errors import SplinterError
from splinter._io import atomic
from splinter._search.found import PeakMap
from splinter._store import layout
from splinter._store.ownership import Published
from splinter._store.summary_table import Row, cell, iterate_table
from splinter._targets import peaks

SEARCH = Published("search.csv", r"target,start,end,templates,[^\n]*,format_version\r?\n")
CURVES = Published("search.json", r'\{"splinter_search":')
PEAKS = Published(layout.PEAKS, peaks.OPENING)
FORMAT_VERSION = 1
NOISE, OUTLIER, DUPLICATE, NO_DATA = "noise", "outlier", "duplicate", "no_data"
_WORDS = {"target", "verdict", "same_as", "peak", "flags"}
_KINDS = dict.fromkeys(_WORDS, str) | {"format_version": int}
_IN_FULL = {"start", "end", "frequency", "f1dot", "f2dot", "ra", "dec", "ref_time"}


class Curves(NamedTuple):
    """What is drawn of one row of the table."""

    middle: float  # the frequency at the centre of the region
    spectrum: list[tuple[float, float]]  # the loudest 2F against the frequency at `ref_time`
    peak_map: PeakMap | None


def columns_for(detectors: list[str]) -> list[str]:
    return [
        *("target", "start", "end", "templates", "segments"),
        *("frequency", "f1dot", "f2dot", "ra", "dec", "ref_time"),
        *("frequency_error", "f1dot_error", "f2dot_error", "ra_error", "dec_error"),
        *("two_f", *(f"{name}_two_f" for name in detectors), "threshold", "false_alarm"),
        *("h0_95", "h0_spin_down", "spin_down_ratio"),
        *("frequency_width", "f1dot_width", "f2dot_width", "sky_width"),
        *("verdict", "peak", "same_as", "flags", "format_version"),
    ]


def _spelt(column: str, row: Row) -> str:
    if column in _WORDS:
        return row.get(column, "")
    value = float(row.get(column, math.nan))
    return repr(value).removesuffix(".0") if column in _IN_FULL and column in row else cell(value)


def write_search(output: Path, rows: list[Row], detectors: list[str]) -> None:
    columns, path = columns_for(detectors), output / SEARCH.name
    with atomic.atomic_path(path) as partial, open(partial, "w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for row in rows:
            stated = row | {"format_version": FORMAT_VERSION}
            writer.writerow(_spelt(name, stated) for name in columns)


def iterate_search(output: Path) -> Iterator[Row]:
    return iterate_table(output / SEARCH.name, _KINDS, "a table of searches")


def is_off_timing(row: Row, own_two_f: float) -> bool:
    """Whether the search has found a wave that the target's own template mostly misses."""
    return bool(row["verdict"] in (OUTLIER, DUPLICATE) and own_two_f < row["two_f"] / 2)


class _StoredCurves(msgspec.Struct):
    splinter_search: int  # the format's version
    rows: list[Curves]


def write_curves(output: Path, curves: list[Curves]) -> None:
    content = msgspec.json.encode(_StoredCurves(FORMAT_VERSION, curves))
    atomic.write_bytes(output / CURVES.name, content)


def read_curves(output: Path) -> list[Curves]:
    """One for each row of the table."""
    path = output / CURVES.name
    try:
        return msgspec.json.decode(path.read_bytes(), type=_StoredCurves).rows
    except msgspec.DecodeError as error:
        raise SplinterError(f"{path}: damaged. Run again to remake it: {error}") from None
