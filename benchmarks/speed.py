"""SplInter beside the original, each a whole process on one core."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import splinter
from benchmarks import data, peer
from benchmarks.measure import WORK, Cost, interpolate, measure, run_command, table
from splinter._config.arguments import config_from_arguments
from splinter._io.archive import open_archive
from splinter._io.checksum import crc
from splinter._plan.plan import make_plan
from splinter._samples import WHITE, pack_noise
from splinter._steps.interpolate.work import Interpolation
from splinter._timing.signals import pack

NARROW, NARROW_TARGETS = (500, 520), (502, 518)
BROAD, BROAD_TARGETS = (20, 2000), (25, 1995)
# The original leaves out small chirps and has other conventions for windows and outliers.
MOST_DIFFERENCE = 0.05
HEADER = ["Work", "Original", "SplInter", "Times faster", "Difference in B_k"]


def _row(label: str, theirs: Cost, ours: Cost, must_agree: bool = True) -> list[object]:
    difference = peer.difference()
    if must_agree and difference > MOST_DIFFERENCE:
        raise RuntimeError(f"{label}: the two programs' streams differ by {difference:.3f}")
    return [label, theirs, ours, f"{theirs.seconds / ours.seconds:.1f}", f"{difference:.3f}"]


def broadband() -> None:
    sfts, rows = data.noise_sfts(1, BROAD), []
    for count in (1, 10, 100, 1000):
        targets = data.par_files(count, BROAD_TARGETS)
        theirs = peer.run(sfts, BROAD, targets, repeats=3)
        rows.append(_row(f"A, targets: {count}", theirs, interpolate(sfts, targets)))
    table("One day of 20-2000 Hz SFTs", HEADER, rows)


def _in_turns(label: str, sfts: Path, targets: Path) -> tuple[Cost, dict[str, Cost]]:
    """The original's one long run, and the mean of each of our commands' runs in its pauses.

    A shared machine's speed drifts over minutes, and this way both programs meet the same drift.
    """
    runs: dict[str, list[Cost]] = {"interpolate": [], "run": []}
    workflow = run_command({"H1": {"sfts": [sfts]}}, targets)

    def our_turn() -> None:
        runs["interpolate"].append(interpolate(sfts, targets, repeats=1))
        runs["run"].append(measure(workflow, fresh=WORK / "ours"))

    theirs, ours = peer.run(sfts, NARROW, targets, in_pauses=our_turn), {}
    for name, costs in runs.items():
        seconds = [cost.seconds for cost in costs]
        print(f"{label}, {name}: {len(costs)} runs of {min(seconds):.2f} to {max(seconds):.2f} s")
        ours[name] = Cost(sum(seconds) / len(costs), max(cost.megabytes for cost in costs))
    return theirs, ours


def benchmark_b(label: str, sfts: Path, must_agree: bool) -> None:
    theirs, ours = _in_turns(label, sfts, data.par_files(1000, NARROW_TARGETS))
    rows = [_row(f"`splinter {name}`", theirs, cost, must_agree) for name, cost in ours.items()]
    table(f"{label}: 1000 targets in 30 days of 500-520 Hz SFTs", HEADER, rows)
    archives = (WORK / "ours/archive").glob("*.hdf5")
    with open_archive(next(archives)) as archive:
        print(f"{np.mean(archive['noise'][:] != WHITE):.1%} of samples took the fuller fit")


def narrowband() -> None:
    benchmark_b("B, in white noise", data.noise_sfts(30, NARROW), must_agree=True)


def real_noise() -> None:
    """The original does not model the disturbances, so its streams may differ from ours."""
    benchmark_b("B, as disturbed as real noise", data.realistic_sfts(30, NARROW), must_agree=False)


def scaling() -> None:
    sfts, three_days = data.noise_sfts(30, NARROW), ("--end", data.START + 3 * 86400)
    few, many = (data.par_files(count, NARROW_TARGETS) for count in (1000, 10_000))
    base, long = interpolate(sfts, few, *three_days), interpolate(sfts, few)
    cases = {
        "1000 targets, 3 days": base,
        "10,000 targets, 3 days": interpolate(sfts, many, *three_days),
        "1000 targets, 30 days": long,
    }
    rows = [[label, cost, f"{cost.seconds / base.seconds:.1f}"] for label, cost in cases.items()]
    table("Scaling", ["Work", "Cost", "Times the first"], rows)


def _best_time(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def kernel() -> None:
    """Timing, reading and fitting in this process."""
    sfts, targets = data.noise_sfts(30, NARROW), data.par_files(1000, NARROW_TARGETS)
    plan = make_plan(config_from_arguments(sfts, targets, WORK / "unused"))
    snapshots, signals = plan.segments["H1"][0], pack([(t.timing, 2.0) for t in plan.targets])
    work = Interpolation("H1", signals, plan.config.science, False)
    sums = [crc(pack_noise(work.run(snapshots, threads)).view("u1")) for threads in (1, 2)]
    if sums[0] != sums[1]:
        raise RuntimeError("two threads changed the numbers")
    one, two = (_best_time(lambda n=threads: work.run(snapshots, n)) for threads in (1, 2))
    samples = len(snapshots) * len(plan.targets)
    rows = [
        ["Reading, checksums, timing and fit", f"{one / samples * 1e6:.2f} µs a sample"],
        [
            "The same on two threads, with identical numbers",
            f"{one / two:.2f} times the throughput",
        ],
    ]
    table("The interpolate step on B", ["Measure", "Value"], rows)


def bytes_read() -> None:
    def counter() -> int:
        with open("/proc/self/io") as file:
            return int(file.readline().split()[1])

    sfts, targets, rows = data.noise_sfts(1, BROAD), data.par_files(10, BROAD_TARGETS), []
    for verify in (True, True, False):  # the first pass also reads the program
        shutil.rmtree(WORK / "ours", ignore_errors=True)
        before = counter()
        splinter.interpolate(sfts, targets, WORK / "ours", verify_checksums=verify)
        rows.append(["on" if verify else "off", f"{(counter() - before) / 1e6:.2f} MB"])
    table("All that a run reads, for 10 targets in A", ["Checksums", "Read"], rows[1:])
