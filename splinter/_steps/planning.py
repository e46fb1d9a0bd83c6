"""What a step is told when it plans its tasks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from splinter._config.config import Config
from splinter._errors import Findings
from splinter._io.lines import Bands
from splinter._io.sft import NANO
from splinter._io.snapshots import Segments, Span
from splinter._steps.task import Task
from splinter._store import clean, layout
from splinter._store.batches import Batch, signals_of
from splinter._store.history import Contents
from splinter._strain.made_sfts import MadeSft
from splinter._strain.spans import Strain
from splinter._timing.reach import Reach
from splinter._timing.target import Target

if TYPE_CHECKING:
    from splinter._steps.step import Step

# For spans of strain and the signals to fit in them: the SFTs, and the tasks that make them.
FindMade = Callable[[Sequence[Span], Reach], tuple[list[list[MadeSft]], list[Task]]]


def extent_of(segments: Segments) -> tuple[float, float]:
    """The GPS times at which the data start and end."""
    spans = [span for found in segments.values() for segment in found for span in segment]
    return min(s.start_ns for s in spans) / NANO, max(s.end_ns for s in spans) / NANO


@dataclass
class Planning:
    config: Config
    findings: Findings
    targets: list[Target]
    segments: Segments
    contents: Contents
    batches: list[Batch]
    strain: Strain
    read_data: bool  # whether stored data are to be read in full, to verify them
    steps: list["Step"]
    lines: dict[str, Bands] = field(default_factory=dict)  # each detector's known lines
    tasks: list[Task] = field(default_factory=list)  # each after those that it needs
    find_made: FindMade | None = None  # set by the step that makes SFTs

    def of_step(self, step: str) -> list[Task]:
        return [task for task in self.tasks if task.step == step]

    @cached_property
    def extent(self) -> tuple[float, float]:
        return extent_of(self.segments)

    @cached_property
    def reaches(self) -> dict[str, Reach]:
        """By each batch's name, the frequencies that its signals can reach."""
        reaches = {}
        for batch in self.batches:
            signals = signals_of(batch.members, self.config.science.harmonics)
            reaches[batch.name] = Reach([(batch.members[key], h) for key, h in signals])
        return reaches

    def unused_files(self) -> list[str]:
        """The results, logs, batches and stored files in the output folder that no task uses."""
        output = self.config.output
        in_use = {layout.BATCH.format(batch=batch.name) for batch in self.batches}
        for task in self.tasks:
            in_use.update([task.result, task.log, *task.keeps])
        paths = clean.work_files(output)
        paths += [path for step in self.steps for path in step.stored_files(output)]
        names = (path.relative_to(output).as_posix() for path in paths)
        return [name for name in names if name not in in_use]
