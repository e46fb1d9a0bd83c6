"""The few targets that the report shows closely: which they are, and their figures."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from splinter._report import chance, figures
from splinter._report.drawing import (
    GREY,
    INK,
    Axis,
    Column,
    Figure,
    Line,
    Mark,
    Panel,
    detector_colour,
)
from splinter._report.section import Section
from splinter._report.sums import growth, sample_terms
from splinter._report.targets import MAIN_HARMONIC, TargetResult
from splinter._report.verdict import STANDING_WORDS, Standing, Verdict, two_f_text
from splinter._store.lookup import Archived, signals_named

FEW = 8  # a run of no more targets shows them all
MOST_OUTLIERS = 5
MOST_LINES = 2
LOUDEST = 3
MOST_STREAMS = 4  # of each target. With the above, this bounds the page's size
CLOSE_HEIGHT = 190


class Detail(NamedTuple):
    name: str
    standing: Standing
    label: str
    facts: list[tuple[str, str]]
    remarks: list[str]
    figure: Figure | None
    streams: list[Figure]


def choose(targets: dict[str, TargetResult], verdict: Verdict) -> dict[str, list[str]]:
    """The names to show under each heading, each of them once."""

    def names(*standings: Standing) -> list[str]:
        return [one.trial.target for standing in standings for one in verdict.having(standing)]

    if len(targets) <= FEW:
        measured = [name for name, one in targets.items() if one.samples or one.vetoed]
        return {"Each target": list(dict.fromkeys([*verdict.targets, *measured]))}
    outliers = names(Standing.OUTLIER, Standing.IN_DOUBT)
    if len(outliers) > MOST_OUTLIERS:
        groups = {
            f"The first {MOST_OUTLIERS} of {len(outliers):,} outliers": outliers[:MOST_OUTLIERS]
        }
    elif outliers:
        groups = {"Outliers": outliers}
    else:
        groups = {"The loudest below the threshold": names(Standing.NOISE)[:LOUDEST]}
    groups["The loudest on lines"] = names(Standing.LINE)[:MOST_LINES]
    if vetoed := [one for one in targets.values() if "many_vetoed" in one.flags]:
        worst = max(vetoed, key=lambda one: one.vetoed / (one.vetoed + one.samples)).name
        if not any(worst in group for group in groups.values()):
            groups["The most vetoed"] = [worst]
    return {heading: group for heading, group in groups.items() if group}


def signals_of(archives: list[Path], shown: list[TargetResult], is_fixed: bool) -> list[Archived]:
    """Those that have samples. A signal keeps its stretches only if its phase may jump."""
    split = {target.name for target in shown if "glitch" in target.flags and not is_fixed}
    return [
        signal if signal.target in split else replace(signal, stretch=None)
        for signal in signals_named(archives, {target.name for target in shown})
        if figures.has_samples(signal)
    ]


def describe(
    archives: list[Path],
    shown: list[TargetResult],
    verdict: Verdict,
    sections: list[Section],
    time: Axis,
) -> dict[str, Detail]:
    signals = signals_of(archives, shown, any(section.fixes_phase for section in sections))
    added = [section.close_views(shown, signals, verdict) for section in sections]
    details = {}
    for target in shown:
        own = [s for s in signals if s.target == target.name]
        judged = verdict.targets.get(target.name)
        standing = judged.standing if judged else Standing.NOISE
        columns, label = [], "too few samples for a 2F"
        if judged:
            label = STANDING_WORDS[standing] or "below the threshold"
            at_harmonic = [s for s in own if s.harmonic == judged.trial.harmonic]
            columns.append(growth_column(at_harmonic, verdict, time))
        for views in added:
            columns += views.get(target.name, [])
        # A curve fitted to noise or to a line would look like a signal.
        trial = judged.trial if judged else None
        fitted = trial.harmonic if trial and standing <= Standing.IN_DOUBT else None
        own.sort(key=lambda s: (bool(trial and s.harmonic != trial.harmonic), s.detector))
        streams = [
            figures.stream_figure(
                s, time, bool(trial and s.harmonic == fitted and s.detector not in trial.on_line)
            )
            for s in own[:MOST_STREAMS]
        ]
        details[target.name] = Detail(
            target.name,
            standing,
            label,
            _facts(target, verdict, sections),
            verdict.remarks(judged) if judged else [],
            Figure("", columns) if columns else None,
            streams,
        )
    return details


def _facts(
    target: TargetResult, verdict: Verdict, sections: list[Section]
) -> list[tuple[str, str]]:
    frequencies = (f"{harmonic * target.place.spin:.4f}" for harmonic in target.trials)
    facts = [("frequency", f"{' and '.join(frequencies)} Hz")] if target.trials else []
    for harmonic, trial in target.trials.items():
        text = two_f_text(trial.two_f)
        if len(trial.alone) > 1:
            text += f" ({', '.join(f'{k} {two_f_text(v)}' for k, v in trial.alone.items())})"
        facts.append(("2F" + f" at {harmonic:g}f" * verdict.several_harmonics, text))
        if trial.summed:
            count = trial.summed.stretches
            text = f"{two_f_text(trial.summed.two_f)} in {count:,} stretch{'es' * (count != 1)}"
            facts.append(("from a sum of", text))
    if (judged := verdict.targets.get(target.name)) and not judged.trial.on_line:
        facts.append(("chance", chance.in_words(float(verdict.log_chance(judged.trial.two_f)))))
        has_h0 = judged.trial.harmonic == MAIN_HARMONIC and math.isfinite(judged.trial.h0)
        if judged.standing == Standing.OUTLIER and has_h0:
            facts.append(("best-fit h0", three_figures(judged.trial.h0)))
    for name, title in (fact for section in sections for fact in section.facts.items()):
        if name in target.numbers:
            facts.append((title, three_figures(target.numbers[name])))
    facts.append(("samples", f"{target.samples:,} kept, {target.vetoed:,} vetoed"))
    return facts + [("flags", target.flag_text())] * bool(target.flags)


def three_figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}".replace("e-0", "e-").replace("e+0", "e")


def growth_column(signals: list[Archived], verdict: Verdict, time: Axis) -> Column:
    level = np.full(2, verdict.threshold)
    marks: list[Mark] = [Line(np.array(time.limits), level, GREY, "threshold", dashed=True)]
    terms = {signal.detector: sample_terms(signal) for signal in signals}
    marks += [Line(*growth([own]), detector_colour(name), name) for name, own in terms.items()]
    if len(signals) > 1:
        marks.append(Line(*growth(list(terms.values())), INK, "together", width=2))
    label = "2F so far" + f", at {signals[0].harmonic:g}f" * verdict.several_harmonics
    return Column(time, [Panel(Axis(label, limits=(0, None)), marks, CLOSE_HEIGHT)], 1.5)
