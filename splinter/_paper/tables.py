"""A run's tables with their units, for astropy, ECSV and FITS."""

import re
from pathlib import Path

import numpy as np
from astropy.table import QTable

from splinter._paper.files import form_of, replacing_our_own
from splinter._paper.latex import as_latex
from splinter._paper.notes import footnotes
from splinter._paper.rows import rows_to_publish
from splinter._store.summary_table import Row
from splinter._version import __version__

# The names of columns, each with its unit and the format in which it is shown.
_KINDS = (
    (r"((spin|mid_run)_)?frequency", "Hz", ".8f"),
    (r"frequency_(error|width)", "Hz", ".2e"),
    (r"(intrinsic_)?spin_down|f1dot", "Hz / s", ".6e"),
    (r"f1dot_(error|width)", "Hz / s", ".2e"),
    (r"f2dot.*", "Hz / s2", ".2e"),
    (r"ra|dec", "rad", ".6f"),
    (r"(joint_)?(psi|phi0)|(ra|dec|phase)_error|sky_width", "rad", ".3g"),
    (r"start|end|ref_time", "s", ".0f"),
    (r"distance", "kpc", ".3g"),
    (r"q22", "kg m2", ".2e"),
    (r".*two_f|.*snr|threshold", None, ".1f"),
    (r".*odds", None, ".2f"),
    (r".*", None, ".3g"),
)


def as_table(rows: list[Row]) -> QTable:
    """A value that does not exist is NaN. `meta` has the meaning of each flag that occurs."""
    table = QTable(meta={"comments": [f"{flag}: {text}" for flag, text in footnotes(rows).items()]})
    for name in rows[0] if rows else ():
        values = np.array([row[name] for row in rows])
        if name == "format_version":
            table.meta["format"] = int(values[0])
        elif values.dtype.kind == "f":
            unit, form = next(kind[1:] for kind in _KINDS if re.fullmatch(kind[0], name))
            table[name] = table.ColumnClass(values, unit=unit, format=form)
        else:
            table[name] = values
    return table


def write_table(output: Path, name: str, path: Path) -> None:
    form, rows = form_of(path, "table", ("tex", "ecsv", "fits")), rows_to_publish(output, name)
    maker = f"splinter table, version {__version__}"
    with replacing_our_own(path, "table") as partial:
        if form == "tex":
            partial.write_text(as_latex(name, rows, maker), "ascii")
            return
        table = as_table(rows)
        table.meta["creator"] = maker
        if form == "fits":
            _fit_for_fits(table)
        table.write(partial, format="fits" if form == "fits" else "ascii.ecsv", overwrite=True)


def _fit_for_fits(table: QTable) -> None:
    """FITS holds only ASCII, so any other character of a name is spelt as Python's escape."""
    for name in table.colnames:
        if table[name].dtype.kind == "U":
            table[name] = np.char.encode(table[name], "ascii", "backslashreplace")
