"""Find and check the run's targets."""

import math
import os
import re
from pathlib import Path

from splinter._config.config import Config
from splinter._errors import Findings, SplinterError
from splinter._inference.flags import UNCERTAIN_MODEL
from splinter._io.file_lists import expand, walk
from splinter._io.text import is_latin_1_guess
from splinter._store import layout
from splinter._targets import catalogue
from splinter._targets.candidates import read_candidates
from splinter._targets.doubts import Doubt
from splinter._targets.par_file import Entry, read_entries
from splinter._targets.peaks import is_peaks_file, read_peaks
from splinter._targets.solution import read_solution
from splinter._timing.reach import EARTH_ACCELERATION
from splinter._timing.target import DAY, MIXED_THRESHOLD, Target

MOST_NAME_BYTES = 200
# A name also stands in a spreadsheet and on a command line, where some first characters act.
_UNFIT = re.compile(r'[/\\:*?"<>|]|^[-+=@.\s]|\s$')


def load_targets(config: Config, findings: Findings) -> list[Target]:
    """The targets, by name. With `duplicates: best`, several may be solutions for one pulsar."""
    by_name: dict[str, Target] = {}
    loaded = []
    for path in _files(config, findings):
        with findings.catching(skippable=True):
            targets = _read(Path(path), config, findings)
            accented = next((t.name for t in targets if not t.name.isascii()), None)
            if accented and is_latin_1_guess(Path(path), accented):
                findings.notice("not UTF-8, so its names are read as Latin-1", Path(path).name)
            for target in targets:
                if unfit := _why_unfit(target.name):
                    findings.bad_input(f"{path}: target name {target.name[:80]!r} {unfit}")
                    continue
                other = by_name.setdefault(target.name.casefold(), target)
                are_solutions = bool(target.fit and other.fit)
                if other is target or (are_solutions and config.duplicates == "best"):
                    loaded.append(target)
                else:
                    findings.problems.append(
                        f"{path}: two targets are named {target.name}. The other is in "
                        + other.source
                        + ". `duplicates: best` chooses between them" * are_solutions
                    )
    if not by_name and not findings.problems:
        findings.problems.append(f"no targets in {', '.join(config.targets)}")
        findings.problems += findings.skipped
    return sorted(loaded, key=lambda target: target.name)


def _files(config: Config, findings: Findings) -> list[str]:
    files: dict[tuple[int, int] | str, str] = {}
    exported = os.path.realpath(config.output / layout.STREAMS)  # par files for the samplers
    for entry in config.targets:
        with findings.catching():
            for path in expand(entry, config.base):
                is_folder = os.path.isdir(path)
                for file in walk(path) if is_folder else [path]:
                    if is_folder and _is_in(file, exported):
                        continue
                    if is_folder and not file.lower().endswith(".par"):
                        message = "not a .par file, so passed over. Name it in `targets` to use it"
                        findings.notice(message, os.path.basename(file))
                    else:
                        files.setdefault(_identity(file), file)
    return list(files.values())


def _is_in(file: str, folder: str) -> bool:
    parent = os.path.dirname(file)
    return parent.endswith(layout.STREAMS) and os.path.realpath(parent) == folder


def _identity(path: str) -> tuple[int, int] | str:
    """The same for one file, however it is reached."""
    try:
        status = os.stat(path)
    except OSError:
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path


class _Remarks:
    """What a reader has to say. Remarks are made of the subject; doubts stay with each target."""

    def __init__(self, subject: str, findings: Findings) -> None:
        self.subject, self.findings = subject, findings
        self.doubts: tuple[str, ...] = ()

    def __call__(self, message: str) -> None:
        if isinstance(message, Doubt):
            self.doubts += (str(message),)
        else:
            self.findings.notice(message, self.subject)

    def given_to(self, targets: list[Target]) -> list[Target]:
        return [one._replace(doubts=self.doubts) for one in targets] if self.doubts else targets


