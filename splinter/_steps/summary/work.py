"""Write summary.csv and notes.txt from the archives, and withdraw what earlier runs published."""

import csv
from collections.abc import Iterable
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from splinter._errors import SplinterError, abridge
from splinter._inference.amplitude import NORMAL, answer
from splinter._inference.flags import flags, scatter
from splinter._inference.joint import joint_fit
from splinter._io import atomic
from splinter._io.archive import get_strings, open_archive
from splinter._io.spacing import WORTH_A_WARNING
from splinter._io.streams import harmonic_text
from splinter._samples import (
    KEPT,
    NO_PHASE,
    OUT_OF_BAND,
    STATUSES,
    VETOED_AMPLITUDE,
    VETOED_SIGMA,
    ZERO_DATA,
)
from splinter._shown import one_line
from splinter._steps.summary.glitches import add_glitches
from splinter._steps.summary.noise_level import Stream, doubts_of_noise
from splinter._steps.summary.spec import Summarised, SummarySpec
from splinter._steps.task import Workplace
from splinter._store import history, layout, receipts
from splinter._store.stretch_fits import read_glitched
from splinter._store.summary_table import COLUMNS, FORMAT_VERSION, column_cells
from splinter._strain.gate_table import write_gates

_CHUNK = 10_000  # rows that are turned to text at once


class StreamKey(NamedTuple):
    target: str
    detector: str
    harmonic: float


def summarise(spec: SummarySpec, place: Workplace) -> None:
    run, output = spec.run, place.output
    keys, totals, skipped = _read_archives(output, run)
    if not totals["counts"][:, KEPT].any():
        counts = zip(STATUSES, totals["counts"].sum(0))
        causes = ", ".join(f"{count} {status}" for status, count in counts if count)
        if totals["counts"][:, ZERO_DATA].any():
            causes += ". The data are zero there, or far too small to be strain"
        raise SplinterError(
            "\n  ".join([f"nothing could be computed. Samples: {causes}", *skipped])
        )

    written = [layout.SUMMARY, layout.NOTES]
    of_noise, noise_warnings = doubts_of_noise(output, spec)
    _write_table(output / layout.SUMMARY, keys, totals, run, of_noise)
    notes = [f"skipped: {message}" for message in skipped]
    warnings = spec.changes + run.notices + _warnings(keys, totals, run.formats)
    warnings += [line for line in noise_warnings if line not in warnings]
    if spec.making:
        warnings += write_gates(output, spec.making, spec.origins)
        written.append(layout.GATES)
    notes += [f"warning: {message}" for message in warnings]
    lines = "".join(one_line(note) + "\n" for note in notes)
    atomic.write_text(output / layout.NOTES, lines)

    current = {name for path in run.gathers for name in receipts.listed(output / path) or ()}
    receipts.withdraw_others(output, current)
    history.record(output, spec.record)
    place.finish(written)
    (output / layout.INCOMPLETE).unlink(missing_ok=True)  # only once no outdated file is left


def _read_archives(output: Path, run: Summarised) -> tuple[list[StreamKey], np.ndarray, list[str]]:
    """Every stream in order of name, with its totals; and the messages about skipped inputs."""
    keys, parts, skipped = [], [], dict.fromkeys(run.skipped)
    for name in run.archives:
        with open_archive(output / name) as archive:
            detector, totals = archive.attrs["detector"], archive["totals"][:]
            # An archive leaves out the SFTs that none of its signals can reach.
            totals["counts"][:, OUT_OF_BAND] += run.sfts[detector] - len(archive["time"])
            pairs = zip(get_strings(archive, "target"), archive["harmonic"][:].tolist())
            keys += [StreamKey(target, detector, harmonic) for target, harmonic in pairs]
            skipped |= dict.fromkeys(get_strings(archive, "skipped"))
            parts.append(totals)
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return [keys[index] for index in order], np.concatenate(parts)[order], list(skipped)


def _warnings(keys: list[StreamKey], totals: np.ndarray, formats: list[str]) -> list[str]:
    flagged, lone, kept = flags(totals), totals["leading_lone"], totals["counts"][:, KEPT]
    cases = {
        "the signal cannot be told from an instrumental line, so 2F and h0 are no evidence of "
        "a source": flagged["on_line"],
        "outlier pass 3 vetoed more than a tenth of the samples": flagged["many_vetoed"],
        "some samples are so much quieter than the rest, or than any detector, that they may not "
        "be data, and a limit may be far too low. Look at sigma_k with `splinter plot`, and leave "
        "out any false stretch with `segments`": flagged["too_quiet"],
        "the timing model gives no usable phase in some SFTs": totals["counts"][:, NO_PHASE],
        "the text stream starts with a gap, or with SFTs unlike the rest, which biases the "
        "samplers' signal model. Give CWInPy the `cwinpy` format, and the nested sampler "
        "--start-time with the header's start_without_gap": lone * ("text" in formats),
        "no two samples adjoin, so there is no `cwinpy` file": (kept > 0)
        & (kept == lone)
        & ("cwinpy" in formats),
        "the SFTs' lengths differ so much that CWInPy and the nested sampler, which take one "
        "length for a stream, may model the signal over 1% wrongly. Give them SFTs of one length, "
        "or of an hour at most": totals["model_error"] > WORTH_A_WARNING,
    }
    warnings = []
    for message, rows in cases.items():
        if names := dict.fromkeys(keys[row].target for row in np.flatnonzero(rows)):
            warnings.append(f"{abridge(list(names))}: {message}")
    return warnings


