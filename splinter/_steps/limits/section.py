"""The limits' part of the report."""

import math
from collections import Counter
from pathlib import Path

from markupsafe import Markup

from splinter._report.drawing import Column
from splinter._report.section import Heading, Section
from splinter._report.svg import as_html
from splinter._report.targets import MAIN_HARMONIC, TargetResult
from splinter._report.verdict import Verdict, counted
from splinter._steps.limits.figures import (
    doubts_of,
    ellipticity_figure,
    limits_figure,
    posterior_column,
    posterior_of,
    sky_shift_column,
)
from splinter._steps.limits.spec import Assumed
from splinter._steps.limits.table import iterate_limits
from splinter._steps.sky_shifts.background import backgrounds
from splinter._store.lookup import Archived

_NUMBERS = (
    *("h0_95", "h0_expected", "h0_spin_down", "spin_down_ratio", "ellipticity", "distance"),
    *("log10_odds", "log10_coherent_odds", "sky_shift_p", "sky_shifts", "c21_95", "c22_95"),
)


class LimitsSection(Section):
    columns = {
        "h0_95": Heading("h0 limit", "exponent", leads=True),
        "c21_95": Heading("C21 limit", "exponent"),
        "c22_95": Heading("C22 limit", "exponent"),
        "spin_down_ratio": Heading("Spin-down ratio", "figures", leads=True),
        "ellipticity": Heading("Ellipticity limit", "exponent"),
        "distance": Heading("Distance (kpc)", "figures"),
        "log10_odds": Heading("log10 odds", "1"),
        "log10_coherent_odds": Heading("log10 coherent odds", "1"),
        "sky_shift_p": Heading("Sky-shift p", "figures"),
    }
    facts = {
        "h0_95": "h0 limit",
        "c21_95": "C21 limit",
        "c22_95": "C22 limit",
        "spin_down_ratio": "spin-down ratio",
        "ellipticity": "ellipticity limit",
        "sky_shift_p": "sky-shift p",
    }

    def __init__(self, assumed: Assumed, output: Path) -> None:
        self.assumed, self.output = assumed, output
        self.fixes_phase = not assumed.free_phase

    def annotate(self, targets: dict[str, TargetResult]) -> None:
        for row in iterate_limits(self.output):
            target = targets[row["target"]]
            cells = ((name, row.get(name, math.nan)) for name in _NUMBERS)
            numbers = {name: value for name, value in cells if math.isfinite(value)}
            target.numbers |= numbers
            for flag in row["flags"].split():
                if flag != "no_data":  # the summary's statuses say why there are none
                    target.flags.setdefault(flag, [])
            if trial := target.trials.get(MAIN_HARMONIC):
                trial.numbers |= numbers

    def html(self, targets: dict[str, TargetResult], verdict: Verdict) -> Markup:
        limited = [target for target in targets.values() if target.numbers.get("h0_95", 0) > 0]
        if not limited:
            return Markup()
        page = Markup('<h2>Upper limits</h2>\n{}\n<p class="quiet">{}</p>')
        page = page.format(as_html(limits_figure(limited, verdict)), _caption(limited))
        if placed := [target for target in limited if "ellipticity" in target.numbers]:
            page += as_html(ellipticity_figure(placed, verdict))
        return page

    def close_views(
        self, shown: list[TargetResult], signals: list[Archived], verdict: Verdict
    ) -> dict[str, list[Column]]:
        shifts = self.sky_shift_views(shown, verdict)
        views: dict[str, list[Column]] = {target.name: [] for target in shown}
        for target in shown:
            if "h0_95" in target.numbers:
                own = [s for s in signals if (s.target, s.harmonic) == (target.name, MAIN_HARMONIC)]
                h0, density, _ = posterior_of(own, self.assumed.prior(target.name))
                views[target.name].append(posterior_column(target, h0, density))
            if target.name in shifts:
                views[target.name].append(shifts[target.name])
        return views

    def sky_shift_views(self, shown: list[TargetResult], verdict: Verdict) -> dict[str, Column]:
        trials = {
            one.name: one.trials[MAIN_HARMONIC] for one in shown if MAIN_HARMONIC in one.trials
        }
        split = {name for name, trial in trials.items() if trial.summed}
        found = backgrounds(self.output, self.assumed.archives, self.assumed.shifts, trials, split)
        label = f"2F at {MAIN_HARMONIC:g}f" if verdict.several_harmonics else "2F"
        return {
            name: sky_shift_column(background.two_f, trials[name], label)
            for name, background in found
            if len(background.two_f)
        }


def _caption(limited: list[TargetResult]) -> Markup:
    """Only the limits that are not in doubt can be the lowest, or beat spin-down."""
    sound = [target for target in limited if not doubts_of(target)]
    sentences = []
    if sound:
        lowest = min(sound, key=lambda target: target.numbers["h0_95"])
        which = "limit" if len(sound) == len(limited) else "limit that is not in doubt"
        sentences.append(
            f"The lowest {which} is h0 = {lowest.numbers['h0_95']:.2e}, for {lowest.name}."
        )
    sentences += _of_spin_down([target for target in sound if "spin_down_ratio" in target.numbers])
    warnings = []
    if count := len(limited) - len(sound):
        causes = Counter(flag for target in limited for flag in doubts_of(target))
        listed = ", ".join(f"{number:,} {flag}" for flag, number in causes.most_common())
        warnings.append(f"In doubt, and not counted here: {counted(count, 'limit')} ({listed}).")
    if count := sum("prior_limited" in target.flags for target in limited):
        warnings.append(f"The prior's range sets {counted(count, 'limit')}: widen h0_range.")
    sentences += [Markup('<span class="warning">{}</span>').format(text) for text in warnings]
    return Markup(" ").join(sentences)


def _of_spin_down(targets: list[TargetResult]) -> list[str]:
    if not targets:
        return []
    below = [target for target in targets if target.numbers["spin_down_ratio"] < 1]
    uncertain = sum("uncertain_distance" in target.flags for target in below)
    count = len(below) - uncertain
    sentences = [f"Limits below the spin-down limit: {count} of the {len(targets)} that have one."]
    if uncertain:
        sentences.append(f"Another {uncertain} would be, but for an uncertain distance.")
    return sentences
