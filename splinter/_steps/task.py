"""A task is the unit of work, reuse, logging and failure.

Its name is a digest of all that determines its result, so a result with that name can be reused.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from splinter._store import layout
from splinter._store.ownership import Published, is_ours
from splinter._store.receipts import Receipt

Spec = TypeVar("Spec")
LEAST_SECONDS = 0.005  # of any task


class Cost(NamedTuple):
    """Rough figures, by which tasks are bundled and a scheduler is asked for resources."""

    seconds: float = LEAST_SECONDS  # on one core, with a fast disk
    memory_bytes: float = 0  # beyond what any job takes
    result_bytes: float = 0
    scratch_bytes: float = 0  # of disk that is free again when the task ends
    read_bytes: float = 0  # of SFTs or strain
    download_bytes: float = 0


class Reads(NamedTuple):
    """The files that a worker must be sent, if it does not share the file system."""

    given: Collection[str] = ()  # the user's, by absolute path
    made: Collection[str] = ()  # those that an earlier task writes, relative to the output folder
    planned: Collection[str] = ()  # those that the plan writes, likewise


@dataclass(eq=False)
class Task(Generic[Spec]):
    step: str
    name: str
    label: str  # for the user
    spec: Spec
    needs: list["Task"] = field(default_factory=list)
    cost: Cost = field(default_factory=Cost)
    reads: Reads = field(default_factory=Reads)
    keeps: Collection[str] = ()  # those of its step's `stored_files` that it stands for
    result_template: str = layout.RESULT
    # The planner sets these two.
    done: bool = False
    outdates: list[Published] = field(default_factory=list)  # files made from its earlier result

    @property
    def result(self) -> str:
        return self.result_template.format(step=self.step, task=self.name)

    @property
    def log(self) -> str:
        return layout.LOG.format(step=self.step, task=self.name)


class Workplace(NamedTuple):
    """Where a task runs."""

    output: Path
    result: Path
    threads: int
    links: Mapping[str, str]  # where a scheduler has put the user's files, by their own paths
    outdates: list[Published]

    def local(self, path: str) -> str:
        """Where one of the user's files can be read on this machine."""
        return str(self.output / self.links[path]) if path in self.links else path

    def finish(self, names: Iterable[str]) -> None:
        """End a task that has published these files: remove those it outdates, write a receipt."""
        for file in self.outdates:
            if is_ours(self.output, file):
                (self.output / file.name).unlink()
        receipt = Receipt(self.output)
        for name in names:
            receipt.add(name)
        receipt.write(self.result)
