"""The limits against frequency, and one target's posterior and sky shifts."""

import numpy as np

from splinter._inference.flags import DOUBTS
from splinter._inference.joint import joint_fit
from splinter._inference.posterior import density
from splinter._inference.priors import Prior
from splinter._report import chance, figures
from splinter._report.details import CLOSE_HEIGHT
from splinter._report.drawing import (
    BLUE,
    DASH,
    GREY,
    INK,
    MOST_NAMES,
    NAMES_HEIGHT,
    ORANGE,
    PALE,
    RED,
    TRIANGLE,
    Area,
    Axis,
    Bars,
    Column,
    Figure,
    Line,
    Mark,
    Names,
    Panel,
    Points,
    Stems,
    Symbols,
)
from splinter._report.overview import FEW_TARGETS, dot_size
from splinter._report.sums import sample_terms, stretch_fits
from splinter._report.targets import MAIN_HARMONIC, TargetResult, Trial
from splinter._report.verdict import Verdict
from splinter._store.lookup import Archived

_NAME_LENGTH = 12


def doubts_of(target: TargetResult) -> list[str]:
    """Those of its flags that put its limit in doubt."""
    return [flag for flag in target.flags if flag in DOUBTS]


def limits_figure(targets: list[TargetResult], verdict: Verdict) -> Figure:
    """h0_95 against frequency, for targets that have one."""
    return _against_frequency(targets, verdict, "h0_95", "h0")


def ellipticity_figure(targets: list[TargetResult], verdict: Verdict) -> Figure:
    return _against_frequency(targets, verdict, "ellipticity", "ellipticity")


def _against_frequency(
    targets: list[TargetResult], verdict: Verdict, number: str, label: str
) -> Figure:
    """Each limit is joined to its spin-down limit, and named if below it. `?` marks a doubt."""
    frequency = np.array([MAIN_HARMONIC * target.place.spin for target in targets])
    limit, ratio, expected = (
        np.array([target.numbers.get(name, np.nan) for target in targets])
        for name in (number, "spin_down_ratio", "h0_expected")
    )
    spin_down, names = limit / ratio, np.array([target.name for target in targets])
    trials = [target.trials.get(MAIN_HARMONIC) for target in targets]
    in_doubt = np.array([bool(doubts_of(target)) for target in targets])
    is_loud = np.array([bool(trial and trial.two_f > verdict.threshold) for trial in trials])
    is_loud &= ~in_doubt
    # A spin-down limit far below the rest would squeeze them. It gets a stem, and no mark.
    least = limit.min() / 300
    marks: list[Mark] = [
        Stems(frequency, np.column_stack([limit, np.maximum(spin_down, least)]), PALE),
        Symbols(
            frequency,
            np.where(spin_down < least, np.nan, spin_down),
            GREY,
            "spin-down limit",
            TRIANGLE,
        ),
    ]
    for own, colour, title, size in (
        (~is_loud & ~in_doubt, BLUE, "95% upper limit", dot_size(len(limit))),
        (is_loud, ORANGE, "limit of an outlier", 8),
    ):
        marks.append(Points(frequency[own], limit[own], colour, title, size, None, [*names[own]]))
    doubted = frequency[in_doubt], limit[in_doubt]
    marks.append(Symbols(*doubted, RED, "limit in doubt", names=[*names[in_doubt]]))
    values = [limit, spin_down]
    if number == "h0_95":
        marks.append(_sensitivity(frequency[~in_doubt], expected[~in_doubt]))
        values.append(expected)
    low, high = max(np.nanmin(values) / 2, least), np.nanmax(values) * 2.5

    is_sure = np.array(["uncertain_distance" not in target.flags for target in targets])
    is_sure &= ~in_doubt
    beating = np.flatnonzero(ratio < 1)
    if len(beating := beating[np.argsort(ratio[beating])][:MOST_NAMES]):
        texts = [_short(names[at]) + "?" * (not is_sure[at]) for at in beating]
        marks.append(Names(frequency[beating], limit[beating], INK, texts))
        low = high * (low / high) ** (1 / (1 - NAMES_HEIGHT))  # which makes room for them
    x = Axis("gravitational-wave frequency (Hz)", "log")
    if np.ptp(frequency) < 1e-9 * frequency[0]:
        x = x._replace(limits=(0.99 * frequency[0], 1.01 * frequency[0]))
    height = 400 if len(limit) > FEW_TARGETS or len(beating) else 260
    return Figure("", [Column(x, [Panel(Axis(label, "log", (low, high)), marks, height)])])


