"""Which bands of which SFTs are stored, and the tasks that make the rest from strain."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from igwn_segments import segment, segmentlist

from splinter._io.checksum import digest
from splinter._io.sft import NANO
from splinter._io.snapshots import Span, merge_ranges
from splinter._steps.make_sfts.lacking import Stored, report_lacking
from splinter._steps.make_sfts.spec import MakeSftsSpec
from splinter._steps.planning import Planning
from splinter._steps.reading import divide_time, within_reach
from splinter._steps.task import LEAST_SECONDS, Cost, Reads, Task
from splinter._store import layout
from splinter._strain import made_sfts
from splinter._strain.made_sfts import MadeFile, MadeSft
from splinter._strain.stretch import Stretch
from splinter._timing.reach import Reach

GRID_HERTZ = 0.25  # bands end on this grid, so that a slightly edited target stays inside them
MOST_BANDS = 32  # each is a file, so with more the narrowest gaps between them are filled
MOST_SECONDS = 8 * 3600  # of strain in a task
Hertz = list[tuple[float, float]]
Bins = list[tuple[int, int]]


class StoredBand(NamedTuple):
    """One band of one stretch's SFT."""

    first_bin: int
    end_bin: int
    sft: MadeSft
    maker: Task[MakeSftsSpec]


class StoredBands:
    """The bands that earlier runs made, and those that this run will."""

    def __init__(self, planning: Planning) -> None:
        self.planning, self.config = planning, planning.config
        self.stretches = planning.strain.stretches
        self.bands: dict[int, list[StoredBand]] = defaultdict(list)  # by their stretch's origin
        self.tasks: list[Task[MakeSftsSpec]] = []
        self._add_earlier_tasks()

    def _add_earlier_tasks(self) -> None:
        output = self.config.output
        seen: set[str] = set()  # a file that was lost and made again stands in two receipts
        for receipt in made_sfts.receipts(output):
            for name in made_sfts.damaged(receipt, output) if self.planning.read_data else ():
                self.planning.findings.problems.append(
                    f"{output / name}: damaged. Delete it, and it is made again from its strain"
                )
            whole = made_sfts.read_receipt(receipt, output).files
            files = [file for file in whole if file.name not in seen]
            seen.update(file.name for file in files)
            if in_use := [
                file for file in files if not self.stretches.keys().isdisjoint(file.origins)
            ]:
                # If it were forced to run for only some of its files, it would forget the rest.
                self._add_task(receipt.stem, in_use, may_run=in_use == whole).done = True

    def add_missing(self) -> None:
        """Add tasks for the bands that the targets or `make_sfts.band` need, and are not stored."""
        reaches = list(self.planning.reaches.values())
        for step in self.planning.steps:
            reaches += step.wider_reaches(self.planning)
        for detector, segments in self.planning.segments.items():
            if not self.config.detectors[detector].strain:
                continue
            incomplete: list[Stored] = []
            for part in divide_time(segments, self.config):
                wanted = []
                for reach in reaches:
                    if spans := within_reach(part, reach, self.config.science):
                        wanted += self._needed_hertz(spans, reach)
                if wanted and self.config.recipe.band:
                    wanted.append(_on_grid(*self.config.recipe.band))
                stretches, wanted = _as_stretches(part), merge_ranges(wanted)
                self._add_tasks_for([one for one in stretches if one.has_strain], wanted)
                gone = (one for one in stretches if not one.has_strain)
                incomplete += [
                    (one, self._stored(one)) for one in gone if self._missing(one, wanted)
                ]
            if incomplete:
                report_lacking(detector, incomplete, self.planning)

    def find(self, spans: Sequence[Span], reach: Reach) -> tuple[list[list[MadeSft]], list[Task]]:
        """For each span the SFTs that these signals need, and the tasks that make them all."""
        hertz = self._needed_hertz(spans, reach)
        sfts = []
        makers: dict[Task, None] = {}
        for stretch in _as_stretches(spans):
            wanted = _in_bins(hertz, stretch)
            bands = [
                band
                for band in self.bands[stretch.origin]
                if any(first < band.end_bin and band.first_bin < end for first, end in wanted)
            ]
            if bands:
                bands.sort(key=lambda band: band.first_bin)
                valid = stretch.first_bin, stretch.end_bin
                sfts.append([band.sft._replace(valid=valid) for band in bands])
                makers |= {band.maker: None for band in bands}
        return sfts, list(makers)

    def _needed_hertz(self, spans: Sequence[Span], reach: Reach) -> Hertz:
        """These hold every signal's whole band, so no result depends on what else is stored."""
        lowest, highest = reach.between(spans[0].start_ns / NANO, spans[-1].end_ns / NANO)
        margin = self.config.science.bandwidth / 2 + 3 / min(span.length for span in spans)
        pairs = zip((lowest - margin).tolist(), (highest + margin).tolist())
        return merge_ranges(
            {_on_grid(low, high) for low, high in pairs if math.isfinite(high - low)}
        )

    def _stored(self, stretch: Stretch) -> Bins:
        return merge_ranges((band.first_bin, band.end_bin) for band in self.bands[stretch.origin])

    def _missing(self, stretch: Stretch, hertz: Hertz) -> Bins:
        """The wanted bins that are not stored."""
        stored = self._stored(stretch)
        missing = [
            (first, end)
            for first, end in _in_bins(hertz, stretch)
            if not any(low <= first and end <= high for low, high in stored)
        ]
        return _without(_with_gaps_filled(missing), stored) if missing else []

    def _add_tasks_for(self, stretches: list[Stretch], hertz: Hertz) -> None:
        def task_number(stretch: Stretch) -> int:
            return (stretch.start - stretches[0].start) // MOST_SECONDS

        for _, group in groupby(stretches, task_number):
            # SFTs with one length and band share a file.
            sharing: dict[tuple[int, tuple[int, int]], list[Stretch]] = defaultdict(list)
            for stretch in group:
                for band in self._missing(stretch, hertz):
                    sharing[stretch.seconds, band].append(stretch)
            if files := [_made_file(alike, *band) for (_, band), alike in sharing.items()]:
                first = files[0]
                name = f"{first.detector}_{first.sfts[0][0]}_{digest([f.name for f in files])}"
                self._add_task(name, files)

    def _add_task(
        self, name: str, files: list[MadeFile], may_run: bool = True
    ) -> Task[MakeSftsSpec]:
        origins = {origin for file in files for origin in file.origins}
        # A finished task cannot be forced to run again once some of its strain has gone.
        can_run = may_run and all(
            origin in self.stretches and self.stretches[origin].has_strain for origin in origins
        )
        stretches = sorted(self.stretches[origin] for origin in origins) if can_run else []
        spec = MakeSftsSpec(
            files,
            stretches,
            self.config.recipe.high_pass,
            self.config.recipe.gating,
            self.config.downloads.patience,
        )
        start = min(file.sfts[0][0] for file in files)
        end = max(file.sfts[-1][0] + file.length for file in files)
        task = Task(
            "make_sfts",
            name,
            f"make_sfts {files[0].detector} {start}-{end}",
            spec,
            cost=_cost(spec),
            reads=Reads(given=[file.path for file in spec.strain_files() if not file.is_remote]),
            keeps=[file.name for file in files],
            result_template=layout.SFT_RECEIPT,
        )
        for file in files:
            for origin, sft in zip(file.origins, file.places()):
                band = StoredBand(file.first_bin, file.first_bin + file.bins, sft, task)
                self.bands[origin].append(band)
        self.tasks.append(task)
        return task


