"""What the steps that fit signals in SFTs have in common: their data, names, costs and reuse."""

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from splinter._errors import SplinterError
from splinter._estimator.science import Science
from splinter._io import results, sft
from splinter._io.checksum import digest
from splinter._io.sft import NANO
from splinter._io.snapshots import Band, Snapshot, Span
from splinter._samples import SAMPLE
from splinter._steps.task import LEAST_SECONDS, Cost, Reads, Task, Workplace
from splinter._store import layout
from splinter._strain.made_sfts import MadeSft
from splinter._timing.reach import Reach
from splinter._timing.target import DAY

if TYPE_CHECKING:
    from splinter._config.config import Config
    from splinter._steps.planning import Planning

SomeSpan = TypeVar("SomeSpan", bound=Span)
SAMPLE_SECONDS = 1e-6
_DISK_BYTES_A_SECOND = 1e9


class Data(NamedTuple):
    """The SFTs of one detector that a task reads, and how it fits signals in them."""

    detector: str
    batch: str
    science: Science
    skip_bad_inputs: bool
    given: list[Snapshot]  # the user's own SFTs
    made: list[list[MadeSft]]  # or, for each time, the bands that are made from strain
    output: str  # the output folder, as the submit machine names it

    def locate(self, place: Workplace) -> tuple[list[Snapshot], dict[str, str]]:
        """The snapshots, and where each of their files can be read on this machine."""
        paths = {b.path: place.local(b.path) for snapshot in self.given for b in snapshot.blocks}
        snapshots = list(self.given)
        for bands in self.made:
            blocks = []
            for name, offset, *_ in bands:
                path = os.path.join(self.output, name)
                paths[path] = str(place.output / name)
                blocks.append(sft.read_header(paths[path], offset)._replace(path=path))
            snapshots.append(Snapshot.of(blocks)._replace(valid=bands[0].valid))
        return snapshots, paths


def on_grid(spans: Sequence[SomeSpan], seconds: float) -> list[list[SomeSpan]]:
    """Cut on a fixed GPS grid, so that new data moves no cut."""
    step = round(seconds * NANO)
    return [list(group) for _, group in groupby(spans, lambda span: span.start_ns // step)]


def divide_time(segments: Sequence[Sequence[Span]], config: "Config") -> list[list[Span]]:
    """Split long segments and pack short ones."""
    if config.pack_days:
        return on_grid([span for segment in segments for span in segment], config.pack_days * DAY)
    longest = config.max_segment_hours * 3600
    parts = []
    for segment in segments:
        is_long = segment[-1].end_ns - segment[0].start_ns > longest * NANO
        parts += on_grid(segment, longest) if is_long else [list(segment)]
    return parts


def bands_within(
    bands: Iterable[Band], reach: Reach, science: Science, start: float, end: float
) -> set[Band]:
    """Those that some signal can touch between these GPS times."""
    lowest, highest = reach.between(start, end)
    wanted = set()
    for length, first, last in bands:
        margin = science.half_band(length) + 2
        is_near = (highest >= (first - margin) / length) & (lowest <= (last + margin) / length)
        if first < last and is_near.any():
            wanted.add((length, first, last))
    return wanted


def within_reach(spans: list[Span], reach: Reach, science: Science) -> list[Span]:
    """The spans, with only those of their bands that some signal can touch."""
    bands = {band for span in spans for band in span.bands()}
    wanted = bands_within(bands, reach, science, spans[0].start_ns / NANO, spans[-1].end_ns / NANO)
    if wanted == bands:
        return spans
    return [cut for span in spans if (cut := span.keeping(wanted))]


Spec = TypeVar("Spec")


def reading_task(
    step: str,
    planning: "Planning",
    batch: str,
    detector: str,
    spans: list[Span],
    *,
    reach: Reach,
    signals: int,
    identity: tuple[int, object],
    spec_of: Callable[[Data], Spec],
) -> Task[Spec]:
    """A task that fits so many signals in these spans, and keeps every sample.

    `identity` is the estimator's version, and whatever tells these signals from any others.
    """
    config = planning.config
    given = [span for span in spans if isinstance(span, Snapshot)]
    made: list[list[MadeSft]] = []
    makers: list[Task] = []
    if planning.find_made and not given:
        made, makers = planning.find_made(spans, reach)
    output = os.fspath(config.output)
    data = Data(detector, batch, config.science, config.skip_bad_inputs, given, made, output)

    version, which = identity
    contents = [part for span in spans for part in span.identity()]
    start, end = spans[0].start_ns // NANO, spans[-1].end_ns // NANO
    name = digest(version, config.science.identity(), detector, which, contents)

    blocks = [block for snapshot in given for block in snapshot.blocks]
    bands = [band for bands in made for band in bands]
    read_bytes = 8 * (sum(block.bins for block in blocks) + sum(band.bins for band in bands))
    samples = signals * len(spans)
    return Task(
        step,
        f"{detector}_{start}_{name}",
        f"{step} {detector} {start}-{end} batch {batch[:8]}",
        spec_of(data),
        makers,
        Cost(
            seconds=LEAST_SECONDS + samples * SAMPLE_SECONDS + read_bytes / _DISK_BYTES_A_SECOND,
            memory_bytes=samples * SAMPLE.itemsize,
            result_bytes=samples * SAMPLE.itemsize,
            read_bytes=read_bytes,
        ),
        Reads(
            given={block.path for block in blocks},
            made={band.name for band in bands},
            planned=[layout.BATCH.format(batch=batch)],
        ),
    )


def has_result(task: Task, data: Data, config: "Config") -> bool:
    """Whether the task's result is whole. It stands even if its SFTs have since been deleted.

    A result that skipped bad SFTs stands only while they are still bad, and may still be skipped.
    """
    path = config.output / task.result
    bad_sfts = results.count_bad_sfts(path)
    if bad_sfts is None:
        return False
    if bad_sfts == 0:
        return True
    return are_still_bad(results.Result(path).bad_sfts, data, config)


def are_still_bad(bad_sfts: list[results.BadSft], data: Data, config: "Config") -> bool:
    """Whether the SFTs that a task skipped would be skipped again."""
    if not config.skip_bad_inputs:
        return False
    # A mended SFT has the header that its damaged copy had, so only reading it can tell.
    skipped = {(bad.start_ns, bad.first_bin) for bad in bad_sfts}
    try:
        snapshots, _ = data.locate(Workplace(config.output, config.output, 1, {}, []))
    except (SplinterError, OSError):  # a damaged SFT was deleted, so that it is made again
        return False
    blocks = (block for snapshot in snapshots for block in snapshot.blocks)
    return not any(_is_sound(b) for b in blocks if (b.start_ns, b.first_bin) in skipped)


def _is_sound(block: sft.Block) -> bool:
    try:
        sft.verify_block(block)
    except (SplinterError, OSError):
        return False
    return True
