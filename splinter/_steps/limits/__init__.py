"""The limits step: limits.csv, from the normal equations that the archives hold."""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from splinter._errors import Findings
from splinter._inference.priors import Orientation
from splinter._io.checksum import digest
from splinter._steps.limits.properties import no_such_target, read_properties
from splinter._steps.limits.spec import Assumed, LimitsSettings, LimitsSpec, read_assumed
from splinter._steps.limits.star import known_stars
from splinter._steps.limits.table import LIMITS
from splinter._steps.sky_shifts import shift_groups
from splinter._steps.step import Step
from splinter._steps.task import Cost, Task, Workplace
from splinter._targets.staleness import phase_error
from splinter._timing.target import Star, Target
from splinter._version import __version__

if TYPE_CHECKING:
    from splinter._config.config import Config
    from splinter._report.section import Section
    from splinter._steps.planning import Planning

_POSTERIOR_SECONDS = 1e-3
_GLITCH_COST = 3  # a glitch in the data adds the time of so many posteriors


class Limits(Step[LimitsSpec]):
    name = "limits"
    version = 2
    spec_type = LimitsSpec
    publishes = (LIMITS,)
    compiled = ("splinter._inference.orientation_sum",)
    has_section = True

    def check(self, config: "Config", targets: list[Target], findings: Findings) -> None:
        if (settings := config.block("limits", LimitsSettings)) is None:
            return
        if 2 not in config.science.harmonics:
            findings.problems.append(
                f"{config.source}limits: h0 is the amplitude at twice the spin. "
                "Add 2 to `harmonics`"
            )
        lowest, highest = settings.h0_range
        if not lowest < highest:
            findings.problems.append(
                f"{config.source}limits.h0_range: [{lowest:g}, {highest:g}] is not "
                "[lowest, highest]"
            )
        for name, angles in settings.orientations.items():
            if ("iota" in angles) == ("cos_iota" in angles):
                findings.problems.append(
                    f"{config.source}limits.orientations.{name}: give either iota or cos_iota"
                )
        names = {target.name: None for target in targets}
        for name in sorted(settings.orientations.keys() - names):
            findings.bad_input(f"limits.orientations: {no_such_target(name, names)}")
        for target in targets:
            for key in target.star.unusable:
                number = "one positive number" if key.startswith("DIST") else "one number"
                findings.notice(f"{key} is not {number}, so it is not used", target.name)
        with findings.catching():
            stars_of(config, targets, findings)

    def plan(self, planning: "Planning") -> list[Task[LimitsSpec]]:
        if (settings := planning.config.block("limits", LimitsSettings)) is None:
            return []
        (summary,), targets = planning.of_step("summary"), planning.targets
        harmonics = planning.config.science.harmonics
        errors = ((t.name, phase_error(t, harmonics, planning.extent)) for t in targets)
        assumed = Assumed(
            summary.spec.run.archives,
            settings.h0_range,
            {name: _orientation(angles) for name, angles in settings.orientations.items()},
            shift_groups(planning),
            free_phase=settings.glitch_phase == "free",
        )
        spec = LimitsSpec(
            assumed,
            stars_of(planning.config, targets, Findings()),  # `check` has had its say
            {name: error for name, error in errors if error is not None},
            sum(planning.extent) / 2,
        )
        # Each target has a posterior for each detector, and one for all together.
        posteriors = sum(1 + _GLITCH_COST * len(target.timing.glitches) for target in targets)
        cost = Cost(seconds=_POSTERIOR_SECONDS * posteriors * (len(planning.segments) + 1))
        name = digest(__version__, self.version, summary.name, spec)
        needs = [summary, *planning.of_step("sky_shifts")]
        return [Task(self.name, name, "limits", spec, needs, cost)]

    def is_done(self, task: Task[LimitsSpec], planning: "Planning") -> bool:
        is_recorded = read_assumed(planning.config.output) == task.spec.assumed
        return is_recorded and super().is_done(task, planning)

    def run(self, spec: LimitsSpec, place: Workplace) -> None:
        from splinter._steps.limits.work import compute_limits

        compute_limits(spec, place)

    def section(self, spec: LimitsSpec, output: Path) -> "Section":
        from splinter._steps.limits.section import LimitsSection

        return LimitsSection(spec.assumed, output)


def stars_of(config: "Config", targets: list[Target], findings: Findings) -> dict[str, Star]:
    """What the par files say of each star, or the table of properties in their place."""
    settings, table = config.block("limits", LimitsSettings), {}
    if settings and settings.properties is not None:
        path = config.base / os.path.expanduser(settings.properties)
        table = read_properties(path, {target.name: None for target in targets}, findings)
    return known_stars(targets, table)


def _orientation(angles: dict[str, float | bool]) -> Orientation:
    if "cos_iota" in angles:
        angles = angles | {"iota": math.acos(angles["cos_iota"])}
    return msgspec.convert([angles[name] for name in Orientation._fields], Orientation)


STEP = Limits()
