"""One search task: choose the SFTs by pass 3, read them, and search."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from pathlib import Path

import msgspec
import numpy as np

from splinter._errors import SplinterError
from splinter._inference.amplitude import polarisations
from splinter._io.results import BadSft
from splinter._io.sft import NANO
from splinter._io.snapshots import Snapshot
from splinter._samples import KEPT, VETOED_AMPLITUDE
from splinter._search.find import Rules, find
from splinter._search.region import Region
from splinter._search.series import make_spectrum
from splinter._search.size import SftCounts, read_half_band, sampling_of
from splinter._search.spectrum import Spectrum
from splinter._search.vetoes import Stream
from splinter._search.weights import MOST_SFTS, Sfts
from splinter._steps.gather.totals import Pass3, Signal, veto_and_total
from splinter._steps.interpolate.work import Interpolation
from splinter._steps.reading import Data
from splinter._steps.search.spec import Outcome, SearchSpec, write_outcome
from splinter._steps.sft_times import SftTimes
from splinter._steps.task import Workplace
from splinter._timing.phase import phase_and_frequency
from splinter._timing.reach import Reach
from splinter._timing.signals import axes, pack
from splinter._timing.target import Timing

# If pass 3 finds more samples than this far from its fit, a loud signal nearby is the likely cause.
_MOST_VETOED = 0.1
_LINE_SHARE = 0.02  # of a stream's samples, for a line to be a likely cause of what it shows


def search_slice(spec: SearchSpec, place: Workplace) -> None:
    readers = [Reader(_load(place.output / file), spec, place) for file in spec.data]
    found = None
    if spectrum := spectrum_of(spec.region, readers):

        def streams_at(timings: list[Timing]) -> list[list[Stream]]:
            each = zip(*(reader.streams(timings) for reader in readers if reader.usable))
            return [[stream for stream in own if len(stream.b)] for own in each]

        rules = Rules(spec.mismatch, spec.segments, spec.noise_peaks, spec.lines)
        found = find(spectrum, rules, streams_at)
    bad_sfts = {reader.data.detector: sorted(reader.bad) for reader in readers}
    write_outcome(place.result, Outcome(found, bad_sfts))


def _load(path: Path) -> Data:
    return _decode(path, path.read_bytes())


@lru_cache(maxsize=4)
def _decode(path: Path, content: bytes) -> Data:
    try:
        return msgspec.json.decode(content, type=Data)
    except msgspec.DecodeError:
        raise SplinterError(f"{path}: damaged. Run again to remake it") from None


def spectrum_of(region: Region, readers: list["Reader"]) -> Spectrum | None:
    readers = [reader for reader in readers if reader.usable]
    if not (lengths := [one.length for reader in readers for one in reader.usable]):
        return None
    detectors = [reader.data.detector for reader in readers]
    counts = SftCounts(tuple(detectors), len(lengths), min(lengths), max(lengths))
    groups = (group for reader in readers for group in reader.groups(region, counts))
    spectrum = make_spectrum(region, sampling_of(region, counts), detectors, len(lengths), groups)
    return None if spectrum.is_empty else spectrum


class Reader:
    """One detector's SFTs."""

    def __init__(self, data: Data, spec: SearchSpec, place: Workplace) -> None:
        self.data, self.threads = data, place.threads
        self.science = data.science
        if spec.is_verified:
            self.science = data.science._replace(verify_checksums=False)
        self.rules = Pass3(data.detector, self.science.noise, spec.stream, spec.stream_rule)
        self.snapshots, self.paths = data.locate(place)
        self.bad: set[BadSft] = set()
        self.usable: list[Snapshot] = []
        if self.snapshots:
            self.times = SftTimes.of(data.detector, self.snapshots)
            (status,) = self._fit([spec.region.timing])[0]["status"]
            is_usable, is_far = status == KEPT, status == VETOED_AMPLITUDE
            if is_far.sum() > _MOST_VETOED * (is_usable | is_far).sum():
                is_usable |= is_far
            self.usable = [self.snapshots[at] for at in np.flatnonzero(is_usable)]

    def _interpolation(self, timings: list[Timing]) -> Interpolation:
        signals, data = pack([(timing, 2.0) for timing in timings]), self.data
        return Interpolation(data.detector, signals, self.science, data.skip_bad_inputs, self.paths)

    def _fit(self, timings: list[Timing]) -> tuple[np.ndarray, np.ndarray]:
        """The samples of these timing models after pass 3, and their totals."""
        work = self._interpolation(timings)
        samples, noise = work.run(self.snapshots, self.threads)
        self.bad.update(work.bad)
        signals = [Signal(row, "", 2.0, timing) for row, timing in enumerate(timings)]
        return samples, veto_and_total(signals, samples, noise, self.times, self.rules)[0]

    def groups(self, region: Region, counts: SftCounts) -> Iterator[Sfts]:
        """The usable SFTs, a few of one length and window at a time."""

        def kind(snapshot: Snapshot) -> tuple[float, float]:
            return snapshot.length, snapshot.taper

        work = self._interpolation([region.timing])
        for (length, taper), group in groupby(sorted(self.usable, key=kind), kind):
            alike = list(group)
            reach = Reach([(region.timing, 2.0)], read_half_band(region, counts, length))
            size = math.ceil(len(alike) / math.ceil(len(alike) / MOST_SFTS))
            for some in (alike[at : at + size] for at in range(0, len(alike), size)):
                (lowest,), (highest,) = reach.between(
                    some[0].start_ns / NANO, some[-1].end_ns / NANO
                )
                first, end = max(math.floor(lowest * length), 0), math.ceil(highest * length)
                data, bad = work.read(some, np.array([[first, end, 0]]), end - first)
                data[[row for row, _ in bad]] = 0
                for row, snapshot in zip(data, some):
                    if snapshot.valid:
                        row[: max(snapshot.valid[0] - first, 0)] = 0
                        row[max(snapshot.valid[1] - first, 0) :] = 0
                starts_ns = np.array([snapshot.start_ns for snapshot in some])
                yield Sfts(self.data.detector, starts_ns, length, taper, first, data)
        self.bad.update(work.bad)

    def streams(self, timings: list[Timing]) -> list[Stream]:
        detector, streams = self.data.detector, []
        for timing, samples, totals in zip(timings, *self._fit(timings)):
            kept = samples["status"] == KEPT
            centres = self.times.centres[kept]
            _, east, north = np.array(axes(timing.ra, timing.dec))[:, None]
            stream = Stream(
                detector,
                centres,
                self.times.lengths[kept],
                phase_and_frequency(timing, detector, centres)[1] if kept.any() else centres,
                samples["b"][kept].astype(complex),
                samples["sigma"][kept].astype(float) ** -2,
                polarisations(east, north)[0] @ self.times.response[:, kept],
                np.array([totals["fit"]]),
                bool(totals["is_line"]),
                bool(totals["on_line"] > _LINE_SHARE * kept.sum()),
            )
            streams.append(stream)
        return streams
