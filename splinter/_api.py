"""The public Python API."""

import inspect
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from numbers import Integral
from pathlib import Path
from types import UnionType
from typing import Any

from splinter._config.arguments import config_from_arguments
from splinter._config.config import config_from_mapping, load_config
from splinter._errors import Findings, SplinterError, SplinterWarning, describe
from splinter._io.checksum import file_crc
from splinter._io.streams import Stream, read_stream
from splinter._steps import registry
from splinter._store import layout
from splinter._store.notes import later_notes, read_notes
from splinter._store.receipts import INCOMPLETE
from splinter._workflow.execute import run_in_process

__all__ = ["Results", "Stream", "interpolate", "read_stream", "run"]

PathLike = str | os.PathLike[str]


@contextmanager
def _as_splinter_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SplinterError(describe(error)) from error


def _require(name: str, value: object, kind: type | UnionType, description: str) -> None:
    if not isinstance(value, kind):
        raise SplinterError(f"{name}: {value!r} is not {description}")


def _require_count(name: str, value: object) -> None:
    if not isinstance(value, Integral) or not 1 <= int(value) <= 1024:
        raise SplinterError(f"{name}: {value!r} is not a whole number from 1 to 1024")


def _warn(lines: list[str]) -> None:
    """Warn at the caller's own line, which is the first outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "splinter":
        level, frame = level + 1, frame.f_back
    for line in lines:
        warnings.warn(line.removeprefix("warning: "), SplinterWarning, stacklevel=level)


def _tell(findings: Findings) -> None:
    _warn(findings.lines())


@dataclass(frozen=True)
class Results:
    """One run's results. `Results(Path("results"))` opens those that a folder holds now.

    Files are read when they are first asked for. If a later run has changed them by then, that
    raises SplinterError, so the numbers of two runs are never mixed.
    """

    output: Path
    # The checksum of each table when this was made, or None for a table that the run lacks.
    _checksums: dict[str, int | None] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        _require("output", self.output, str | os.PathLike, "a path")
        self._remember_the_run()

    @cached_property
    def summary(self) -> list[dict[str, Any]]:
        """The rows of summary.csv."""
        from splinter._store.summary_table import iterate_summary

        self._check_unchanged()
        with _as_splinter_error():
            return list(iterate_summary(Path(self.output)))

    @cached_property
    def limits(self) -> list[dict[str, Any]]:
        """The rows of limits.csv."""
        from splinter._steps.limits.table import LIMITS, iterate_limits

        self._check_unchanged(LIMITS.name)
        if not Path(self.output, LIMITS.name).exists():
            raise SplinterError(f"{self.output}: holds no {LIMITS.name}. Run with `limits` on")
        with _as_splinter_error():
            return list(iterate_limits(Path(self.output)))

    @cached_property
    def search(self) -> list[dict[str, Any]]:
        """The rows of search.csv."""
        from splinter._steps.verdicts.table import SEARCH, iterate_search

        self._check_unchanged(SEARCH.name)
        if not Path(self.output, SEARCH.name).exists():
            raise SplinterError(f"{self.output}: holds no {SEARCH.name}. Run with `search` on")
        with _as_splinter_error():
            return list(iterate_search(Path(self.output)))

    @property
    def notes(self) -> list[str]:
        """The run's warnings and skipped inputs."""
        self._refuse_later_run(layout.SUMMARY)
        with _as_splinter_error():
            return read_notes(Path(self.output))

    def stream(self, target: str, detector: str, harmonic: float = 2) -> Stream:
        """One stream. It is read from the archive, so the run's `formats` do not matter."""
        from splinter._store.lookup import find_signal

        _require("target", target, str, "a name")
        self._check_unchanged()
        with _as_splinter_error():
            return find_signal(Path(self.output), target, detector, harmonic).stream()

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
        for name in tables if self._checksums else ():
            if self._checksum(name) != self._checksums[name]:
                raise SplinterError(
                    f"{self.output}: {name} has changed since these Results were made, as it does "
                    "in a later run. Make new Results, or give each run its own output"
                )

    def _check_unchanged(self, *tables: str) -> None:
        """The summary stands for the streams too, since it changes with any of them."""
        self._refuse_later_run(layout.SUMMARY, *tables)
        if Path(self.output, layout.INCOMPLETE).exists():
            _warn([f"{self.output}: {INCOMPLETE}"])


def interpolate(
    sfts: PathLike | Sequence[PathLike] | None = None,
    targets: PathLike | Sequence[PathLike] | None = None,
    output: PathLike | None = None,
    *,
    strain: PathLike | Sequence[PathLike] | None = None,
    channel: str | None = None,
    sft_length: int | None = None,
    segments: PathLike | None = None,
    detectors: Sequence[str] | None = None,
    window: str | None = None,
    valid_band: Sequence[float] | None = None,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    harmonics: Sequence[float] | None = None,
    bandwidth: float | None = None,
    noise: str | None = None,
    shape: str | None = None,
    ephemerides: Mapping[str, PathLike | Sequence[PathLike] | Mapping[str, PathLike]] | None = None,
    substitute_ephemeris: str | None = None,
    outliers: bool | Mapping[str, float | str | None] = True,
    formats: Sequence[str] | None = None,
    verify_checksums: bool = True,
    skip_bad_inputs: bool = False,
    batch_size: int | None = None,
    limits: bool | Mapping[str, object] = False,
    sky_shifts: int | None = None,
    search: bool | Mapping[str, object] = False,
    report: bool = False,
    threads: int = 1,
    progress: bool = False,
) -> Results:
    """Make each target's streams in this process, reusing what `output` already holds.

    The arguments mean what the config keys of the same names do, and None takes the default.
    It needs `targets`, `output`, and `sfts` or `strain`.
    `detectors` defaults to those in the data. `outliers=False` switches all three passes off.
    `sky_shifts=N` is short for `limits={"sky_shifts": N}`.
    Bad input raises SplinterError, and each line of notes.txt is issued as a SplinterWarning.
    """
    arguments = dict(locals())  # first, while the arguments are the only local names
    for name in ("report", "threads", "progress"):  # these set no config key
        del arguments[name]
    _require_count("threads", threads)
    with _as_splinter_error():
        config = config_from_arguments(**arguments)
        plan = run_in_process(config, int(threads), report, progress, _tell)
    _warn(later_notes(config.output, plan.findings))
    return Results(config.output)


def run(
    config: PathLike | Mapping[str, object],
    *,
    profile: PathLike = "local",
    cores: int | None = None,
    progress: bool = False,
) -> Results:
    """Do what `splinter run` does, for a config file or a mapping with the same keys.

    A mapping's relative paths start at the working folder. Bad input, or a task that fails, raises
    SplinterError.
    """
    from splinter._workflow.runner import make_request, run_workflow

    _require("config", config, str | os.PathLike | Mapping, "a path or a mapping")
    _require("profile", profile, str | os.PathLike, "a name or a path")
    if cores is not None:
        _require_count("cores", cores)
    with _as_splinter_error():
        if isinstance(config, Mapping):
            settings = config_from_mapping(config)
        else:
            settings = load_config(Path(config))
        request = make_request(settings, os.fspath(profile), cores, False, [])
        plan = run_workflow(settings, request, progress, tell=_tell)
    _warn(later_notes(settings.output, plan.findings))
    return Results(settings.output)
