"""Candidate tables from searches, in the conventions of LALSuite's F-statistic.

Frequencies are the wave's own, and times are GPS seconds at the solar-system barycentre, in TDB.
A candidate becomes a target that spins at half its frequency and is analysed at harmonic 2.
"""

import math
import re
from collections.abc import Callable, Collection
from pathlib import Path

from splinter._errors import SplinterError
from splinter._io import text
from splinter._io.tables import InputTable, read_table
from splinter._targets.candidate_header import stated_values
from splinter._targets.candidate_names import (
    COLUMNS,
    ORBIT,
    WIDTHS,
    is_header,
    is_statistic,
    may_move_phase,
    meaning_of,
)
from splinter._targets.doubts import about_ephemerides
from splinter._timing.target import DAY, EPHEMERIDES, KEPLER, NO_WIDTHS, Orbit, Target, Timing

_ANGLE = {"": 1.0, "rad": 1.0, "radians": 1.0, "deg": math.pi / 180, "degrees": math.pi / 180}
_TIME = {"": 1.0, "s": 1.0, "gps": 1.0}
_UNITS = {
    "ra": _ANGLE | {"hourangle": math.pi / 12, "h": math.pi / 12},
    "dec": _ANGLE,
    "argp": _ANGLE,
    "period": _TIME | {"h": 3600.0, "d": DAY, "days": DAY},
    "asini": _TIME | {"lt-s": 1.0, "ls": 1.0, "lsec": 1.0},
    "f0": {"": 1.0, "hz": 1.0, "1/s": 1.0},
    "ecc": {"": 1.0},
    "frequency_width": {"": 1.0, "hz": 1.0, "1/s": 1.0},
    "sky_width": _ANGLE,
}
_STATED_TIME = re.compile(r"(?:ref_?time|reference time)\s*[=:]\s*\"?(\d+(?:\.\d+)?)", re.I)
_STATED_EPHEMERIS = re.compile(r"(?:--ephemEarth[= ]|'earth_ephem':[\s#]*)\S*(DE\d{3})")


def read_candidates(
    path: Path, notify: Callable[[str], None], added: Collection[str] = ()
) -> list[Target] | None:
    """A table's targets, or None if no line of the file is such a table's header."""
    table = read_table(path, is_header)
    if table is None:
        return None
    if not table.rows:
        raise SplinterError(f"{path}: the table has no rows")
    columns = _Columns(path, table, notify)
    ra, dec = columns.angles("ra", 15, 0, 360), columns.angles("dec", 1, -90, 90)
    epochs = columns.reference_times()
    orders = [int(name[1:]) for name in columns.unit if re.fullmatch(r"f\d+", name)]
    if 1 not in orders:
        notify("the table gives no spin-down, so f1dot is taken as 0")
    spins = [columns.numbers("f0", 1e-5, 1e5)]
    spins += [columns.numbers(f"f{order}", default=0.0) for order in range(1, max(orders) + 1)]
    targets, ephemeris = [], columns.ephemeris(added)
    rows = zip(columns.names(), ra, dec, epochs, zip(*spins), columns.orbits(), columns.widths())
    for name, alpha, delta, epoch, spin, (orbit, orbital_frequency), widths in rows:
        while not spin[-1]:
            spin = spin[:-1]
        timing = Timing(
            alpha,
            delta,
            epoch,
            tuple([term / 2 for term in spin]),
            ephemeris=ephemeris,
            is_candidate=True,
            orbit=orbit,
            orbital_frequency=orbital_frequency,
        )
        targets.append(Target(name, columns.source, timing, widths=widths))
    return targets


