"""The verdicts step: search.csv, from the results of the search's tasks."""

import math
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from splinter._errors import Findings
from splinter._inference.flags import KNOWN_LINE
from splinter._io.checksum import digest
from splinter._steps.limits import stars_of
from splinter._steps.limits.star import spin_down_limits
from splinter._steps.search import search_tasks
from splinter._steps.search.regions import chosen
from splinter._steps.search.spec import SearchSettings
from splinter._steps.step import Step
from splinter._steps.task import LEAST_SECONDS, Cost, Task, Workplace
from splinter._steps.verdicts.spec import Searched, SearchedTarget, VerdictsSpec
from splinter._steps.verdicts.table import CURVES, PEAKS, SEARCH
from splinter._timing.target import Star
from splinter._version import __version__

if TYPE_CHECKING:
    from splinter._report.section import Section
    from splinter._steps.planning import Planning


class Verdicts(Step[VerdictsSpec]):
    name = "verdicts"
    version = 1
    spec_type = VerdictsSpec
    publishes = (SEARCH, CURVES, PEAKS)
    compiled = ("splinter._timing.phase",)
    has_section = True

    def plan(self, planning: "Planning") -> list[Task[VerdictsSpec]]:
        if (settings := planning.config.block("search", SearchSettings)) is None:
            return []
        tasks = search_tasks(planning)
        searches: dict[str, dict[float, Searched]] = defaultdict(dict)
        for task in tasks:
            target, stretches, stretch, region, size = task.search
            empty = Searched(region, stretches, size.segments, [None] * size.slices)
            searches[target.name].setdefault(stretch.start, empty).results[task.number] = (
                task.result
            )
        targets = chosen(planning.targets, settings)
        known = stars_of(planning.config, planning.targets, Findings())
        stars = [known.get(target.name, Star()) for target in targets]
        limits = spin_down_limits(stars, [target.timing for target in targets]).tolist()
        spec = VerdictsSpec(
            [
                SearchedTarget(
                    target.name,
                    list(searches[target.name].values()),
                    star,
                    limit if math.isfinite(limit) else None,
                    _doubts(planning.findings, target.name, star),
                )
                for target, star, limit in zip(targets, stars, limits)
            ],
            list(planning.segments),
        )
        name = digest(__version__, self.version, spec)
        needs = [*planning.of_step("summary"), *tasks]
        return [Task(self.name, name, "verdicts", spec, needs, Cost(LEAST_SECONDS * len(needs)))]

    def run(self, spec: VerdictsSpec, place: Workplace) -> None:
        from splinter._steps.verdicts.work import give_verdicts

        give_verdicts(spec, place)

    def section(self, spec: VerdictsSpec, output: Path) -> "Section":
        from splinter._steps.verdicts.section import SearchSection

        return SearchSection(output)


def _doubts(findings: Findings, target: str, star: Star) -> list[str]:
    """The search looks for lines across its own band, so the target's own flag is left out."""
    flags = {flag for flag, _ in findings.doubts.get(target, ())} - {KNOWN_LINE}
    return sorted(flags) + ["uncertain_distance"] * star.uncertain_distance


STEP = Verdicts()
