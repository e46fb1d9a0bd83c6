"""What the demo simulates: three days of two detectors, with gaps, a line and glitches."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from splinter._simulate import InjectedGlitch, InjectedLine, Injection, make_sft
from splinter._targets.solution import read_par

START = 1_400_000_400
LENGTH = 1800
POINTS = 512  # samples of a signal in each SFT: enough for the binary, which sweeps 110 bins
HOURS = {"H1": [(0, 31), (36, 72)], "L1": [(2, 45), (52, 72)]}


class Pulsar(NamedTuple):
    timing: str  # par lines
    distance: str  # a par line
    amplitudes: tuple[float, float, float, float] = (0, 0, 0, 0)  # h0, cos iota, psi and phi0
    off: float = 0.0  # how far its wave lies above twice its spin, in Hz


_FIT = "PEPOCH 60400\nSTART 60300\nFINISH 60500\nUNITS TDB\nEPHEM DE405\n"
_ORBIT = "BINARY ELL1\nPB 0.1\nA1 0.35\nTASC 60400.03\n"
# All are invented. The first is near enough for its spin-down to power its signal.
PULSARS = {
    "J0900+4000": Pulsar(
        "RAJ 09:00:00\nDECJ 40:00:00\nF0 100.3\nF1 -2e-12\n", "DIST 0.04", (2e-24, 0.4, 0.6, 2.0)
    ),
    "J1700-2000": Pulsar(
        "RAJ 17:00:00\nDECJ -20:00:00\nF0 100.7\n" + _ORBIT, "DIST 0.3", (4e-25, -0.7, 1.1, 0.8)
    ),
    "J2200+1000": Pulsar("RAJ 22:00:00\nDECJ 10:00:00\nF0 100.5\nF1 -1e-14\n", "DIST 0.5"),
    "J0800-4500": Pulsar("RAJ 08:00:00\nDECJ -45:00:00\nF0 12.2\nF1 -1.6e-11\n", "DIST 0.3"),
    "J0500+2500": Pulsar("RAJ 05:00:00\nDECJ 25:00:00\nF0 28.3\nF1 -3.5e-10\n", "DIST 2.0"),
    "J0200+6000": Pulsar(
        "RAJ 02:00:00\nDECJ 60:00:00\nF0 28.2\nF1 -2e-10\n",
        "DIST 0.3",
        (1e-24, 0.7, 0.2, 4.0),
        0.02,
    ),
    "J1400-6000": Pulsar("RAJ 14:00:00\nDECJ -60:00:00\nF0 47.2\nF1 -4e-11\n", "DIST 5.0"),
    "J0400-5000": Pulsar("RAJ 04:00:00\nDECJ -50:00:00\nF0 182.2\nF1 -2e-15\n", "PX 6.0 0.1"),
    "J1900+2000": Pulsar("RAJ 19:00:00\nDECJ 20:00:00\nF0 410.3\nF1 -3e-14\n", "DIST 1.2"),
}
# Narrow bands in Hz, such as a targeted search keeps, with the noise in each per root hertz.
BANDS = {
    (24, 25): 9e-23,
    (56, 57): 1.6e-23,
    (94, 95): 1.1e-23,
    (200, 202): 1e-23,
    (364, 365): 1.1e-23,
    (820, 821): 1.8e-23,
}
LINE = InjectedLine(201.02194, 3e-23)  # in both detectors, off a bin, and 7 bins from J2200+1000
GLITCHES = 8  # in each detector


def par_text(name: str) -> str:
    pulsar = PULSARS[name]
    return f"PSRJ {name}\n{pulsar.timing}{_FIT}{pulsar.distance}\n"


def science(detector: str) -> list[tuple[int, int]]:
    return [(START + 3600 * first, START + 3600 * last) for first, last in HOURS[detector]]


def glitches(detector: str) -> list[InjectedGlitch]:
    """Each glitch is in a different SFT, and is 3 to 30 times the noise at 200 Hz."""
    rng = np.random.default_rng([*detector.encode()])
    starts = rng.choice(_starts(detector), GLITCHES, replace=False)
    return [InjectedGlitch(t + rng.uniform(0, LENGTH), 8e-19 * 10 ** rng.uniform()) for t in starts]


def merged_sfts(detector: str, band: tuple[int, int]) -> bytes:
    """Three of the SFTs have 20 times the noise, and are there to be vetoed."""
    starts = _starts(detector)
    signals, pulses = _injections(band), glitches(detector)
    lines = [LINE] if band[0] < LINE.frequency < band[1] else []
    return b"".join(
        make_sft(
            detector,
            start,
            band,
            seed=1,
            length=LENGTH,
            root_psd=BANDS[band] * (20 if start in starts[20::50] else 1),
            injections=signals,
            lines=lines,
            glitches=pulses,
        )
        for start in starts
    )


def _starts(detector: str) -> list[int]:
    return [start for first, end in science(detector) for start in range(first, end, LENGTH)]


def _injections(band: tuple[int, int]) -> list[Injection]:
    """The signals in a band. They come from the demo's own par text, not from edited files."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for name, pulsar in PULSARS.items():
            if pulsar.amplitudes[0]:
                (path := Path(folder, "pulsar.par")).write_text(par_text(name))
                timing = read_par(path, print).timing
                timing = timing._replace(spin=(timing.spin[0] + pulsar.off / 2, *timing.spin[1:]))
                if band[0] < 2 * float(timing.spin[0]) < band[1]:
                    found.append(Injection(timing, *pulsar.amplitudes, POINTS))
    return found
