"""Any figure of the report, by its name, from a finished run's folder."""

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from splinter._errors import SplinterError
from splinter._io.archive import open_archive
from splinter._io.snapshots import merge_ranges
from splinter._paper.rows import require_table
from splinter._report import details, overview
from splinter._report.dates import time_axis
from splinter._report.drawing import Axis, Figure
from splinter._report.figures import stream_figure
from splinter._report.targets import MAIN_HARMONIC, TargetResult, read_targets
from splinter._report.verdict import Verdict
from splinter._steps.limits import figures as limits
from splinter._steps.limits.properties import no_such_target
from splinter._steps.limits.section import LimitsSection
from splinter._steps.limits.spec import read_assumed
from splinter._steps.verdicts.figures import search_columns
from splinter._steps.verdicts.section import SearchSection
from splinter._store import layout
from splinter._store.lookup import Archived, archives_in

OF_THE_RUN = ("limits", "ellipticity", "two_f", "coverage")
OF_A_TARGET = ("posterior", "search", "growth", "sky_shifts", "streams")
_LIMIT_AGREEMENT = 0.01


class Figures:
    def __init__(self, output: Path) -> None:
        layout.require_results(output)
        self.output, self.archives = output, archives_in(output)
        self.assumed = read_assumed(output)
        self.limits = LimitsSection(self.assumed, output)
        self.targets, _ = read_targets(output, self.archives, self.assumed.free_phase)
        if (output / "limits.csv").exists():
            self.limits.annotate(self.targets)
        if (output / "search.csv").exists():
            self.search.annotate(self.targets)
        self.verdict = Verdict([t for one in self.targets.values() for t in one.trials.values()])

    def named(self, name: str, target: str | None) -> Figure:
        """With no `target`, a figure of one shows the one that most deserves attention."""
        if name not in OF_THE_RUN + OF_A_TARGET:
            raise SplinterError(
                f"no figure {name!r}. There are: {', '.join(OF_THE_RUN + OF_A_TARGET)}"
            )
        if name in OF_THE_RUN and target is not None:
            raise SplinterError(f"the figure {name} is of the whole run, and takes no target")
        match name:
            case "limits":
                return limits.limits_figure(self._having("h0_95"), self.verdict)
            case "ellipticity":
                return limits.ellipticity_figure(self._having("ellipticity"), self.verdict)
            case "two_f":
                self._target(None)  # which refuses a run that has no 2F
                return overview.distribution_figure(self.verdict)
            case "coverage":
                return overview.coverage_figure(self.spans, self.time)
            case "search":
                return self._search(target)
        return self._of_a_target(name, self._target(target))

    def _of_a_target(self, name: str, target: TargetResult) -> Figure:
        if name == "posterior":
            h0, density = self.posterior(target.name, whole=False)
            return Figure(target.name, [limits.posterior_column(target, h0, density)])
        if name == "sky_shifts":
            if not (views := self.limits.sky_shift_views([target], self.verdict)):
                raise SplinterError(f"{self.output}: holds no sky shifts of {target.name}")
            return Figure(target.name, [views[target.name]])
        if target.name not in self.verdict.targets:
            raise SplinterError(f"{self.output}: {target.name} has too few samples for a 2F")
        if name == "growth":
            harmonic = self.verdict.targets[target.name].trial.harmonic
            signals = [one for one in self._signals(target) if one.harmonic == harmonic]
            return Figure(target.name, [details.growth_column(signals, self.verdict, self.time)])
        columns = []
        for signal in self._signals(target):
            (column,) = stream_figure(signal, self.time, with_fit=False).columns
            label = f"{signal.detector}, {signal.harmonic:g}f: {column.x.label}"
            columns.append(column._replace(x=column.x._replace(label=label)))
        return Figure(target.name, columns)

    def posterior(self, name: str, whole: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """h0 and its density: over the `whole` posterior, or only over the part that is drawn."""
        self._having("h0_95")
        target = self._target(name)
        if "h0_95" not in target.numbers:
            raise SplinterError(f"{self.output}: {name} has no data, and so no posterior")
        signals = [one for one in self._signals(target) if one.harmonic == MAIN_HARMONIC]
        h0, density, limit = limits.posterior_of(signals, self.assumed.prior(name), whole)
        if not math.isclose(limit, target.numbers["h0_95"], rel_tol=_LIMIT_AGREEMENT):
            raise SplinterError(
                f"{self.output}: no longer holds the prior of {name}'s limit. Run again"
            )
        return h0, density

    def _search(self, target: str | None) -> Figure:
        require_table(self.output, "search")
        searches = self.search.searches
        name = self._target(target).name if target is not None or not searches else None
        name = name or searches[0][0]["target"]
        own = sorted(
            (one for one in searches if one[0]["target"] == name), key=lambda one: one[0]["start"]
        )
        if not own:
            raise SplinterError(f"{self.output}: holds no search of {name}")
        return Figure(name, [column for one in own for column in search_columns(*one)])

    def _having(self, number: str) -> list[TargetResult]:
        require_table(self.output, "limits")
        if not (found := [one for one in self.targets.values() if one.numbers.get(number, 0) > 0]):
            raise SplinterError(f"{self.output}: no target has a value of {number}")
        return found

    def _target(self, name: str | None) -> TargetResult:
        if name is None and not self.verdict.targets:
            raise SplinterError(f"{self.output}: no target has enough data for a 2F")
        if name is not None and name not in self.targets:
            raise SplinterError(f"{self.output}: {no_such_target(name, self.targets)}")
        return self.targets[next(iter(self.verdict.targets)) if name is None else name]

    def _signals(self, target: TargetResult) -> list[Archived]:
        signals = details.signals_of(self.archives, [target], not self.assumed.free_phase)
        return sorted(signals, key=lambda signal: signal.title)

    @cached_property
    def search(self) -> SearchSection:
        return SearchSection(self.output)

    @cached_property
    def spans(self) -> dict[str, list[tuple[float, float]]]:
        """The times of each detector's SFTs."""
        found: dict[str, list[tuple[float, float]]] = {}
        for path in self.archives:
            with open_archive(path) as archive:
                time, half = archive["time"][:], archive["length"][:] / 2
                found.setdefault(archive.attrs["detector"], []).extend(
                    zip(time - half, time + half)
                )
        return {name: merge_ranges(found[name]) for name in sorted(found) if found[name]}

    @property
    def time(self) -> Axis:
        edges = [edge for own in self.spans.values() for span in own for edge in span]
        return time_axis(min(edges, default=0), max(edges, default=1))
