"""The plan: check every input, let each step plan its tasks, and find which are done."""

from contextlib import nullcontext
from functools import cached_property
from itertools import chain, repeat
from pathlib import Path

from splinter._config.config import Config
from splinter._errors import Findings
from splinter._io import sft
from splinter._io.snapshots import Segments, Snapshot, Span
from splinter._plan import sparing
from splinter._plan.coverage import nothing_to_compute, targets_in_band
from splinter._plan.data import find_segments
from splinter._plan.ephemerides import check_coverage, load_ephemerides, with_added
from splinter._plan.filtered_sfts import warn_of_filtered
from splinter._plan.lines import load_lines, warn_of_lines
from splinter._plan.losses import contents_of, note_losses
from splinter._plan.solutions import choose_solutions
from splinter._plan.targets import load_targets, warn_of_doubts, warn_of_forced_shape
from splinter._plan.times import warn_of_unlikely_times
from splinter._progress import progress
from splinter._steps import registry
from splinter._steps.planning import Planning, extent_of
from splinter._steps.step import Step
from splinter._steps.task import Task
from splinter._store import batches, clean, history, layout, sources
from splinter._store.clashes import refuse_clashes
from splinter._store.ownership import is_ours
from splinter._strain.index_saving import saving_as_it_grows
from splinter._strain.spans import load_strain, strain_segments
from splinter._targets.staleness import warn_of_stale


class Plan(Planning):
    """A run whose steps are all planned."""

    def pending(self) -> list[Task]:
        return [task for task in self.tasks if not task.done]

    @cached_property
    def writers(self) -> dict[str, Task]:
        """The task that writes each published file."""
        return {
            file.name: task
            for step in self.steps
            for task in self.of_step(step.name)
            for file in step.published(task, self)
        }

    def compiled_modules(self) -> list[str]:
        """The modules whose machine code the run needs."""
        steps = (step for step in self.steps if self.of_step(step.name))
        return sorted({module for step in steps for module in step.compiled})

    def ephemerides(self) -> list[str]:
        members = (timing for batch in self.batches for timing in batch.members.values())
        return sorted({timing.ephemeris for timing in members})

    def superseded(self) -> tuple[list[Path], list[Path]]:
        """The files that neither the last finished run nor this plan uses.

        The first list may be removed. The second has the SFTs that could not be made again.
        """
        output, unused = self.config.output, self.unused_files()
        names = history.last_finished(output).superseded
        if names is None:  # with no record of that run, only a finished plan can tell
            names = unused if self.of_step("summary")[0].done else []
        paths = [output / name for name in sorted(set(names) & set(unused))] + clean.scraps(output)
        paths = sparing.without_inputs(paths, self.config)
        spared = set(sparing.out_of_reach(paths, output, self.strain))
        paths = [path for path in paths if path not in spared]
        return sparing.without_needed_receipts(paths, output), sorted(spared)

    def note_start(self) -> None:
        """What every run does, even one with no task to run."""
        for step in self.steps:
            step.start(self)
            for file in step.publishes if not self.of_step(step.name) else ():
                if is_ours(self.config.output, file):  # the step has been switched off
                    (self.config.output / file.name).unlink()
        (self.config.output / layout.INTERRUPTED).unlink(missing_ok=True)
        self.strain.save(self.config.output)
        sources.save(self.config.output, self.config.sft_entries(), self.config.base)

    def prepare(self) -> None:
        """Store the batches, and clear away what the pending tasks will replace."""
        batches.save(self.batches, self.config.output)
        self.note_start()
        if self.config.ephemerides:
            from splinter._store.kit import keep_ephemerides

            keep_ephemerides(self.config.output, self.ephemerides())
        for task in self.pending():
            (self.config.output / task.result).unlink(missing_ok=True)
            (self.config.output / task.log).unlink(missing_ok=True)