def _cost(spec: MakeSftsSpec) -> Cost:
    """A sample takes 50 ns and 30 bytes. Downloads come at 50 MB/s, and two are kept at a time."""
    samples = [stretch.seconds * stretch.files[0].rate for stretch in spec.stretches]
    files = spec.strain_files()
    downloads = [file.size for file in files if file.is_remote]
    seconds = 50e-9 * sum(samples) + sum(downloads) / 50e6 + spec.sft_bytes() / 1e9
    return Cost(
        seconds=LEAST_SECONDS + seconds,
        memory_bytes=30 * max(samples, default=0),
        result_bytes=spec.sft_bytes(),
        scratch_bytes=2 * max(downloads) + spec.sft_bytes() if downloads else 0,
        download_bytes=sum(max(size, 1) for size in downloads),  # 0 stands for an unknown size
        read_bytes=sum(file.size for file in files),
    )


def _as_stretches(spans: Sequence[Span]) -> list[Stretch]:
    return [span for span in spans if isinstance(span, Stretch)]


def _on_grid(low: float, high: float) -> tuple[float, float]:
    return math.floor(low / GRID_HERTZ) * GRID_HERTZ, math.ceil(high / GRID_HERTZ) * GRID_HERTZ


def _in_bins(hertz: Hertz, stretch: Stretch) -> Bins:
    """The same ranges in a stretch's bins, cut to its valid band."""
    ranges = []
    for low, high in hertz:
        first = max(math.floor(low * stretch.length), stretch.first_bin)
        end = min(math.ceil(high * stretch.length), stretch.end_bin)
        if first < end:
            ranges.append((first, end))
    return merge_ranges(ranges)


def _with_gaps_filled(ranges: Bins) -> Bins:
    """Join neighbouring ranges across the narrowest gaps, until at most MOST_BANDS are left."""
    gaps = [(below[1], above[0]) for below, above in zip(ranges, ranges[1:])]
    gaps.sort(key=lambda gap: gap[1] - gap[0])
    return merge_ranges(ranges + gaps[: max(len(ranges) - MOST_BANDS, 0)])


def _without(ranges: Bins, stored: Bins) -> Bins:
    left = segmentlist(map(segment, ranges)) - segmentlist(map(segment, stored))
    return [(first, end) for first, end in left]


def _made_file(stretches: list[Stretch], first_bin: int, end_bin: int) -> MadeFile:
    first, bins = stretches[0], end_bin - first_bin
    sfts = [(stretch.start, stretch.origin) for stretch in stretches]
    name = layout.SFT_FILE.format(
        detector=first.detector,
        site=first.detector[0],
        count=len(sfts),
        length=first.seconds,
        digest=digest(first_bin, bins, sfts),
        start=first.start,
        span=stretches[-1].start + first.seconds - first.start,
    )
    return MadeFile(name, first.detector, first.seconds, first_bin, bins, sfts)
