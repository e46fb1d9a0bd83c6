"""Three small runs that between them use every step, and most of the estimator's paths.

The inputs come from numpy's frozen generator and from LALSuite, so they do not change with
SplInter. Any edit here changes the numbers: delete the pins, and write them again with a release
that is known to be right.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import get_window

import splinter
from splinter._io import sft
from tests.support import judge
from tests.support.strain import write_gwosc

START, START_MJD, LENGTH = 1_238_112_000, 58574, 1800
# Two segments, with a gap of two hours.
SFT_STARTS = [START + LENGTH * index for index in (*range(14), *range(18, 28))]
BINS = 2048
FIRST_BINS = {1: 89_500, 2: 179_900}  # of the band that holds each harmonic
TAPERS = {"H1": 0.0, "L1": 0.2}  # Tukey's beta
LINES = {100.5072: 1.5, 100.31: 0.5}  # Hz, and the amplitude in the noise's standard deviations
PULSARS = {
    "isolated": {"F0": 50.25, "F1": -1e-11, "DIST": 1.5},
    "binary": {"F0": 50.35, "BINARY": "BT", "PB": 0.09, "A1": 0.3, "ECC": 0.05, "T0": 58000.1},
    "glitching": {"F0": 50.15, "GLEP_1": START_MJD + 0.2, "GLPH_1": 0.3, "GLF0_1": 1e-4},
}
SKY_SHIFTS = 8


class Runs(NamedTuple):
    strain: splinter.Results
    auto: splinter.Results  # from SFTs, with both harmonics, limits, sky shifts and a search
    white: splinter.Results  # from the same SFTs, with the paper's estimator and vetoes


def run_all(folder: Path) -> Runs:
    pulsars = _write_pulsars(folder / "pulsars")
    sfts = _write_sfts(folder / "sfts", judge.Pulsar(pulsars / "isolated.par"))
    strain = _write_strain(folder / f"H-H1_PINS-{START}-1400.hdf5")
    limits = {"orientations": {"binary": {"iota": 1.1, "psi": 0.4}}, "sky_shifts": SKY_SHIFTS}
    every_step = {"harmonics": [1, 2], "limits": limits, "search": True}
    paper = {"noise": "white", "outliers": {"stream_rule": "paper", "stream": 3}}
    return Runs(
        splinter.interpolate(None, pulsars, folder / "strain", strain=strain, sft_length=600),
        splinter.interpolate(sfts, pulsars, folder / "auto", **every_step),
        splinter.interpolate(sfts, pulsars, folder / "white", **paper),
    )


def _write_pulsars(folder):
    shared = {"RAJ": "05:34:31.97", "DECJ": "22:00:52.1", "PEPOCH": 58574}
    shared |= {"UNITS": "TDB", "EPHEM": "DE405"}
    folder.mkdir()
    for name, own in PULSARS.items():
        keys = {"PSRJ": name} | shared | own
        (folder / f"{name}.par").write_text("".join(f"{k} {v}\n" for k, v in keys.items()))
    return folder


def _write_strain(path):
    """Two whole SFTs and a short one. The first has a glitch that is loud enough to be gated."""
    rate = 256
    samples = 1e-21 * np.random.RandomState(1).standard_normal(1400 * rate)
    samples[300 * rate] += 1e-18
    return write_gwosc(path, samples, START, rate)


def _write_sfts(folder, pulsar):
    folder.mkdir()
    random = np.random.RandomState(2)
    for detector, taper in TAPERS.items():
        for harmonic, first in FIRST_BINS.items():
            with open(folder / f"{detector}_{harmonic}.sft", "wb") as file:
                for index, start in enumerate(SFT_STARTS):
                    bins = _noise(random, index, start, first, taper, with_lines=detector == "H1")
                    # One SFT holds a burst at the signal's own frequency, for pass 3 to veto.
                    signal = {"h0": 4e-23 if index == 20 else 2e-24 / (3 - harmonic)}
                    band = first, BINS, 2 * BINS
                    bins += pulsar.spectrum(detector, start, LENGTH, *band, harmonic, taper, signal)
                    file.write(sft.encode(detector, start, LENGTH, first, bins, taper=taper))
    return folder


def _noise(random, index, start, first_bin, taper, with_lines):
    """One band of one SFT, as the transform of a complex series whose zero is the first bin."""
    series = random.standard_normal(2 * BINS).view(complex)
    if index == 5:  # a noisy half hour
        series *= 8
    if index in (3, 16):  # a short transient
        series[700] += 150
    seconds = start - START + np.arange(BINS) * LENGTH / BINS
    for frequency, amplitude in LINES.items():
        offset = frequency - first_bin / LENGTH
        if with_lines and offset < BINS / LENGTH:
            series += amplitude * np.exp(2j * np.pi * offset * seconds)
    window = get_window(("tukey", taper), BINS)
    window /= np.sqrt(np.mean(window**2))
    return np.fft.fft(series * window) * 1e-23 * np.sqrt(LENGTH / BINS) / 2
