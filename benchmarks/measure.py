"""Wall time and peak memory of whole processes."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

WORK = Path(os.environ.get("SPLINTER_BENCH_DIR", "build/bench")).absolute()
BIN = Path(sys.executable).parent
# A child's peak memory starts at its parent's, so a bare interpreter starts each command.
_LAUNCHER = """
import json, os, subprocess, sys, time
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(sys.argv[1]):])
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[2:], stdout=2).pid, 0)
print(json.dumps([time.perf_counter() - began, usage.ru_maxrss / 1024, status]))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def measure(
    command: Sequence[object],
    *,
    cores: int = 1,
    repeats: int = 1,
    fresh: Path | None = None,
    may_crash: bool = False,
    environment: dict[str, str] | None = None,
) -> Cost:
    """The median of some runs. The folder `fresh` is emptied before each."""
    costs = []
    for _ in range(repeats):
        if fresh:
            shutil.rmtree(fresh, ignore_errors=True)
            fresh.mkdir(parents=True)
        os.sync()
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, str(cores), *map(str, command)],
            capture_output=True,
            text=True,
            check=True,
            env=os.environ | (environment or {}),
        )
        seconds, megabytes, status = json.loads(done.stdout)
        if status and not may_crash:
            raise RuntimeError(f"{command} failed:\n{done.stderr[-3000:]}")
        costs.append(Cost(seconds, megabytes))
    return sorted(costs)[len(costs) // 2]


def interpolate(sfts: Path, targets: Path, *options: object, repeats: int = 3) -> Cost:
    """`splinter interpolate` from nothing, on one core. It writes to WORK/ours."""
    command = [BIN / "splinter", "interpolate", "--sfts", sfts, "--targets", targets, *options]
    return measure([*command, "--output", WORK / "ours"], repeats=repeats, fresh=WORK / "ours")


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n")
    sys.stdout.flush()
