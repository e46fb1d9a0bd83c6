"""The interpolate step: B_k and sigma_k for one batch over one stretch of one detector's data."""

from typing import TYPE_CHECKING, NamedTuple

from splinter._estimator.windows import SLIGHT_TAPER
from splinter._steps.reading import Data, divide_time, has_result, reading_task, within_reach
from splinter._steps.step import Step
from splinter._steps.task import Task, Workplace

if TYPE_CHECKING:
    from splinter._estimator.science import Science
    from splinter._io.snapshots import Span
    from splinter._steps.planning import Planning
    from splinter._store.batches import Batch


class InterpolateSpec(NamedTuple):
    data: Data
    signals: int
    spans: int


class Interpolate(Step[InterpolateSpec]):
    name = "interpolate"
    version = 2  # it also names the results of the other steps that use the estimator
    spec_type = InterpolateSpec
    compiled = (
        "splinter._timing.tracks",
        "splinter._estimator.block_fit",
        "splinter._estimator.kernel",
        "splinter._estimator.sampled",
        "splinter._estimator.noise_fit",
    )

    def version_for(self, science: "Science", spans: list["Span"]) -> int:
        """The version in a result's name.

        Version 2 changed only `noise: auto` and the shape under a slight taper, so the other
        results keep their names.
        """
        if self.version != 2 or science.noise != "white":
            return self.version
        return 2 if any(0 < span.taper <= SLIGHT_TAPER for span in spans) else 1

    def plan(self, planning: "Planning") -> list[Task[InterpolateSpec]]:
        config, tasks = planning.config, []
        parts = {name: divide_time(found, config) for name, found in planning.segments.items()}
        for batch in planning.batches:
            for detector in parts:
                for part in parts[detector]:
                    if spans := within_reach(part, planning.reaches[batch.name], config.science):
                        tasks.append(self._task(planning, batch, detector, spans))
        return tasks

    def _task(
        self, planning: "Planning", batch: "Batch", detector: str, spans: list["Span"]
    ) -> Task[InterpolateSpec]:
        reach = planning.reaches[batch.name]
        signals = len(reach.harmonic)
        return reading_task(
            self.name,
            planning,
            batch.name,
            detector,
            spans,
            reach=reach,
            signals=signals,
            identity=(self.version_for(planning.config.science, spans), batch.name),
            spec_of=lambda data: InterpolateSpec(data, signals, len(spans)),
        )

    def is_done(self, task: Task[InterpolateSpec], planning: "Planning") -> bool:
        return has_result(task, task.spec.data, planning.config)

    def run(self, spec: InterpolateSpec, place: Workplace) -> None:
        from splinter._steps.interpolate.work import interpolate_batch

        interpolate_batch(spec.data, place)


STEP = Interpolate()
