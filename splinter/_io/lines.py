"""Lists of a detector's known lines, in the forms that LIGO and Virgo publish."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from splinter._errors import SplinterError
from splinter._io import text
from splinter._io.snapshots import merge_ranges

Bands = list[tuple[float, float]]  # each line's lowest and highest frequency, rising and apart
LINE, COMB, WIDENING_COMB = range(3)
_COLUMNS = "frequency, type, offset, first harmonic, last harmonic, left width and right width"
_FIRST_NUMBER = re.compile(r'"?[-+.,\deE]*"? *([;\t])|"?[-+.\deE]*"? *(,)')  # and what follows it
_MOST_HERTZ = 1e5
_MOST_LINES = 2_000_000


def read_line_lists(paths: Iterable[Path]) -> Bands:
    return merge_ranges(band for path in paths for band in _read_list(path))


def _read_list(path: Path) -> Bands:
    bands: Bands = []
    for number, line in enumerate(text.read_lines(path, "list of lines", 16), 1):
        if not (fields := _fields(text.plain(text.without_comment(line)).strip())):
            continue
        if not (bands or text.is_number(fields[0]) or sum(map(text.is_number, fields)) > 2):
            continue  # a title, or the header
        try:
            bands += _bands(fields)
        except ValueError as error:
            raise SplinterError(f"{path}: line {number}: {error}") from None
        if len(bands) > _MOST_LINES:
            raise SplinterError(f"{path}: line {number}: more than {_MOST_LINES:,} lines")
    if not bands:
        raise SplinterError(f"{path}: lists no lines")
    return bands


def _fields(line: str) -> list[str]:
    """A row may end in a comment with any characters, so its first number tells the separator."""
    match = _FIRST_NUMBER.match(line)
    separator = (match[1] or match[2]) if match else None
    if not match and not text.is_number(line.split()[0] if line else ""):  # no number comes first
        separator = text.separator_of(line)
    return text.split_fields(line, None if "\t\t" in line and separator == "\t" else separator)


def _bands(fields: list[str]) -> Bands:
    """A row has seven numbers or, for an unidentified line, only its frequency."""
    frequency = text.to_float(fields[0])
    if not 0 < frequency <= _MOST_HERTZ:
        raise ValueError(f"{fields[0]} is not a frequency in Hz")
    if len(fields) == 1 or (fields[1] and not text.is_number(fields[1])):
        return [(frequency, frequency)]
    if len(fields) < 7 or not all(fields[:7]):
        raise ValueError(f"give a frequency alone, or {_COLUMNS}")
    kind, offset, first, last, left, right = map(text.to_float, fields[1:7])
    if kind not in (LINE, COMB, WIDENING_COMB):
        raise ValueError(f"the type is {fields[1]}, where 0, 1 or 2 is expected")
    if min(left, right) < 0:
        raise ValueError("a width is negative")
    if kind == LINE and not first < last:  # some lists leave a lone line's harmonics at 0
        first = last = max(first, 1)
    if first % 1 or last % 1 or not 0 <= first <= last <= _MOST_LINES:
        raise ValueError(f"harmonics {fields[3]} to {fields[4]} are not whole numbers that rise")
    harmonics = np.arange(first, last + 1)
    centres = offset + frequency * harmonics
    widening = harmonics if kind == WIDENING_COMB else 1
    return list(zip((centres - left * widening).tolist(), (centres + right * widening).tolist()))


def touch_a_line(lowest: np.ndarray, highest: np.ndarray, lines: Bands | np.ndarray) -> np.ndarray:
    """Whether each range of frequency meets a listed line."""
    starts, ends = np.reshape(lines, (-1, 2)).T
    return np.searchsorted(starts, highest, "right") > np.searchsorted(ends, lowest, "left")
