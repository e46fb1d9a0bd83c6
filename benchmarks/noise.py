"""What the fuller fit costs: in each scene, and beside the original."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import data
from benchmarks.measure import WORK, table
from benchmarks.speed import NARROW, benchmark_b
from splinter._config.arguments import config_from_arguments
from splinter._io.sft import Block
from splinter._io.snapshots import Snapshot
from splinter._plan.plan import make_plan
from splinter._samples import WHITE
from splinter._steps.interpolate.work import Interpolation
from splinter._timing.signals import pack
from tests.support.scenes import DISTURBANCES, Scene

Bins = tuple[np.ndarray, list[tuple[int, Block]]]  # a row for each SFT, and the SFTs that were bad


class InMemory(Interpolation):
    """The timing and fit of the first 16 SFTs, which are read only once."""

    def __init__(self, sfts: Path, targets: Path, noise: str) -> None:
        plan = make_plan(config_from_arguments(sfts, targets, WORK / "unused", noise=noise))
        signals = pack([(target.timing, 2.0) for target in plan.targets])
        super().__init__("H1", signals, plan.config.science, False)
        snapshots = [snapshot for segment in plan.segments["H1"] for snapshot in segment][:16]
        self.slabs = [([snapshots[n] for n in ns], *rest) for ns, *rest in self._slabs(snapshots)]
        self.bins: dict[int, Bins] = {}
        self.noise = np.concatenate([self._slab(*slab).noise for slab in self.slabs], axis=1)

    def read(self, snapshots: list[Snapshot], ranges: np.ndarray, width: int) -> Bins:
        if snapshots[0].start_ns not in self.bins:
            self.bins[snapshots[0].start_ns] = super().read(snapshots, ranges, width)
        return self.bins[snapshots[0].start_ns]

    def microseconds(self) -> float:
        began = time.process_time()
        for slab in self.slabs:
            self._slab(*slab)
        return (time.process_time() - began) * 1e6 / self.noise.size


def _in_turns(sfts: Path, targets: Path, turns: int) -> tuple[float, float, float]:
    """Microseconds a sample under `white` and `auto`, and the share that took the fuller fit."""
    white, auto = (InMemory(sfts, targets, noise) for noise in ("white", "auto"))
    times = np.median([(white.microseconds(), auto.microseconds()) for _ in range(turns)], axis=0)
    return times[0], times[1], float(np.mean(auto.noise != WHITE))


def disturbed_samples() -> None:
    rows = []
    for name in (name for name in DISTURBANCES if name != "white"):
        with tempfile.TemporaryDirectory() as folder:
            sfts, targets, _ = Scene(name, Path(folder)).write(np.linspace(-250, 250, 200))
            white, auto, share = _in_turns(sfts, targets, 5)
        each = f"{white + (auto - white) / share:.1f}" if share else ""
        rows.append([name, f"{share:.0%}", each])
    header = ["Scene", "Took the fuller fit", "µs for each of those"]
    table("Candidates within 250 bins of a disturbance", header, rows)


def beside_the_original() -> None:
    """The original does not model the disturbances, so its streams differ from ours."""
    benchmark_b("B, with lines and transients", data.disturbed_sfts(30, NARROW), must_agree=False)


def noise() -> None:
    disturbed_samples()
    beside_the_original()
