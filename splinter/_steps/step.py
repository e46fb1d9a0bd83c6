"""What a step declares. Planning, jobs, `status` and `clean` need to know nothing else of it."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

import msgspec

from splinter._errors import Findings, abridge
from splinter._steps.task import Task, Workplace
from splinter._store import receipts
from splinter._store.ownership import Published

if TYPE_CHECKING:
    from splinter._config.config import Config
    from splinter._report.section import Section
    from splinter._steps.planning import Planning
    from splinter._timing.reach import Reach
    from splinter._timing.target import Target

Spec = TypeVar("Spec")


class Step(Generic[Spec]):
    """A step must give its name, version and spec type, `plan` and `run`. The rest is optional."""

    name: str  # also of its Snakemake rule, and of its folder under work/
    version: int  # part of its tasks' names. Raise it with any change to its numbers or formats
    spec_type: type[Spec]  # a NamedTuple of all that a task needs to be told
    publishes: tuple[Published, ...] = ()  # its files with fixed names, such as summary.csv
    folders: tuple[str, ...] = ()  # the folders outside work/ that it fills
    compiled: tuple[str, ...] = ()  # the modules whose machine code it runs
    has_section: bool = False  # whether it adds to the report

    def check(self, config: "Config", targets: list["Target"], findings: Findings) -> None:
        """Note the mistakes in its settings, before any data are opened."""

    def wider_reaches(self, planning: "Planning") -> list["Reach"]:
        """The frequencies that it reads beyond the targets' own, for SFTs to be made of them."""
        return []

    def plan(self, planning: "Planning") -> list[Task[Spec]]:
        """Its tasks, or none if it is switched off. The earlier steps are already planned."""
        raise NotImplementedError

    def complete(self, task: Task[Spec], planning: "Planning") -> None:
        """Add to a task's spec whatever depends on the later steps' plans."""

    def start(self, planning: "Planning") -> None:
        """Write or clear what its tasks share, once a run has been accepted."""

    def run(self, spec: Spec, place: Workplace) -> None:
        """Do one task. Writing `place.result` is the last act, since it marks the task as done."""
        raise NotImplementedError

    def is_done(self, task: Task[Spec], planning: "Planning") -> bool:
        """By default, if all that it needs is done, and the files in its receipt are unchanged."""
        if not all(need.done for need in task.needs):
            return False
        config = planning.config
        files = receipts.listed(config.output / task.result)
        if files is None:
            return False
        damaged = receipts.damaged(files, config.output, config.science.verify_checksums)
        if damaged:
            planning.findings.change(f"{abridge(damaged)}: damaged, so made again")
        return damaged == []

    def published(self, task: Task[Spec], planning: "Planning") -> Iterable[Published]:
        """The files that a task writes for the user."""
        return self.publishes

    def modules_for(self, spec: Spec) -> list[str]:
        """The modules whose machine code one task runs."""
        return list(self.compiled)

    def stored_files(self, output: Path) -> list[Path]:
        """Its files, other than results, that `clean` may remove once no task `keeps` them."""
        return []

    def describe(self, pending: list[Task[Spec]]) -> list[str]:
        """Lines for `splinter check`, about the work still to do."""
        return []

    def section(self, spec: Spec, output: Path) -> "Section":
        """Its part of the report, from the spec of its last task."""
        raise NotImplementedError

    def load(self, values: object) -> Spec:
        """A spec from its JSON form, with its types checked and restored."""
        return msgspec.convert(values, self.spec_type)