def _joint(keys: list[StreamKey], fits: np.ndarray) -> np.ndarray:
    """For each row, the normal equations of its target and harmonic in all detectors."""
    numbers: dict[tuple[str, float], int] = {}
    signal = np.array([numbers.setdefault((k.target, k.harmonic), len(numbers)) for k in keys])
    detectors = np.array([key.detector for key in keys])
    each = []
    for detector in sorted({key.detector for key in keys}):
        each.append(np.zeros(len(numbers), NORMAL))
        each[-1][signal[detectors == detector]] = fits[detectors == detector]
    return joint_fit(each)[signal]


def _statuses(counts: np.ndarray, on_line: np.ndarray) -> np.ndarray:
    """One word for each stream. Of the cases that hold, the last one below decides."""
    words = np.full(len(counts), "no_sfts", object)
    for status in range(OUT_OF_BAND, len(STATUSES)):
        words[counts[:, status] > 0] = STATUSES[status]
    words[counts[:, VETOED_SIGMA] + counts[:, VETOED_AMPLITUDE] > 0] = "all_vetoed"
    words[counts[:, KEPT] > 0] = "ok"
    words[(counts[:, KEPT] > 0) & on_line] = "on_line"
    return words


def _write_table(
    path: Path,
    keys: list[StreamKey],
    totals: np.ndarray,
    run: Summarised,
    of_noise: dict[Stream, str],
) -> None:
    joint = _joint(keys, totals["fit"])
    glitched = read_glitched(path.parent / name for name in run.archives)
    with atomic.atomic_path(path) as partial, open(partial, "w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for at in range(0, len(keys), _CHUNK):
            part = slice(at, at + _CHUNK)
            columns = _columns(keys[part], totals[part], joint[part], run, of_noise)
            add_glitches(columns, keys[part], glitched)
            writer.writerows(zip(*(columns[name] for name in COLUMNS)))


def _flag_text(
    key: StreamKey, own: Iterable[str], run: Summarised, of_noise: dict[Stream, str]
) -> str:
    """A stream's own flags, and then those that planning gave its target."""
    doubts = run.doubts.get(key.target, [])
    planned = [flag for flag, detector in doubts if detector in ("", key.detector)]
    return " ".join(dict.fromkeys([*own, *of_noise.get(key, "").split(), *planned]))


def _columns(
    keys: list[StreamKey],
    totals: np.ndarray,
    joint: np.ndarray,
    run: Summarised,
    of_noise: dict[Stream, str],
) -> dict[str, list]:
    """The cells of each column, for some of the rows."""
    counts, flagged = totals["counts"], flags(totals)
    numbers = {"median_sigma": totals["median_sigma"], "scatter": scatter(totals)}
    numbers |= answer(totals["fit"])._asdict()
    cells = {name: column_cells(values) for name, values in numbers.items()}
    for name, values in answer(joint)._asdict().items():
        is_same = values.tobytes() == numbers[name].tobytes()  # as with a single detector
        cells[f"joint_{name}"] = cells[name] if is_same else column_cells(values)
    harmonics = {h: harmonic_text(h) for h in {key.harmonic for key in keys}}
    raised = np.column_stack(list(flagged.values())).tolist()
    return {
        "target": [key.target for key in keys],
        "detector": [key.detector for key in keys],
        "harmonic": [harmonics[key.harmonic] for key in keys],
        "status": _statuses(counts, flagged["on_line"]).tolist(),
        "samples": counts[:, KEPT].tolist(),
        "vetoed": (counts[:, VETOED_SIGMA] + counts[:, VETOED_AMPLITUDE]).tolist(),
        **cells,
        **{STATUSES[at]: counts[:, at].tolist() for at in range(OUT_OF_BAND, len(STATUSES))},
        "leading_lone": totals["leading_lone"].tolist(),
        "disturbed": totals["disturbed"].tolist(),
        "flags": [
            _flag_text(key, compress(flagged, row), run, of_noise)
            if any(row) or key.target in run.doubts or key in of_noise
            else ""
            for key, row in zip(keys, raised)
        ],
        "format_version": [FORMAT_VERSION] * len(keys),
    }
