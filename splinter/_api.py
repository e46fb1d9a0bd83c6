"""The public Python API."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from splinter._config.arguments import config_from_arguments
from splinter._config.config import config_from_mapping, load_config
from splinter._errors import Findings, SplinterError, as_splinter_error, require, warn
from splinter._io.streams import Stream, read_stream
from splinter._results import Results
from splinter._store.notes import later_notes
from splinter._workflow.execute import run_in_process

if TYPE_CHECKING:
    from astropy.time import Time
    from astropy.units import Quantity

__all__ = ["Results", "Stream", "interpolate", "read_stream", "run"]

PathLike = str | os.PathLike[str]


def _require_count(name: str, value: object) -> None:
    if not isinstance(value, Integral) or not 1 <= int(value) <= 1024:
        raise SplinterError(f"{name}: {value!r} is not a whole number from 1 to 1024")


def _tell(findings: Findings) -> None:
    warn(findings.lines())


def interpolate(
    sfts: PathLike | Sequence[PathLike] | None = None,
    targets: PathLike | Sequence[PathLike] | None = None,
    output: PathLike | None = None,
    *,
    strain: PathLike | Sequence[PathLike] | None = None,
    channel: str | None = None,
    sft_length: "int | Quantity | None" = None,
    segments: PathLike | None = None,
    detectors: Sequence[str] | None = None,
    window: str | None = None,
    valid_band: "Sequence[float] | Quantity | None" = None,
    start: "float | str | date | Time | None" = None,
    end: "float | str | date | Time | None" = None,
    harmonics: Sequence[float] | None = None,
    bandwidth: "float | Quantity | None" = None,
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
    duplicates: str | None = None,
    report: bool = False,
    threads: int = 1,
    progress: bool = False,
) -> Results:
    """Make each target's streams in this process, reusing what `output` already holds.

    It needs `targets`, `output`, and `sfts` or `strain`. None takes the default. Times may be
    GPS seconds, dates or astropy's Time, and any other value with a unit may be a Quantity.

    Args:
        sfts: Folders, files, globs or lists of SFTs, of any detectors.
        targets: Par files, folders of them, psrcat's files, or tables of candidates.
        output: The folder for the results.
        strain: In place of `sfts`: files, URLs, or a run such as "gwosc:O3a".
        channel: The strain's channel, where its files leave a choice.
        sft_length: Seconds in each SFT that is made from strain. By default 1800.
        segments: A file of science segments, outside which no data are used.
        detectors: Such as ["H1", "L1"]. By default, those in the data.
        window: For SFTs that state none: "rectangular", "hann" or "tukey BETA".
        valid_band: The lowest and highest Hz at which the data can be trusted.
        start: Use no data before this.
        end: Use no data after this.
        harmonics: Multiples of the spin frequency. By default [2].
        bandwidth: Hz around each signal, for the fit and the noise. By default 0.3.
        noise: "auto" models lines and transients. "white" is the paper's estimator alone.
        shape: The signal's shape in an SFT: "auto", "exact", "sinc", "fresnel" or "mixed".
        ephemerides: By name, a JPL kernel or LALSuite's two tables.
        substitute_ephemeris: For par files whose own is not at hand, such as "DE440".
        outliers: False switches all three passes off. A mapping gives their thresholds.
        formats: The streams' files: any of "text" and "cwinpy". By default ["text"].
        verify_checksums: False reads only the bins in use.
        skip_bad_inputs: Go on without bad SFTs, strain and target files.
        batch_size: Targets in a task.
        limits: True, or a mapping of the config's `limits`, also gives upper limits.
        sky_shifts: Short for `limits={"sky_shifts": N}`.
        search: True, or a mapping of the config's `search`, also searches around each target.
        duplicates: "best" chooses among several solutions for one pulsar. By default "refuse".
        report: Also write report.html.
        threads: For the compiled code.
        progress: Show it on the terminal.

    Raises:
        SplinterError: For bad input. Each line of notes.txt is issued as a SplinterWarning.
    """
    arguments = dict(locals())  # first, while the arguments are the only local names
    for name in ("report", "threads", "progress"):  # these set no config key
        del arguments[name]
    _require_count("threads", threads)
    with as_splinter_error():
        config = config_from_arguments(**arguments)
        plan = run_in_process(config, int(threads), report, progress, _tell)
    warn(later_notes(config.output, plan.findings))
    return Results(config.output)


def run(
    config: PathLike | Mapping[str, object],
    *,
    profile: PathLike = "local",
    cores: int | None = None,
    progress: bool = False,
) -> Results:
    """Do what `splinter run` does, for a config file or a mapping with the same keys.

    Args:
        config: A mapping's relative paths start at the working folder. Its values may be
            astropy's Time and Quantity.
        profile: "local", "slurm", "htcondor", "htcondor-transfer", or a profile's folder.
        cores: To use on this machine. By default, all.
        progress: Show it on the terminal.

    Raises:
        SplinterError: For bad input, or a task that fails.
    """
    from splinter._workflow.runner import make_request, run_workflow

    require("config", config, str | os.PathLike | Mapping, "a path or a mapping")
    require("profile", profile, str | os.PathLike, "a name or a path")
    if cores is not None:
        _require_count("cores", cores)
    with as_splinter_error():
        if isinstance(config, Mapping):
            settings = config_from_mapping(config)
        else:
            settings = load_config(Path(config))
        request = make_request(settings, os.fspath(profile), cores, False, [])
        plan = run_workflow(settings, request, progress, tell=_tell)
    warn(later_notes(settings.output, plan.findings))
    return Results(settings.output)
