"""Tables with named columns: CSV, ECSV, white space, and LALSuite's toplists."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from splinter._errors import SplinterError
from splinter._io import text

MOST_MEGABYTES = 256
MOST_ROWS = 1_000_000
_MOST_PREAMBLE_LINES = 2000
_UNIT = re.compile(r"(.*?)\s*[\[(]\s*([^\])]*?)\s*[\])]")


class Table(NamedTuple):
    names: list[str]  # in lower case
    units: list[str]  # "" where none is stated
    preamble: list[str]  # the lines above the header
    lines: list[int]  # each row's line number
    rows: list[list[str]]


def read_table(path: Path, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table below the first line that passes for a header, or None if there is none."""
    lines = [text.plain(line) for line in text.read_lines(path, "table", MOST_MEGABYTES)]
    found = None
    for index, line in enumerate(lines[:_MOST_PREAMBLE_LINES]):
        names, units, separator = _header(line)
        is_comment = line.lstrip().startswith(("#", "%"))
        if is_header(names):
            found = index, names, units, separator
            if not is_comment:
                break
        elif found and not is_comment and line.strip():
            break
    if found is None:
        return None
    index, names, units, separator = found
    if lines[0].startswith("# %ECSV"):
        stated = _ecsv_units(path, lines[:index])
        units = [stated.get(name, unit) for name, unit in zip(names, units)]
    table = Table(names, units, lines[:index], [], [])
    for number, line in enumerate(lines[index + 1 :], index + 2):
        line = text.without_comment(line) if '"' not in line or line[0] in "#%" else line
        if not line.strip(" \t;,") or line == lines[index]:
            continue
        if not table.rows and lines[index].lstrip()[0] in "#%":
            separator = _row_separator(line, len(names), separator)
        fields = text.split_fields(line, separator)
        if len(fields) > len(names) or (separator is None and len(fields) < len(names)):
            raise SplinterError(
                f"{path}: line {number}: {len(fields)} values for {len(names)} columns. "
                "With decimal commas, separate the columns by semicolons"
            )
        table.lines.append(number)
        table.rows.append(fields + [""] * (len(names) - len(fields)))
        if len(table.rows) > MOST_ROWS:
            raise SplinterError(f"{path}: more than the limit of {MOST_ROWS} rows")
    return table


def _header(line: str) -> tuple[list[str], list[str], str | None]:
    line = re.sub(r"^[ #%]*(columns:)?", "", line[:10000], flags=re.I).lower()
    line = line.split(" #")[0]
    separator = next((sign for sign in ";," if sign in line), None)
    if separator is None and "\t" in line and " " not in line.strip() and "\t\t" not in line:
        separator = "\t"
    if separator is None:
        line = re.sub(r"\s+(?=[\[(])", "", line)
    names, units = [], []
    for field in text.split_fields(line, separator):
        match = _UNIT.fullmatch(field)
        names.append(match[1] if match else field)
        units.append(match[2] if match else "")
    return names, units, separator


def _row_separator(line: str, columns: int, stated: str | None) -> str | None:
    """A header in a comment need not use the separator of the rows."""
    fits = (s for s in (stated, None, ";", ",") if len(text.split_fields(line, s)) == columns)
    return next(fits, stated)


def _ecsv_units(path: Path, preamble: list[str]) -> dict[str, str]:
    import yaml

    header = "\n".join(line[2:] for line in preamble[1:] if line.startswith("# "))
    try:
        columns = yaml.load(header, yaml.BaseLoader)["datatype"]
        return {column["name"].lower(): column.get("unit", "").lower() for column in columns}
    except (yaml.YAMLError, KeyError, TypeError, AttributeError):
        raise SplinterError(f"{path}: its ECSV header is malformed") from None
