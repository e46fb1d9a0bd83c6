"""The sky_shifts step: the amplitude fit at wrong sky positions, as a measure of the noise.

There is a task for each detector, stretch of time, group of targets and block of shifts.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

from splinter._samples import SAMPLE
from splinter._steps import interpolate
from splinter._steps.reading import has_result, on_grid, reading_task, within_reach
from splinter._steps.sky_shifts.spec import MOST_SAMPLES, ShiftGroup, ShiftsSpec
from splinter._steps.step import Step
from splinter._steps.task import Task, Workplace
from splinter._timing.reach import Reach
from splinter._timing.target import DAY

if TYPE_CHECKING:
    from splinter._io.snapshots import Span
    from splinter._steps.planning import Planning

# A task keeps one fit for each shift, so longer stretches take less disk, and shorter ones less
# time when data arrives. Pass 3 works within a stretch, so no setting may change it.
STRETCH_DAYS = 20
BLOCK = 1000  # shifts of one target in a task
MOST_SIGNALS = 50_000  # in a task
_RESULT_BYTES = 3e6  # for that many


class SkyShifts(Step[ShiftsSpec]):
    name = "sky_shifts"
    version = 2  # raise it for a change to the positions or to pass 3, too
    spec_type = ShiftsSpec
    compiled = (*interpolate.STEP.compiled, "splinter._inference.vetoes", "splinter._timing.phase")

    def plan(self, planning: "Planning") -> list[Task[ShiftsSpec]]:
        limits = planning.config.block("limits", dict)
        shifts = int(limits["sky_shifts"]) if limits else 0
        if not shifts:
            return []
        stretches = [
            (detector, stretch)
            for detector, segments in planning.segments.items()
            for stretch in on_grid([span for part in segments for span in part], STRETCH_DAYS * DAY)
        ]
        blocks = [range(first, min(first + BLOCK, shifts)) for first in range(0, shifts, BLOCK)]
        size, tasks = MOST_SIGNALS // len(blocks[0]), []
        for batch in planning.batches:
            members, in_use = list(batch.members), {key for _, key in batch.targets}
            for keys in (members[at : at + size] for at in range(0, len(members), size)):
                if in_use.isdisjoint(keys):
                    continue
                # A reach allows for the Earth's whole speed, so it holds at any sky position.
                reach = Reach([(batch.members[key], 2.0) for key in keys])
                for detector, stretch in stretches:
                    spans = within_reach(stretch, reach, planning.config.science)
                    for block in blocks if spans else ():
                        where = batch.name, detector, spans
                        tasks.append(self._task(planning, *where, keys, reach, block))
        return tasks

    def _task(
        self,
        planning: "Planning",
        batch: str,
        detector: str,
        spans: list["Span"],
        keys: list[str],
        reach: Reach,
        block: range,
    ) -> Task[ShiftsSpec]:
        stream, rule = planning.config.stream, planning.config.stream_rule
        which = {"members": keys, "first": block.start, "count": len(block)}
        which |= {"stream": stream, "stream_rule": rule}
        estimator = interpolate.STEP.version_for(planning.config.science, spans)
        task = reading_task(
            self.name,
            planning,
            batch,
            detector,
            spans,
            reach=reach,
            signals=len(keys) * len(block),
            identity=(estimator, (self.version, which)),
            spec_of=lambda data: ShiftsSpec(data, keys, block.start, len(block), stream, rule),
        )
        # It keeps only the fits, and holds a limited number of samples on the way to them.
        memory = min(task.cost.memory_bytes, MOST_SAMPLES * SAMPLE.itemsize)
        task.cost = task.cost._replace(memory_bytes=memory, result_bytes=_RESULT_BYTES)
        return task

    def is_done(self, task: Task[ShiftsSpec], planning: "Planning") -> bool:
        return has_result(task, task.spec.data, planning.config)

    def describe(self, pending: list[Task[ShiftsSpec]]) -> list[str]:
        minutes = sum(task.cost.seconds for task in pending) / 60
        return [f"Sky shifts: {len(pending)} tasks, about {minutes:,.1f} minutes of one core"]

    def run(self, spec: ShiftsSpec, place: Workplace) -> None:
        from splinter._steps.sky_shifts.work import fit_shifts

        fit_shifts(spec, place)


def shift_groups(planning: "Planning") -> list[ShiftGroup]:
    """The planned tasks' results, arranged by the targets that they belong to."""
    results: dict[tuple[str, ...], dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for task in planning.of_step(STEP.name):
        results[tuple(task.spec.members)][task.spec.first].append(task.result)
    names = defaultdict(list)  # two targets with one timing share a key
    for batch in planning.batches if results else ():
        for target, key in batch.targets:
            names[key].append(target.name)
    return [
        ShiftGroup(
            len(keys),
            {name: row for row, key in enumerate(keys) for name in names[key]},
            list(blocks.values()),
        )
        for keys, blocks in results.items()
    ]


STEP = SkyShifts()