def _read(path: Path, config: Config, findings: Findings) -> list[Target]:
    notify = _Remarks(path.name, findings)
    is_par = path.suffix.lower() == ".par"
    if not is_par and is_peaks_file(path):
        if path.resolve() == (config.output / layout.PEAKS).resolve():
            raise SplinterError(
                f"{path}: this run would replace it. Copy it elsewhere, or choose another output"
            )
        if not (peaks := read_peaks(path, list(config.ephemerides))):
            notify("its search found no outlier")
        return peaks
    if not is_par and (found := read_candidates(path, notify, config.ephemerides)) is not None:
        if config.science.harmonics != [2.0]:
            notify("candidates are analysed at their own frequency only, labelled 2f")
        return notify.given_to(found)
    entries = read_entries(path)
    if not is_par and not any(entry.key == "PEPOCH" for entry in entries):
        raise SplinterError(
            f"{path}: neither a par file (it has no PEPOCH) nor a candidate table "
            "(no line names columns for ra, dec and frequency)"
        )
    return _read_pulsars(path, entries, config, findings)


def _read_pulsars(
    path: Path, entries: list[Entry], config: Config, findings: Findings
) -> list[Target]:
    """In a file of many pulsars, each is a bad input by itself."""
    records, is_database = catalogue.split_pulsars(entries), catalogue.is_database(entries)
    targets = []
    for record in records:
        name = catalogue.name_in(record) or f"the pulsar at line {record[0].line if record else 1}"
        notify = _Remarks(name if len(records) > 1 else path.name, findings)
        lines = catalogue.as_par_entries(record, notify) if is_database else record
        try:
            if len(records) > 1 and not catalogue.name_in(record):
                raise SplinterError(f"{path}: PSRJ is missing")
            target = read_solution(
                path, lines, notify, config.substitute_ephemeris, config.ephemerides
            )
            targets += notify.given_to([target])
        except SplinterError as error:
            if len(records) == 1:
                raise
            findings.bad_input(str(error).replace(f"{path}: ", f"{path}: {name}: ", 1))
    return targets


def _why_unfit(name: str) -> str | None:
    if _UNFIT.search(name) or not name.isprintable():
        return (
            'is unfit for a file name: it may not hold / \\ : * ? " < > | or start with . - + = @'
        )
    if len(name.encode()) > MOST_NAME_BYTES:
        return f"is unfit for a file name: it is longer than {MOST_NAME_BYTES} bytes"
    return None


def warn_of_doubts(targets: list[Target], to: Findings) -> None:
    """Say where a reader had to guess at the phase."""
    for target in targets:
        for message in target.doubts:
            to.doubt(UNCERTAIN_MODEL, message, target.name)


def warn_of_forced_shape(
    targets: list[Target], config: Config, length: float, span: tuple[float, float], to: Findings
) -> None:
    """Name the targets that one of the paper's shapes cannot hold in SFTs of this length."""
    shape = config.science.shape
    if shape in ("auto", "exact"):
        return
    for target in targets:
        timing = target.timing
        harmonic = max(timing.harmonics(config.science.harmonics))
        frequency = harmonic * timing.spin[0]
        fdot = harmonic * abs((*timing.spin, 0.0)[1]) + EARTH_ACCELERATION * frequency
        causes = []
        if timing.orbit:
            rate, closest = timing.orbital_frequency[0], 1 - timing.orbit.ecc
            fdot += frequency * timing.orbit.a1 * (math.tau * rate / closest) ** 2
            # The paper's criterion, scaled to this length and to the pace at periastron.
            if frequency * timing.orbit.a1 * (rate * DAY * length / 1800) ** 3 > 10 * closest**3.5:
                causes.append("its orbit is too tight")
        if shape == "sinc" and fdot * length**2 > MIXED_THRESHOLD:
            causes.append("its frequency changes too much within an SFT")
        if any(
            span[0] <= glitch.epoch <= span[1] and any(glitch[1:]) for glitch in timing.glitches
        ):
            causes.append("it glitches during the run")
        for cause in causes:
            message = f"shape {shape} cannot hold this target: {cause}. Use auto"
            to.doubt(UNCERTAIN_MODEL, message, target.name)