def make_plan(
    config: Config,
    show_progress: bool = False,
    read_data: bool = False,
    will_run: bool = False,
    is_retry: bool = False,
) -> Plan:
    """Only a plan that `will_run` writes: it may download strain, and saves what it learns.

    It `is_retry` if an earlier plan of the same run had tasks that failed.
    """
    plan = _check_inputs(config, show_progress, read_data, will_run, is_retry)
    for step in plan.steps:
        _add_tasks(step, plan)
    plan.findings.raise_problems()
    _note_what_is_outdated(plan)
    to_publish = {}
    for step in plan.steps:
        tasks = plan.of_step(step.name)
        for task in tasks:
            step.complete(task, plan)
        if step.publishes or any((config.output / name).exists() for name in step.folders):
            pending = [task for task in tasks if not task.done]
            to_publish[step.name] = chain.from_iterable(map(step.published, pending, repeat(plan)))
    refuse_clashes(config.output, to_publish)
    return plan


def _check_inputs(
    config: Config, show: bool, read_data: bool, will_run: bool, is_retry: bool
) -> Plan:
    """A plan with its targets, data and batches, and no tasks yet."""
    findings, steps = Findings(config.skip_bad_inputs), registry.all_steps()
    warn_of_unlikely_times(config, findings)
    ephemerides = load_ephemerides(config, findings)
    lines = load_lines(config, findings)
    targets = with_added(load_targets(config, findings), ephemerides)
    for step in steps if not findings.problems else ():
        step.check(config, targets, findings)

    before = history.last_finished(config.output).contents
    had_data = {detector for detector, sfts in before.sfts.items() if sfts}
    given: Segments = dict(find_segments(config, findings, show, had_data))
    strain = load_strain(config, will_run)
    from_strain: Segments = {}
    if config.has_strain:
        with saving_as_it_grows(config.output, strain.index) if will_run else nullcontext():
            from_strain |= strain_segments(config, strain, findings, show, is_retry)
    segments = dict(sorted((given | from_strain).items()))
    spans = [span for found in segments.values() for segment in found for span in segment]
    if read_data:
        _verify_sfts(spans, findings, show)
    findings.raise_problems()
    if not spans:
        raise nothing_to_compute("there are no usable SFTs", findings)

    extent = extent_of(segments)
    targets = choose_solutions(targets, config.science.harmonics, extent, findings)
    check_coverage(ephemerides, targets, extent)
    contents = contents_of(targets, segments)
    note_losses(before, contents, from_strain, findings)
    in_band = targets_in_band(targets, segments, extent, config, findings)
    warn_of_filtered(in_band, given, extent, config, findings)
    warn_of_lines(in_band, lines, segments, config, findings)
    warn_of_doubts(in_band, findings)
    warn_of_stale(in_band, config.science.harmonics, extent, findings)
    warn_of_forced_shape(in_band, config, max(span.length for span in spans), extent, findings)
    shared = batches.assign(targets, config.output, config.batch_size)
    return Plan(
        config, findings, targets, segments, contents, shared, strain, read_data, steps, lines
    )


def _verify_sfts(spans: list[Span], findings: Findings, show: bool) -> None:
    blocks = [block for span in spans if isinstance(span, Snapshot) for block in span.blocks]
    for block in progress(blocks, "checksums", show):
        with findings.catching(skippable=True):
            sft.verify_block(block)


def _add_tasks(step: Step, plan: Plan) -> None:
    tasks = step.plan(plan)
    for task in tasks:
        task.done = step.is_done(task, plan)
        if task.done:  # so that making one of its inputs again, for another task, does not rerun it
            task.needs = [need for need in task.needs if need.done]
    plan.tasks += tasks


def _note_what_is_outdated(plan: Plan) -> None:
    """A task that publishes anew withdraws the files that were made from its earlier ones."""
    publishing = {step.name: step.publishes for step in plan.steps if step.publishes}
    for task in (task for task in plan.tasks if task.step in publishing):
        earlier, waiting = set(), list(task.needs)
        while waiting:
            if (need := waiting.pop()) not in earlier:
                earlier.add(need)
                waiting += need.needs
        for need in earlier:
            if need.step in publishing:
                need.outdates += publishing[task.step]
