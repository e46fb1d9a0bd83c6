"""The search step: 2F over a region around each target.

There is a task for each target, stretch between its glitches, and slice of frequency.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
import numpy as np

from splinter._errors import Findings
from splinter._io import atomic, results
from splinter._io.checksum import digest
from splinter._search.region import Region
from splinter._steps import interpolate
from splinter._steps.limits.properties import no_such_target
from splinter._steps.reading import are_still_bad
from splinter._steps.search.regions import Search, chosen, searches_of
from splinter._steps.search.sft_lists import SftList, SftLists
from splinter._steps.search.spec import FALSE_ALARM, SearchSettings, SearchSpec, read_outcome
from splinter._steps.step import Step
from splinter._steps.task import Cost, Task, Workplace
from splinter._store import layout
from splinter._timing.reach import Reach
from splinter._timing.target import Target

if TYPE_CHECKING:
    from splinter._config.config import Config
    from splinter._steps.planning import Planning

_RESULT_BYTES = 3e4
_READING_BYTES = 2000  # of memory, for each SFT


@dataclass(eq=False)
class SearchTask(Task[SearchSpec]):
    search: Search = field(kw_only=True)
    number: int = field(kw_only=True)  # of its slice
    lists: list[SftList] = field(kw_only=True)


class Searching(Step[SearchSpec]):
    name = "search"
    version = 1  # raise it for a change to pass 3, too
    spec_type = SearchSpec
    compiled = (*interpolate.STEP.compiled, "splinter._inference.vetoes", "splinter._timing.phase")

    def check(self, config: "Config", targets: list[Target], findings: Findings) -> None:
        if (settings := config.block("search", SearchSettings)) is None:
            return
        names = {target.name: None for target in targets}
        for name in sorted(set(settings.only or ()) - names.keys()):
            findings.bad_input(f"search.only: {no_such_target(name, names)}")
        candidates = (one for one in chosen(targets, settings) if one.timing.is_candidate)
        if settings.frequency is None:
            for source in sorted({one.source for one in candidates if one.widths[0] is None}):
                findings.problems.append(
                    f"{source}: a candidate has no default region. Set search.frequency, with "
                    "f1dot and sky, or add the columns frequency_width, f1dot_width and sky_width"
                )

    def wider_reaches(self, planning: "Planning") -> list[Reach]:
        if (settings := planning.config.block("search", SearchSettings)) is None:
            return []
        slices = [part for search in searches_of(planning, settings) for part in search.slices()]
        pairs = [(region.timing, 2.0) for region, _ in slices]
        return [Reach(pairs, np.array([half_band for _, half_band in slices]))] if slices else []

    def plan(self, planning: "Planning") -> list[Task[SearchSpec]]:
        if (settings := planning.config.block("search", SearchSettings)) is None:
            return []
        lists = SftLists(planning)
        tasks = (
            self._task(planning, settings, lists, search, number, *part)
            for search in searches_of(planning, settings)
            for number, part in enumerate(search.slices())
        )
        return [task for task in tasks if task]

    def _task(
        self,
        planning: "Planning",
        settings: SearchSettings,
        all_lists: SftLists,
        search: Search,
        number: int,
        region: Region,
        half_band: float,
    ) -> SearchTask | None:
        config, stretch, size = planning.config, search.stretch, search.size
        reach = Reach([(region.timing, 2.0)], half_band)
        lists = [own for name in stretch.spans if (own := all_lists.of(name, stretch, reach))]
        if not lists:
            return None
        (lowest,), (highest,) = reach.between(stretch.start, stretch.end)
        lines = {
            name: [(a, b) for a, b in planning.lines[name] if b >= lowest and a <= highest]
            for name in stretch.spans
        }
        noise_peaks = -math.log1p(-FALSE_ALARM) / (search.stretches * size.slices)
        rules = config.stream, config.stream_rule, settings.mismatch, size.segments, noise_peaks
        readings = [own.task for own in lists]
        # The name of the target is there so that two with one timing model have a task each.
        identity = search.target.name, region.timing.digest(), region[1:], rules, lines
        name = digest(self.version, identity, [reading.name for reading in readings])

        own_band = Reach([(search.target.timing, 2.0)]).between(stretch.start, stretch.end)
        is_verified = (
            not config.skip_bad_inputs
            and 2 in search.target.timing.harmonics(config.science.harmonics)
            and all(own.holds_all(own_band[0][0], own_band[1][0]) for own in lists)
        )
        files = [own.file for own in lists]
        spec = SearchSpec(region, files, is_verified, *rules, lines, size.templates / size.slices)
        makers = dict.fromkeys(maker for reading in readings for maker in reading.needs)
        return SearchTask(
            self.name,
            name,
            f"search {search.target.name} {stretch.start:.0f}-{stretch.end:.0f} slice {number + 1}",
            spec,
            [*planning.of_step("summary"), *makers],
            Cost(
                seconds=size.seconds,
                memory_bytes=size.memory_bytes + _READING_BYTES * stretch.counts.sfts,
                result_bytes=_RESULT_BYTES,
                read_bytes=24 * 2 * half_band * stretch.counts.longest * stretch.counts.sfts,
            ),
            all_lists.reads(lists),
            keeps=files,
            search=search,
            number=number,
            lists=lists,
        )

    def start(self, planning: "Planning") -> None:
        pending = (task for task in search_tasks(planning) if not task.done)
        for file, data in {own.file: own.task.spec for t in pending for own in t.lists}.items():
            atomic.write_bytes(planning.config.output / file, msgspec.json.encode(data))

    def stored_files(self, output: Path) -> list[Path]:
        return layout.own_files(output, layout.SFT_LIST)

    def is_done(self, task: Task[SearchSpec], planning: "Planning") -> bool:
        assert isinstance(task, SearchTask)
        path = planning.config.output / task.result
        if not (skipped := results.count_bad_sfts(path)):
            return skipped == 0
        bad_sfts = read_outcome(path).bad_sfts
        return all(
            are_still_bad(bad_sfts[own.task.spec.detector], own.task.spec, planning.config)
            for own in task.lists
        )

    def describe(self, pending: list[Task[SearchSpec]]) -> list[str]:
        templates = sum(task.spec.templates for task in pending)
        seconds = sum(task.cost.seconds for task in pending)
        time = f"{seconds / 3600:.1f} hours" if seconds > 7200 else f"{math.ceil(seconds):,} s"
        lines = [
            f"Search: {templates:.1e} templates in {len(pending)} tasks, about {time} on one core"
        ]
        if ladders := [task.spec.segments for task in pending if task.spec.segments > 1]:
            lines.append(f"  {len(ladders)} climb a ladder, from at most {max(ladders)} segments")
        return lines

    def run(self, spec: SearchSpec, place: Workplace) -> None:
        from splinter._steps.search.work import search_slice

        search_slice(spec, place)


def search_tasks(planning: "Planning") -> list[SearchTask]:
    return [task for task in planning.tasks if isinstance(task, SearchTask)]


STEP = Searching()
