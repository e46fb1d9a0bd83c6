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
from splinter._targets.candidates import read_candidates
from splinter._targets.doubts import Doubt
from splinter._targets.origin import Notify
from splinter._targets.par_file import read_entries
from splinter._targets.peaks import is_peaks_file, read_peaks
from splinter._targets.solution import read_par
from splinter._timing.target import DAY, MIXED_THRESHOLD, Target

MOST_NAME_BYTES = 200
# A name also stands in a spreadsheet and on a command line, where some first characters act.
_UNFIT = re.compile(r'[/\\:*?"<>|]|^[-+=@.\s]|\s$')


def load_targets(config: Config, findings: Findings) -> list[Target]:
    """The targets, by name."""
    by_name: dict[str, Target] = {}
    for path in _files(config, findings):
        with findings.catching(skippable=True):
            targets = _read(Path(path), config, findings)
            accented = next((t.name for t in targets if not t.name.isascii()), None)
            if accented and is_latin_1_guess(Path(path), accented):
                findings.notice("not UTF-8, so its names are read as Latin-1", Path(path).name)
            for target in targets:
                if unfit := _why_unfit(target.name):
                    findings.bad_input(f"{path}: target name {target.name[:80]!r} {unfit}")
                elif (other := by_name.setdefault(target.name.casefold(), target)) is not target:
                    findings.problems.append(
                        f"{path}: two targets are named {target.name}. "
                        f"The other is in {other.source}"
                    )
    if not by_name and not findings.problems:
        findings.problems.append(f"no targets in {', '.join(config.targets)}")
        findings.problems += findings.skipped
    return sorted(by_name.values(), key=lambda target: target.name)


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


def _read(path: Path, config: Config, findings: Findings) -> list[Target]:
    """A file's targets. Remarks are made of the file; doubts stay with each target."""
    doubts: list[str] = []

    def notify(message: str) -> None:
        if isinstance(message, Doubt):
            doubts.append(str(message))
        else:
            findings.notice(message, path.name)

    targets = _read_either_form(path, config, notify)
    return [target._replace(doubts=tuple(doubts)) for target in targets] if doubts else targets


def _read_either_form(path: Path, config: Config, notify: Notify) -> list[Target]:
    if path.suffix.lower() != ".par":
        if is_peaks_file(path):
            if not (peaks := read_peaks(path, list(config.ephemerides))):
                notify("its search found no outlier")
            return peaks
        if (candidates := read_candidates(path, notify, config.ephemerides)) is not None:
            if config.science.harmonics != [2.0]:
                notify("candidates are analysed at their own frequency only, labelled 2f")
            return candidates
        if not any(entry.key == "PEPOCH" for entry in read_entries(path)):
            raise SplinterError(
                f"{path}: neither a par file (it has no PEPOCH) nor a candidate table "
                "(no line names columns for ra, dec and frequency)"
            )
    return [read_par(path, notify, config.substitute_ephemeris, config.ephemerides)]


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
        # The Earth's turning and its orbit accelerate a detector by up to 1.2e-10 c a second.
        fdot = harmonic * abs((*timing.spin, 0.0)[1]) + 1.2e-10 * frequency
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
