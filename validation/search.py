"""Searches of simulated SFTs with the gaps of O3a: false alarms, limits, errors and follow-up."""

import math
import os
import shutil
import warnings
from collections import Counter

import numpy as np

from splinter import Results
from splinter._search.region import Region
from splinter._store.summary_table import Row
from splinter._timing.target import DAY, Timing
from tests.support import searches
from tests.support.searches import LENGTH, Scene, Signal, any_orientation, anywhere, candidate
from validation.common import WORK, table

COUNT = 1000
ROUND = 100  # signals that share one set of SFTs
NARROW = {"frequency": 2e-3, "f1dot": 2e-11}
FOLLOW_UP = {"frequency": 1e-4, "f1dot": 2e-11, "sky": 5e-3}
FOLLOW_UP_COUNT = 200
FIRST_SECOND = 1_242_000_000


def science_segments(detector: str) -> np.ndarray:
    """Those of O3a or, without the published files, seeded ones like them."""
    if folder := os.environ.get("SPLINTER_PUBLIC_DATA"):
        return np.loadtxt(f"{folder}/segments/o3a_{detector}_times.dat")[:, :2].astype(int)
    steps = np.random.default_rng([*detector.encode()]).exponential([8500, 20_000], (200, 2))
    return FIRST_SECOND + np.cumsum(steps).astype(int).reshape(-1, 2)


def scene_of(days: float, band: tuple[float, float], seed: int) -> Scene:
    """The noise differs between the detectors, and wanders by a factor of about two."""
    starts, root_psd = {}, {}
    for name, level in (("H1", 1e-23), ("L1", 0.7e-23)):
        segments = science_segments(name)
        every = np.concatenate([np.arange(a, b - LENGTH + 1, LENGTH) for a, b in segments])
        own = starts[name] = every[(every >= FIRST_SECOND) & (every < FIRST_SECOND + days * DAY)]
        scatter = np.random.default_rng(len(own)).normal(0, 0.15, len(own))
        root_psd[name] = level * np.exp(0.3 * np.sin(own / (0.7 * DAY)) + scatter)
    return Scene(starts, band, seed, root_psd)


def run(scene: Scene, timings: list[Timing], **settings: float) -> Results:
    shutil.rmtree(WORK / "search", ignore_errors=True)
    with warnings.catch_warnings(action="ignore"):
        return searches.search(WORK / "search", scene, timings, **settings)


def targets_of(scene: Scene, frequencies: np.ndarray, seed: int) -> list[Timing]:
    rng = np.random.default_rng(seed)
    return [
        candidate(*anywhere(rng), scene.middle, frequency, -(10 ** rng.uniform(-12, -9)))
        for frequency in frequencies.tolist()
    ]


def somewhere_in(
    timing: Timing, widths: dict[str, float], rng: np.random.Generator
) -> tuple[Timing, np.ndarray]:
    """A timing model anywhere in the region, and its offset."""
    sky = widths.get("sky", 0)
    offset = rng.uniform(-1, 1, 5) * [widths["frequency"], widths["f1dot"], 0, sky, sky]
    return Region(timing, timing.epoch, timing.epoch, (1, 0, 0, 0, 0)).moved(offset), offset


def false_alarms() -> str:
    rows = []
    for title in ("Gaussian noise", "With 60 lines, and transients in 5% of the SFTs"):
        scene, rng = scene_of(20, (99.8, 106.2), seed=1), np.random.default_rng(2)
        if "lines" in title:
            scene.add_glitches(rng, 0.05)
            for _ in range(60):
                frequency, amplitude = rng.uniform(100, 106), 10 ** rng.uniform(-25.3, -22.5)
                for name in (["H1"], ["L1"], ["H1", "L1"])[rng.integers(3)]:
                    scene.add_line(name, frequency, amplitude)
        found = run(scene, targets_of(scene, np.linspace(100, 106, COUNT), 3), **NARROW).search
        verdicts = Counter(row["verdict"] for row in found)
        chances = np.array([row["false_alarm"] for row in found])
        shares = [
            (chances < 0.1).mean(),
            1 - verdicts["noise"] / COUNT,
            verdicts["outlier"] / COUNT,
        ]
        rows.append([title, *(f"{share:.1%}" for share in shares)])
    return table(["Data", "False alarm under 10%", "Above the threshold", "Outliers"], rows)


