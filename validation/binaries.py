"""Where the paper's shape fails and `auto` holds, over orbital period and size."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pint
from matplotlib.figure import Figure

import splinter
from splinter._targets.solution import read_par
from splinter._timing.target import DAY
from tests.support import judge
from tests.support.project import only_stream, write_par
from validation.common import EPOCH, START, WORK, picture, table

GRID_FREQUENCY = 500.0
FAILS = 0.1  # the paper's limit on the mismatch


class Binary(NamedTuple):
    frequency: float
    days: float
    a1: float
    ecc: float = 0.0
    omega: float = 0.0

    @property
    def criterion(self) -> float:
        return self.frequency * self.a1 / self.days**3


def published() -> list[Binary]:
    """The Keplerian orbits in the public par files; without those, in PINT's examples."""
    folder = Path(os.environ.get("SPLINTER_PUBLIC_DATA") or Path(pint.__file__).parent / "data")
    found = {}
    for path in sorted(folder.rglob("*.par")):
        with suppress(splinter.SplinterError):
            target = read_par(path, lambda _: None, "DE440")
            timing, orbit = target.timing, target.timing.orbit
            if orbit and "hw_inj" not in path.name and not path.name.startswith("docs"):
                days = 1 / timing.orbital_frequency[0] / DAY
                binary = Binary(2 * timing.spin[0], days, orbit.a1, orbit.ecc, orbit.omega)
                found[round(binary.frequency, 1)] = binary
    return list(found.values())


def measure(binary: Binary) -> tuple[float, float, float]:
    """The mismatch of `mixed` and of `auto`, and the error of `auto`, over eight SFTs."""
    keys = {"BINARY": "BT", "PB": binary.days, "A1": binary.a1, "ECC": binary.ecc, "T0": EPOCH}
    keys |= {"OM": np.degrees(binary.omega), "F0": binary.frequency / 2, "PEPOCH": EPOCH}
    par, sfts = write_par(WORK / "binary.par", **keys), WORK / "binary.sft"
    speed = 2 * np.pi * binary.a1 / (binary.days * DAY) * (1 + binary.ecc) / (1 - binary.ecc)
    width = 0.3 + binary.frequency * (speed + 1e-4)
    step = max(1800, round(np.clip(binary.days, 1, 5) * DAY / 8.37))
    points = 1 << int(np.log2(8 * width * 1800) + 1)
    band = binary.frequency - width, binary.frequency + width
    truth = judge.Pulsar(par).write_sfts(
        sfts, range(START, START + 8 * step, step), band, points=points
    )
    mismatches = []
    for shape in ("mixed", "auto"):
        # Some of these stars are slower than any detector can hear.
        options = {"shape": shape, "outliers": False, "formats": [], "valid_band": [0, 1e4]}
        stream = only_stream(splinter.interpolate(sfts, par, WORK / "binary", **options))
        b = np.zeros(8, complex)
        b[((stream.time - START) // step).astype(int)] = stream.b
        mismatches.append(judge.mismatch(b, truth))
    return mismatches[0], mismatches[1], judge.error(b, truth)


def section() -> dict[str, str]:
    axes = ((days, a1) for days in np.geomspace(1 / 24, 30, 9) for a1 in np.geomspace(0.01, 30, 7))
    grid = [Binary(GRID_FREQUENCY, days, a1) for days, a1 in axes if a1 / days < 40]
    figure, rows = Figure(figsize=(11, 4.5), layout="constrained"), []
    sets = {"Published binaries": published(), f"Grid at {GRID_FREQUENCY:g} Hz": grid}
    for (title, binaries), panel in zip(sets.items(), figure.subplots(1, 2)):
        mixed, auto, error = np.array([measure(binary) for binary in binaries]).T
        days, a1, criterion = np.array([(b.days, b.a1, b.criterion) for b in binaries]).T
        fails = mixed > FAILS
        panel.loglog(days[~fails], a1[~fails], "o", color="#2166ac", label="mixed holds")
        panel.loglog(days[fails], a1[fails], "x", color="#c0182b", label="mixed fails")
        holds = error <= 1e-3
        panel.loglog(days[holds], a1[holds], "o", ms=11, mfc="none", mec="0.6", label="auto holds")
        limits, periods = (panel.get_xlim(), panel.get_ylim()), np.array([1e-2, 1e3])
        for frequency, style in ((10, ":"), (100, "--"), (1000, "-")):
            label = f"paper's limit, {frequency} Hz"
            panel.plot(periods, 10 * periods**3 / frequency, style, color="0.3", lw=1, label=label)
        panel.set(title=title, xlabel="orbital period (days)", xlim=limits[0], ylim=limits[1])
        panel.set_ylabel("projected semi-major axis (light seconds)")
        counts = len(binaries), (criterion > 10).sum(), fails.sum(), (auto > FAILS).sum()
        rows.append([title, *counts, f"{error.max():.1e}"])
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    header = ["Set", "Orbits", "Past the paper's limit", "`mixed` fails", "`auto` fails"]
    rows.append(["The paper's binaries", 97, "", 50, "", ""])
    return {
        "binaries_table": table([*header, "Worst error of `auto`"], rows),
        "binaries_figure": picture(figure, "binaries", "Orbital period against semi-major axis"),
    }
