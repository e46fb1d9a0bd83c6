"""Find signals and targets in a run's archives."""

import difflib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from splinter._errors import SplinterError, abridge
from splinter._io.archive import get_strings, open_archive
from splinter._io.sft import Block
from splinter._io.snapshots import Snapshot
from splinter._io.streams import Stream, harmonic_text, stream_stem
from splinter._samples import KEPT
from splinter._store import layout
from splinter._store.stretch_fits import stretch_of_each_sft
from splinter._timing import ephemeris
from splinter._timing.target import Timing


@dataclass(frozen=True)
class Archived:
    """One signal's row of an archive."""

    target: str
    detector: str
    harmonic: float
    timing: Timing
    time: np.ndarray
    length: np.ndarray
    samples: np.ndarray
    noise: np.ndarray  # of NOISES
    fit: np.ndarray
    settings: dict[str, Any]  # as JSON gives them
    path: Path
    stretch: np.ndarray | None = None  # of each SFT, if the phase may jump at the pulsar's glitches

    @property
    def title(self) -> str:
        return f"{self.target}, {self.detector}, {harmonic_text(self.harmonic)}f"

    def stream(self) -> Stream:
        kept = self.samples["status"] == KEPT
        header = {"target": self.target, "detector": self.detector}
        header["harmonic"] = harmonic_text(self.harmonic)
        b, sigma = (
            self.samples["b"][kept].astype(complex),
            self.samples["sigma"][kept].astype(float),
        )
        return Stream(self.time[kept], b, sigma, header)

    def snapshot(self, column: int) -> Snapshot:
        with open_archive(self.path) as archive:
            blocks = [Block(**header) for header in json.loads(archive["sfts"][column])]
        return Snapshot.of(blocks)


class Place(NamedTuple):
    """Where a target is, in frequency and on the sky."""

    spin: float
    ra: float
    dec: float
    ephemeris: str
    spin_down: float = 0.0
    is_candidate: bool = False


def places(archives: Iterable[Path]) -> dict[str, Place]:
    found: dict[str, Place] = {}
    usual = Timing._field_defaults["ephemeris"]
    for path in archives:
        with open_archive(path) as archive:
            names = get_strings(archive, "target")
            if all(name in found for name in names):  # from another detector
                continue
            # One parse, and no Timing, since there may be 100,000.
            timings = json.loads(f"[{','.join(get_strings(archive, 'timing'))}]")
        for name, one in zip(names, timings):
            spin, spin_down = (*one["spin"], 0.0)[:2]
            ephemeris, is_candidate = one.get("ephemeris", usual), "is_candidate" in one
            found[name] = Place(spin, one["ra"], one["dec"], ephemeris, spin_down, is_candidate)
    return found


def signals_named(archives: Iterable[Path], targets: set[str]) -> Iterator[Archived]:
    for path in archives:
        with open_archive(path) as archive:
            for row, name in enumerate(get_strings(archive, "target")):
                if name in targets:
                    white = np.zeros(
                        len(archive["time"]), np.uint8
                    )  # format 1 has no noise classes
                    yield Archived(
                        name,
                        archive.attrs["detector"],
                        float(archive["harmonic"][row]),
                        Timing.from_json(json.loads(archive["timing"][row])),
                        archive["time"][:],
                        archive["length"][:],
                        archive["samples"][row],
                        archive["noise"][row] if "noise" in archive else white,
                        archive["totals"][row : row + 1]["fit"],
                        json.loads(archive.attrs["settings"]),
                        path,
                        stretch_of_each_sft(archive, row),
                    )


def archives_in(output: Path) -> list[Path]:
    """After an interrupted run an older archive may still be there, so the newest comes last."""
    ephemeris.look_first_in(output.absolute() / layout.KIT)  # which holds the run's own
    pattern = layout.ARCHIVE.format(detector="??", batch="*")
    archives = sorted(output.glob(pattern), key=lambda path: path.stat().st_mtime_ns)
    if not archives:
        raise SplinterError(f"{output}: holds no archive, so it is not a run's output folder")
    return archives


def find_signal(
    output: Path, target: str, detector: str | None, harmonic: float | None
) -> Archived:
    """The one signal that fits. None stands for any detector, or any harmonic."""
    archives = archives_in(output)
    known = {
        stream_stem(target, s.detector, s.harmonic): s for s in signals_named(archives, {target})
    }
    fitting = [
        signal
        for signal in known.values()
        if detector in (None, signal.detector) and harmonic in (None, signal.harmonic)
    ]
    if len(fitting) == 1:
        return fitting[0]
    if known:
        raise SplinterError(
            f"{output}: choose the detector and harmonic of one of {abridge([*known])}"
        )
    names = []
    for path in archives:
        with open_archive(path) as archive:
            names += get_strings(archive, "target")
    near = difflib.get_close_matches(target, names[:20000], 1)
    raise SplinterError(
        f"{output}: no target {target}" + (f". Did you mean {near[0]}?" if near else "")
    )
