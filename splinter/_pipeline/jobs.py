"""Divide the work into jobs, each named by a digest of what determines its result."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from splinter._core.samples import SAMPLE
from splinter._errors import Findings
from splinter._io.sft import NANO
from splinter._pipeline import layout
from splinter._pipeline.batches import Batch, digest, signals_of
from splinter._pipeline.config import Config
from splinter._pipeline.frames import Frame
from splinter._timing.reach import Reach
from splinter._timing.target import DAY
from splinter._version import __version__

# Raise this with any change to the numbers of an interpolate job, or to its result's format.
ALGORITHM_VERSION = 1


@dataclass(eq=False)
class Job:
    step: str
    name: str
    label: str
    spec: dict[str, Any]
    needs: list["Job"] = field(default_factory=list)
    samples: int = 0
    sft_bytes: int = 0
    done: bool = False

    def path(self, template: str) -> str:
        return template.format(step=self.step, job=self.name)

    def seconds(self) -> float:
        """A rough time for the work itself, on a fast disk."""
        return self.samples * 1e-6 + self.sft_bytes / 1e9

    def requests(self) -> dict[str, int]:
        """Megabytes and minutes to ask of a scheduler, with room for slow workers and orbits."""
        result = self.samples * SAMPLE.itemsize // 10**6
        is_gather = self.step == "gather"
        return {
            "memory": 800 + (self.spec["sfts"] // 1000 if is_gather else result),
            "disk": 200 + result,
            "minutes": 10 + round(self.seconds() * 50 / 60),
        }


def divide_time(segments: list[list[Frame]], config: Config) -> list[list[Frame]]:
    """Split long segments and pack short ones, on a fixed GPS grid."""

    def on_grid(frames: list[Frame], seconds: float) -> list[list[Frame]]:
        step = round(seconds * NANO)
        return [list(group) for _, group in groupby(frames, lambda frame: frame.start_ns // step)]

    if config.pack_days:
        return on_grid([frame for frames in segments for frame in frames], config.pack_days * DAY)
    longest = config.max_segment_hours * 3600
    parts = []
    for frames in segments:
        is_long = frames[-1].end_ns - frames[0].start_ns > longest * NANO
        parts += on_grid(frames, longest) if is_long else [frames]
    return parts


def gather_jobs(
    config: Config, batches: list[Batch], segments: dict[str, list[list[Frame]]]
) -> Iterator[Job]:
    """One gather job for each batch and detector, with the interpolate jobs that it needs."""
    parts = {detector: divide_time(found, config) for detector, found in segments.items()}
    for batch in batches:
        signals = signals_of(batch.members, config.science.harmonics)
        reach = Reach([(batch.members[key], harmonic) for key, harmonic in signals])
        for detector in segments:
            needed = (_needed(frames, reach, config) for frames in parts[detector])
            needs = [_interpolate(config, batch, detector, f, len(signals)) for f in needed if f]
            yield _gather(config, batch, detector, needs)


def _needed(frames: list[Frame], reach: Reach, config: Config) -> list[Frame]:
    """The frames, cut down to the SFTs whose bands a batch can touch."""
    lowest, highest = reach.between(frames[0].start_ns / NANO, frames[-1].end_ns / NANO)
    bands = {(b.length, b.first_bin, b.end_bin) for frame in frames for b in frame.blocks}
    wanted = set()
    for length, first, end in bands:
        margin = config.science.half_band(length) + 2
        if ((highest >= (first - margin) / length) & (lowest <= (end + margin) / length)).any():
            wanted.add((length, first, end))
    if wanted == bands:
        return frames
    cut = (
        frame._replace(
            blocks=[b for b in frame.blocks if (b.length, b.first_bin, b.end_bin) in wanted]
        )
        for frame in frames
    )
    return [frame for frame in cut if frame.blocks]


def _interpolate(
    config: Config, batch: Batch, detector: str, frames: list[Frame], rows: int
) -> Job:
    blocks = [block for frame in frames for block in frame.blocks]
    identity = [(b.start_ns, b.length, b.taper, b.first_bin, b.bins, b.checksum) for b in blocks]
    span = f"{frames[0].start_ns // NANO}-{frames[-1].end_ns // NANO}"
    return Job(
        "interpolate",
        f"{detector}_{frames[0].start_ns // NANO}_"
        + digest(ALGORITHM_VERSION, config.science, detector, batch.name, identity),
        f"interpolate {detector} {span} batch {batch.name[:8]}",
        {
            "detector": detector,
            "batch": batch.name,
            "science": config.science,
            "skip_bad_inputs": config.skip_bad_inputs,
            "frames": frames,
        },
        samples=rows * len(frames),
        sft_bytes=8 * sum(block.bins for block in blocks),
    )


def _gather(config: Config, batch: Batch, detector: str, needs: list[Job]) -> Job:
    with_par = "cwinpy" in config.formats
    spec = {
        "detector": detector,
        "batch": batch.name,
        "science": config.science,
        "stream": config.stream,
        "stream_rule": config.stream_rule,
        "formats": config.formats,
        "targets": [(t.name, key, t.par if with_par else "") for t, key in batch.targets],
        "results": [job.path(layout.RESULT) for job in needs],
        "sfts": sum(len(job.spec["frames"]) for job in needs),
    }
    name, label = (
        f"{detector}_{digest(__version__, spec)}",
        f"gather {detector} batch {batch.name[:8]}",
    )
    return Job("gather", name, label, spec, needs, sum(job.samples for job in needs))


def final_jobs(
    gathers: list[Job], segments: dict[str, list[list[Frame]]], findings: Findings
) -> tuple[Job, Job]:
    """The summary and the report."""
    spec = {
        "gathers": [job.path(layout.RESULT) for job in gathers],
        "archives": [layout.ARCHIVE.format(**job.spec) for job in gathers],
        "sfts": {detector: sum(map(len, found)) for detector, found in segments.items()},
        "skipped": sorted(findings.skipped),
        "notices": sorted(findings.notices(most=layout.MOST_NOTED)),
    }
    summary = Job("summary", digest(spec), "summary", spec, gathers)
    spans = {
        detector: [(frames[0].start_ns / NANO, frames[-1].end_ns / NANO) for frames in found]
        for detector, found in segments.items()
    }
    spec = {"archives": spec["archives"], "summary": summary.name, "spans": spans}
    return summary, Job("report", digest(spec), "report", spec, [summary])
