"""Fit signals in SFTs: find each one's track, read the bins that it crosses, and run the kernel."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from pathlib import Path

import numpy as np

from splinter._errors import SplinterError, describe
from splinter._estimator import kernel
from splinter._estimator.fit import VECTOR, Cuts
from splinter._estimator.science import Science
from splinter._io import sft
from splinter._io.results import BadSft, write_result
from splinter._io.sft import NANO, Block
from splinter._io.snapshots import Snapshot
from splinter._samples import BAD_SFT, RAW_SAMPLE, SAMPLE, WHITE, Fitted, pack_noise
from splinter._steps.reading import Data
from splinter._steps.task import Workplace
from splinter._store.batches import load_members, signals_of
from splinter._timing import tracks
from splinter._timing.signals import Signals, pack

# Limits on what is in memory at once.
MOST_TRACKS = 1 << 15
MOST_BINS = 1 << 21


def interpolate_batch(data: Data, place: Workplace) -> None:
    snapshots, paths = data.locate(place)
    signals = _signals(place.output, data.batch, tuple(data.science.harmonics))
    work = Interpolation(data.detector, signals, data.science, data.skip_bad_inputs, paths)
    samples = pack_noise(work.run(snapshots, place.threads))
    write_result(place.result, samples, sorted(work.bad), snapshots)


@lru_cache(maxsize=1)
def _signals(output: Path, batch: str, harmonics: tuple[float, ...]) -> Signals:
    members = load_members(output, batch)
    return pack([(members[key], h) for key, h in signals_of(members, list(harmonics))])


class Interpolation:
    """Takes snapshots a few at a time: timing, then the bins that it calls for, then the fit."""

    def __init__(
        self,
        detector: str,
        signals: Signals,
        science: Science,
        skip_bad: bool,
        paths: dict[str, str] | None = None,
    ) -> None:
        self.detector, self.signals, self.science = detector, signals, science
        self.skip_bad = skip_bad
        self.cuts = Cuts(science.spectrum or math.inf, science.residual or math.inf)
        self.paths = paths or {}  # where each SFT file can be read on this machine
        self.bad: list[BadSft] = []

    def run(self, snapshots: list[Snapshot], threads: int = 1) -> Fitted:
        # Allocating and freeing one large array makes glibc keep smaller ones for reuse. Without
        # this, each slab's arrays would be paged in afresh, which takes a third of the time.
        np.empty(30 << 20, np.uint8)
        samples = np.zeros((len(self.signals.records), len(snapshots)), SAMPLE)
        noise = np.zeros(samples.shape, np.uint8)

        def fill(slab: tuple[list[int], np.ndarray, np.ndarray]) -> None:
            columns, earth, centres = slab
            fitted = self._slab([snapshots[column] for column in columns], earth, centres)
            samples.view(RAW_SAMPLE)[:, columns] = fitted.samples.view(RAW_SAMPLE)
            noise[:, columns] = fitted.noise

        if threads > 1:
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(fill, self._slabs(snapshots)))
        else:
            for slab in self._slabs(snapshots):
                fill(slab)
        return Fitted(samples, noise)

    def _slabs(
        self, snapshots: list[Snapshot]
    ) -> Iterator[tuple[list[int], np.ndarray, np.ndarray]]:
        """Groups of snapshots with one length, window and band, and the Earth's state at each."""
        kinds = [(snapshot.length, snapshot.taper, snapshot.coverage()) for snapshot in snapshots]
        order = sorted(range(len(snapshots)), key=kinds.__getitem__)
        size = min(max(MOST_TRACKS // len(self.signals.records), 1), 32)
        for (length, _, _), group in groupby(order, kinds.__getitem__):
            columns = list(group)
            centres = (
                np.array([snapshots[column].start_ns / NANO for column in columns]) + length / 2
            )
            rule = tracks.make_rule(length, self.science.shape)
            earth = tracks.earth_at_nodes(self.signals, self.detector, centres, rule)
            for at in range(0, len(columns), size):
                yield columns[at : at + size], earth[at : at + size], centres[at : at + size]

    def _slab(self, snapshots: list[Snapshot], earth: np.ndarray, centres: np.ndarray) -> Fitted:
        length, taper = snapshots[0].length, snapshots[0].taper
        rule, half_band = (
            tracks.make_rule(length, self.science.shape),
            self.science.half_band(length),
        )
        followed, pieces = tracks.follow(self.signals, earth, centres, rule)
        _centre_exactly(followed, pieces, snapshots, centres)
        bands = kernel.choose_bands(followed, np.array(snapshots[0].coverage()), half_band)
        ranges, shift = _layout(bands)
        width = int((ranges[:, 1] - ranges[:, 0]).sum()) + VECTOR
        step = max(MOST_BINS // width, 1)
        parts, noises = [], []
        for at in range(0, len(snapshots), step):
            rows = slice(at, at + step)
            data, bad = self.read(snapshots[rows], ranges, width)
            each, spectra = bands.each[rows], kernel.Spectra(data, shift)
            samples, noise = kernel.interpolate(
                followed[rows], pieces, bands._replace(each=each), spectra,
                length, taper, half_band, self.cuts, self.science.noise,
            )  # fmt: skip
            for row, block in bad:
                first, bins = each["first"][row], each["bins"][row]
                touched = (bins > 0) & (first < block.end_bin) & (first + bins > block.first_bin)
                samples[touched, row] = (0, 0, 0, BAD_SFT, 0)
                noise[touched, row] = WHITE
            parts.append(samples.view(RAW_SAMPLE))
            noises.append(noise)
        return Fitted(np.concatenate(parts, axis=1).view(SAMPLE), np.concatenate(noises, axis=1))

    def read(
        self, snapshots: list[Snapshot], ranges: np.ndarray, width: int
    ) -> tuple[np.ndarray, list[tuple[int, Block]]]:
        """Each snapshot's bins in these ranges, and the row and block of each that was skipped."""
        data, bad = np.zeros((len(snapshots), width), np.complex64), []
        for row, snapshot in enumerate(snapshots):
            for block in snapshot.blocks:
                copy = block._replace(path=self.paths.get(block.path, block.path))
                try:
                    sft.read_bins(copy, ranges, data[row], self.science.verify_checksums)
                except (SplinterError, OSError) as error:
                    message = describe(error).replace(copy.path, block.path)
                    if not self.skip_bad:
                        raise SplinterError(message) from None
                    bad.append((row, block))
                    self.bad.append(BadSft(block.start_ns, block.first_bin, message))
        return data, bad


def _layout(bands: kernel.Bands) -> tuple[np.ndarray, np.ndarray]:
    """The ranges of bins to read, each with its place in a row, and each signal's shift."""
    order = np.flatnonzero(bands.end)
    order = order[np.argsort(bands.first[order])]
    shift = np.zeros(len(bands.end), np.int64)
    if not len(order):
        return np.empty((0, 3), np.int64), shift
    first, reach = bands.first[order], np.maximum.accumulate(bands.end[order])
    opens = np.append(True, first[1:] > reach[:-1])
    starts, ends = first[opens], reach[np.append(opens[1:], True)]
    places = np.cumsum(ends - starts) - (ends - starts)
    shift[order] = (places - starts)[np.cumsum(opens) - 1]
    return np.column_stack([starts, ends, places]), shift


def _centre_exactly(
    followed: np.ndarray, pieces: np.ndarray, snapshots: list[Snapshot], centres: np.ndarray
) -> None:
    """A float rounds an SFT's centre by up to 100 ns. Add the phase that this would lose."""
    for row, snapshot, centre in zip(followed, snapshots, centres.tolist()):
        whole = int(centre)
        rest = (snapshot.start_ns - whole * NANO) / NANO + snapshot.length / 2 - (centre - whole)
        if rest:
            turns = (row["lowest"] + row["highest"]) / 2 * rest / snapshot.length
            row["phase"] += turns
            for track, turn in zip(row[row["pieces"] > 0], turns[row["pieces"] > 0]):
                own = pieces[track["first_piece"] : track["first_piece"] + track["pieces"]]
                own["terms"][:, 0] += turn