def _short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 1]}\u2026"


def _sensitivity(frequency: np.ndarray, expected: np.ndarray) -> Mark:
    """The limit expected in noise. It varies over the sky, so many targets give their median."""
    known = np.isfinite(expected)
    frequency, expected = frequency[known], expected[known]
    if len(frequency) <= FEW_TARGETS or np.ptp(frequency) == 0:
        return Symbols(frequency, expected, INK, "expected in noise", DASH)
    edges = np.geomspace(frequency.min(), frequency.max(), min(len(frequency) // 8, 150) + 1)
    cell = np.searchsorted(edges[1:-1], frequency)
    cells = [cell == number for number in np.flatnonzero(np.bincount(cell))]
    x, y = (np.array([np.median(v[inside]) for inside in cells]) for v in (frequency, expected))
    return Line(x, y, INK, "expected in noise", width=1.5)


def posterior_of(
    signals: list[Archived], prior: Prior, whole: bool = False
) -> tuple[np.ndarray, np.ndarray, float]:
    """Values of h0, its density and its limit, from one target's signals at twice the spin."""
    if any(signal.stretch is not None for signal in signals):
        return density(stretch_fits([sample_terms(s) for s in signals])[None], prior, whole)
    return density(joint_fit(signal.fit for signal in signals), prior, whole)


def posterior_column(target: TargetResult, h0: np.ndarray, height: np.ndarray) -> Column:
    limit = np.full(2, target.numbers["h0_95"])
    seen = np.flatnonzero(height > 1e-3 * height.max())
    inside = slice(max(seen[0] - 1, 0), seen[-1] + 2)
    unit, label = figures.unit_of(limit)
    h0, height = h0[inside] / unit, height[inside] / height.max()
    marks: list[Mark] = [
        Area(np.r_[h0[0], h0, h0[-1]], np.r_[0, height, 0], BLUE),
        Line(h0, height, BLUE),
        Line(limit / unit, np.array([0, 1.08]), RED, "95% limit", dashed=True),
    ]
    x = Axis(f"h0 {label}", limits=(0 if h0[0] < h0[-1] / 3 else None, None))
    return Column(x, [Panel(Axis("posterior / its peak", limits=(0, 1.08)), marks, CLOSE_HEIGHT)])


def sky_shift_column(shifts: np.ndarray, trial: Trial, label: str) -> Column:
    """A histogram, on a log axis if the target is far out."""
    shifts = shifts[np.isfinite(shifts)]
    bins = int(np.clip(np.sqrt(len(shifts)), 6, 30))
    top = max(shifts.max(initial=0), 15)
    if max(trial.two_f, top) > 100:
        x, edges = Axis(label, "log", (0.3, None)), np.geomspace(0.3, top, bins + 1)
    else:
        x, edges = Axis(label, limits=(0, None)), np.linspace(0, top, bins + 1)
    counts, _ = np.histogram(shifts.clip(edges[0], edges[-1]), edges)
    expected = -len(shifts) * np.diff(np.exp(chance.log_chance(edges)))
    ceiling = 1.1 * max(counts.max(), expected.max(), 1)
    sides = np.column_stack([edges[:-1], edges[1:]])
    marks: list[Mark] = [
        Bars(sides, np.column_stack([np.zeros(bins), counts]), BLUE, "sky shifts", 0.35),
        Line(sides.ravel(), expected.repeat(2), INK, "Gaussian noise"),
        Line(
            np.full(2, max(trial.two_f, edges[0])), np.array([0, ceiling]), RED, "target", width=2
        ),
    ]
    return Column(x, [Panel(Axis("sky shifts", limits=(0, ceiling)), marks, CLOSE_HEIGHT)])