class _Columns:
    """A table's columns by meaning, as checked numbers in radians and seconds."""

    def __init__(self, path: Path, table: InputTable, notify: Callable[[str], None]) -> None:
        self.source, self.table, self.notify = str(path), table, notify
        self.preamble = "\n".join(table.preamble)
        self.index: dict[str, int] = {}
        self.unit: dict[str, str] = {}
        for index, (name, unit) in enumerate(zip(table.names, table.units)):
            meaning, suffix = meaning_of(name)
            if meaning in self.index:
                raise SplinterError(f"{path}: two columns give {meaning}")
            if meaning:
                self.index[meaning], self.unit[meaning] = index, (unit or suffix).replace(" ", "")
            elif may_move_phase(name):
                raise SplinterError(
                    f"{path}: column {name!r} would move the phase, but a table cannot give it. "
                    f"Use a par file, or these columns: {', '.join(COLUMNS)}"
                )
            elif not is_statistic(name):
                notify(f"column {name[:40]!r} is ignored")
        numeric = [index for name, index in self.index.items() if name != "name"]
        text.check_decimal_sign(path, (row[index] for row in table.rows for index in numeric))
        self.fixed: dict[str, str] = {}
        self.take_header_values(path)

    def take_header_values(self, path: Path) -> None:
        """Take from the header any parameter that has no column. It applies to every row."""
        header = stated_values(path, self.table.preamble)
        has_orbit = "asini" in self.index or ("asini" in header and not header["asini"].is_zero)
        passed = set(self.index) if has_orbit else self.index.keys() | ORBIT
        if passed & {"tp", "tasc"}:
            passed |= {"tp", "tasc"}
        for name, stated in header.items():
            if name in passed:
                continue
            if stated.word is None:
                had = "had an orbit, and " if name in ORBIT else ""
                raise SplinterError(
                    f"{path}: its search {had}covered a range of {stated.name}, which the table "
                    f"does not record. Add the column {name}"
                )
            self.fixed[name], self.unit[name] = stated.word, stated.unit
        if "asini" in self.fixed and "period" not in self.unit:
            raise SplinterError(
                f"{path}: its search had an orbit, which the table does not record. "
                "Add the columns asini, period, tp, ecc and argp"
            )
        for name in ("ra", "dec", "f0"):
            if name not in self.unit:
                raise SplinterError(f"{path}: neither a column nor the header gives {name}")

    def error(self, row: int, name: str, cause: str) -> SplinterError:
        place = "header" if name in self.fixed else f"{self.table.counted} {self.table.lines[row]}"
        return SplinterError(f"{self.source}: {place}: {name}: {cause}")

    def words(self, name: str) -> list[str]:
        index = self.index.get(name)
        if index is None:
            return [self.fixed.get(name, "")] * len(self.table.rows)
        return [row[index] for row in self.table.rows]

    def scale(self, name: str) -> float:
        unit = self.unit.get(name, "")
        is_derivative = name not in _UNITS and name.startswith("f")
        if is_derivative and re.fullmatch(r"((hz|1)[/.]?s[\^\-\d]*)?", unit):
            return 1.0
        if is_derivative or unit not in _UNITS.get(name, _TIME):
            raise SplinterError(f"{self.source}: column {name}: the unit {unit!r} is not known")
        return _UNITS.get(name, _TIME)[unit]

    def numbers(
        self,
        name: str,
        low: float = -math.inf,
        high: float = math.inf,
        default: float | None = None,
        cure: str = "",
    ) -> list[float]:
        scale, values = self.scale(name), []
        for row, word in enumerate(self.words(name)):
            try:
                value = default if not word and default is not None else text.to_float(word) * scale
            except ValueError as error:
                raise self.error(row, name, str(error) if word else "no value") from None
            if word and not low <= value <= high and value != default:
                raise self.error(row, name, f"{word} is outside {low:g} to {high:g}. {cure}")
            values.append(value)
        return values

    def angles(self, name: str, degrees_a_unit: float, low: float, high: float) -> list[float]:
        words = self.words(name)
        if ":" not in words[0]:
            spelt = self.table.names[self.index[name]] if name in self.index else ""
            if not self.unit[name] and spelt not in ("alpha", "delta", ""):
                self.notify("ra and dec without a unit are taken as radians")
            cure = f"Angles are in radians; for degrees, name the column {name}_deg"
            slack = 1e-4  # allows for a value of pi that was rounded up
            limits = math.radians(low) - slack, math.radians(high) + slack
            return self.numbers(name, *limits, cure=cure)
        values = []
        for row, word in enumerate(words):
            try:
                degrees = text.sexagesimal(word) * degrees_a_unit
            except ValueError as error:
                raise self.error(row, name, str(error)) from None
            if ":" not in word or not low <= degrees <= high:
                raise self.error(row, name, f"{word} is not a position as units:mm:ss")
            values.append(math.radians(degrees))
        return values

    def times(self, name: str, default: float | None = None) -> list[float]:
        return self.numbers(name, 1e8, 1e10, default, "Give GPS seconds, not an MJD")

    def reference_times(self) -> list[float]:
        stated = _STATED_TIME.findall(self.preamble)
        if "ref_time" in self.index or ("ref_time" in self.fixed and not stated):
            return self.times("ref_time")
        if not stated or not 1e8 <= float(stated[-1]) <= 1e10:
            raise SplinterError(
                f"{self.source}: no reference time. Add a refTime column, or a line "
                "'# refTime = GPS' above the header"
            )
        return [float(stated[-1])] * len(self.table.rows)

    def ephemeris(self, added: Collection[str]) -> str:
        """The one on a toplist's command line, or else LALSuite's default."""
        stated = _STATED_EPHEMERIS.search(self.preamble)
        if stated and stated[1] in added:
            return stated[1]
        if stated and stated[1] not in EPHEMERIDES:
            message = f"DE405 is used in place of {stated[1]}, which `ephemerides` can give"
            self.notify(about_ephemerides(message, "DE405", stated[1]))
        return stated[1] if stated and stated[1] in EPHEMERIDES else "DE405"

    def names(self) -> list[str]:
        stem = Path(self.source).stem
        return [name or f"{stem}-{row:06d}" for row, name in enumerate(self.words("name"), 1)]

    def widths(self) -> list[tuple[float | None, ...]]:
        """An empty cell leaves the width to the settings."""
        if not self.unit.keys() & WIDTHS:
            return [NO_WIDTHS] * len(self.table.rows)
        columns = (self.numbers(name, 0, most, math.inf) for name, most in WIDTHS.items())
        return [tuple(w if w < math.inf else None for w in row) for row in zip(*columns)]

    def orbits(self) -> list[tuple[Orbit | None, tuple[float, ...]]]:
        orbital = self.unit.keys() & ORBIT
        if not orbital:
            return [(None, ())] * len(self.table.rows)
        if "asini" not in orbital:
            raise SplinterError(f"{self.source}: an orbit needs an asini column")
        elements = zip(
            self.numbers("asini", 0, 1e6, 0.0),
            self.numbers("period", 60, 1e12, 0.0, "The period is in seconds"),
            self.times("tp", 0.0),
            self.times("tasc", 0.0),
            self.numbers("ecc", 0, 0.9999, 0.0),
            self.numbers("argp", -math.tau, math.tau + 1e-4, 0.0, "For degrees, use argp_deg"),
        )
        orbits: list[tuple[Orbit | None, tuple[float, ...]]] = []
        for row, (a1, period, tp, tasc, ecc, argp) in enumerate(elements):
            if not a1:
                orbits.append((None, ()))
            elif not period or not (tp or tasc):
                raise self.error(row, "asini", "an orbit needs a period, and tp or tasc")
            else:
                t0 = tp or tasc + argp * period / math.tau
                orbits.append((Orbit(KEPLER, t0, a1, ecc=ecc, omega=argp), (1 / period,)))
        return orbits
