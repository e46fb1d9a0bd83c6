"""A finished run, as the Python API gives it."""

import html
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from splinter._errors import SplinterError, as_splinter_error, require, warn
from splinter._io.checksum import file_crc
from splinter._io.streams import Stream
from splinter._steps import registry
from splinter._store import layout
from splinter._store.notes import read_notes
from splinter._store.receipts import INCOMPLETE

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Results:
    """One run's results. `Results("results")` opens those that a folder holds now.

    Files are read when they are first asked for. If the folder holds no results by then, or a
    later run has changed them, that raises SplinterError. So two runs' numbers are never mixed.

    Attributes:
        output: The folder.
    """

    output: Path
    # The checksum of each table when this was made, or None for a table that the run lacks.
    _checksums: dict[str, int | None] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        require("output", self.output, str | os.PathLike, "a path")
        self._remember_the_run()
        if not self._checksums:  # not an error yet, since a program may make its run afterwards
            warn([f"{self.output}: {layout.NO_RESULTS}"])

    @cached_property
    def summary(self) -> list[dict[str, Any]]:
        """The rows of summary.csv: a dict for each target, detector and harmonic."""
        return self._rows("summary")

    @cached_property
    def limits(self) -> list[dict[str, Any]]:
        """The rows of limits.csv: a dict for each target. A value that does not exist is NaN."""
        return self._rows("limits")

    @cached_property
    def search(self) -> list[dict[str, Any]]:
        """The rows of search.csv: a dict for each target, and stretch between its glitches."""
        return self._rows("search")

    @property
    def notes(self) -> list[str]:
        """The run's warnings and skipped inputs, as the lines of notes.txt."""
        self._refuse_later_run(layout.SUMMARY)
        with as_splinter_error():
            layout.require_results(Path(self.output))
            return read_notes(Path(self.output))

    def table(self, name: str = "limits") -> "QTable":
        """The table "limits", "search" or "summary", as an astropy QTable with units.

        Its `meta["comments"]` gives the meaning of each flag that occurs in it.
        """
        from splinter._paper.rows import rows_to_publish
        from splinter._paper.tables import as_table

        self._check_unchanged(f"{name}.csv")
        with as_splinter_error():
            return as_table(rows_to_publish(Path(self.output), name))

    def stream(self, target: str, detector: str, harmonic: float = 2) -> Stream:
        """One target's kept samples from one detector, such as "H1", at a multiple of its spin.

        They are read from the archive, so the run's `formats` do not matter.
        """
        from splinter._store.lookup import find_signal

        require("target", target, str, "a name")
        self._check_unchanged()
        with as_splinter_error():
            return find_signal(Path(self.output), target, detector, harmonic).stream()

    def posterior(self, target: str) -> tuple[np.ndarray, np.ndarray]:
        """Rising values of h0, and the density of its posterior at each, from all detectors.

        It is the posterior behind the target's `h0_95`, so the run needs `limits`. The values
        span all but a ten-thousandth of it, and are not evenly spaced.
        """
        from splinter._paper.figures import Figures

        require("target", target, str, "a name")
        self._check_unchanged("limits.csv")
        with as_splinter_error():
            return Figures(Path(self.output)).posterior(target)

    def plot(self, figure: str, target: str | None = None) -> "Figure":
        """A figure of the report as a matplotlib Figure, of the width of a journal's column.

        "limits", "ellipticity", "two_f" and "coverage" are of the whole run. "posterior",
        "search", "growth", "sky_shifts" and "streams" are of one `target`, by default the one
        that most deserves attention. Save it with `.savefig("name.pdf")`.
        """
        from splinter._paper.figures import Figures
        from splinter._report.picture import JOURNAL, as_picture

        require("target", target, str | None, "a name")
        self._check_unchanged(*self._checksums)
        with as_splinter_error():
            return as_picture(Figures(Path(self.output)).named(figure, target), JOURNAL)

    def __repr__(self) -> str:
        return f"<Results in {os.fspath(self.output)!r}: {'; '.join(self._overview())}>"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(line)}</li>" for line in self._overview())
        return f"<b>Results</b> in <code>{html.escape(str(self.output))}</code><ul>{items}</ul>"

    def _overview(self) -> list[str]:
        from splinter._paper.overview import overview

        try:
            with as_splinter_error():
                self._refuse_later_run(*self._checksums)
                return overview(Path(self.output))
        except SplinterError as error:
            return [str(error).removeprefix(f"{self.output}: ")]

    def _rows(self, name: str) -> list[dict[str, Any]]:
        from splinter._paper.rows import read_rows

        self._check_unchanged(f"{name}.csv")
        with as_splinter_error():
            return read_rows(Path(self.output), name)

    def _checksum(self, name: str) -> int | None:
        try:
            return file_crc(Path(self.output, name))
        except OSError:
            return None

    def _remember_the_run(self) -> None:
        """A folder with no finished run yet is remembered when it is first read with one."""
        if not self._checksums and os.path.exists(Path(self.output, layout.SUMMARY)):
            tables = [file.name for step in registry.all_steps() for file in step.publishes]
            self._checksums.update({n: self._checksum(n) for n in tables if n.endswith(".csv")})

    def _refuse_later_run(self, *tables: str) -> None:
        self._remember_the_run()
        for name in tables:
            if name in self._checksums and self._checksum(name) != self._checksums[name]:
                raise SplinterError(
                    f"{self.output}: {name} has changed since these Results were made, as it does "
                    "in a later run. Make new Results, or give each run its own output"
                )

    def _check_unchanged(self, *tables: str) -> None:
        """The summary stands for the streams too, since it changes with any of them."""
        self._refuse_later_run(layout.SUMMARY, *tables)
        if Path(self.output, layout.INCOMPLETE).exists():
            warn([f"{self.output}: {INCOMPLETE}"])