def misses(row: Row, truth: Timing) -> list[float]:
    """In frequency and spin-down, in units of the stated errors."""
    f1dot = 2 * truth.spin[1]
    frequency = 2 * truth.spin[0] + f1dot * (row["ref_time"] - truth.epoch)
    own = [(row["frequency"] - frequency, "frequency"), (row["f1dot"] - f1dot, "f1dot")]
    if row["sky_width"]:
        own += [
            (math.remainder(row["ra"] - truth.ra, math.tau), "ra"),
            (row["dec"] - truth.dec, "dec"),
        ]
    return [miss / row[f"{name}_error"] for miss, name in own]


def coverage(pulls: list[list[float]]) -> str:
    return " and ".join(f"{(abs(np.array(pulls)) < n).mean():.1%}" for n in (1, 2))


def injections() -> str:
    """Each signal has the limit of its own region, from a search of other noise."""
    found, pulls, rng = 0, [], np.random.default_rng(4)
    for number in range(COUNT // ROUND):
        quiet, scene = (scene_of(20, (99.8, 104.2), 10 + 2 * number + n) for n in range(2))
        targets = targets_of(scene, np.linspace(100, 104, ROUND), number)
        limits = np.array([row["h0_95"] for row in run(quiet, targets, **NARROW).search])
        limits[np.isnan(limits)] = np.nanmedian(limits)  # a false alarm has no limit
        truths = [somewhere_in(target, NARROW, rng)[0] for target in targets]
        for truth, limit in zip(truths, limits):
            scene.add_signal(Signal(truth, limit, *any_orientation(rng)))
        for row, truth in zip(run(scene, targets, **NARROW).search, truths):
            if row["verdict"] == "outlier" and abs(misses(row, truth)[0]) < 30:
                found += 1
                pulls.append(misses(row, truth))
    header = ["Signals", "Found as outliers", "Truth within one and two errors"]
    return table(header, [[COUNT, f"{found / COUNT:.1%}", coverage(pulls)]])


def follow_up(most_templates: float) -> list[str]:
    settings, rng = FOLLOW_UP | {"most_templates": most_templates}, np.random.default_rng(5)
    found, shares, pulls, lines = [], [], [], []
    for number in range(FOLLOW_UP_COUNT // ROUND):
        scene = scene_of(30, (99.8, 104.2), 40 + number)
        targets = targets_of(scene, np.linspace(100, 104, ROUND), 50 + number)
        truths = [somewhere_in(target, FOLLOW_UP, rng)[0] for target in targets]
        for truth in truths:
            scene.add_signal(scene.with_snr(Signal(truth, 1e-25, *any_orientation(rng)), 12))
        rows = run(scene, targets, **settings).search
        at_truth = [row["joint_two_f"] for row in run(scene, truths).summary[::2]]
        found += [row["verdict"] == "outlier" for row in rows]
        shares += [row["two_f"] / two_f for row, two_f in zip(rows, at_truth)]
        pulls += [misses(row, truth) for row, truth in zip(rows, truths)]
        lines += _follow_lines(number, settings)
    segments = Counter(row["segments"] for row in rows).most_common(1)[0][0]
    return [
        f"{segments:g}",
        f"{np.mean(found):.1%}",
        f"{np.mean(np.array(shares) >= 0.98):.1%}",
        coverage(pulls),
        f"{1 - lines.count('noise') / len(lines):.1%}",
        f"{1 - lines.count('outlier') / len(lines):.1%}",
    ]


def follow_ups() -> str:
    header = ["Segments at first", "Signals that survive", "That reach 98% of the truth's 2F"]
    header += ["Truth within one and two errors", "Lines above the threshold", "Lines rejected"]
    return table(header, [follow_up(3e10), follow_up(3e5)])


def _follow_lines(seed: int, settings: dict[str, float]) -> list[str]:
    """Candidates as an all-sky search gives for lines: their tracks turn round on the line."""
    scene, rng = scene_of(30, (99.8, 104.2), 60 + seed), np.random.default_rng(seed)
    targets = []
    for frequency in np.linspace(100, 104, ROUND) + rng.uniform(0, 0.01, ROUND):
        amplitude = 10 ** rng.uniform(-25.3, -23)
        for name in (["H1"], ["L1"], ["H1", "L1"])[rng.integers(3)]:
            scene.add_line(name, frequency, amplitude)
        targets.append(searches.along_line(*anywhere(rng), scene.middle, frequency))
    return [row["verdict"] for row in run(scene, targets, **settings).search]


def section() -> dict[str, str]:
    return {
        "search_false_alarms": false_alarms(),
        "search_injections": injections(),
        "search_follow_up": follow_ups(),
    }
