"""Simulated SFTs, for the demo and the benchmarks."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Required, TypedDict, Unpack

import numpy as np

from splinter._inference.amplitude import polarisations
from splinter._io import atomic, sft
from splinter._timing.earth import mean_response
from splinter._timing.phase import evaluate, phase_and_frequency
from splinter._timing.signals import axes
from splinter._timing.target import Timing


class Injection(NamedTuple):
    timing: Timing
    h0: float
    cos_iota: float
    psi: float
    phi0: float
    points: int = 4096  # time samples in each SFT; the signal may sweep about half as many bins


class InjectedLine(NamedTuple):
    """A line of steady frequency at the detector: amplitude cos(2 pi frequency t)."""

    frequency: float
    amplitude: float


class InjectedGlitch(NamedTuple):
    """A short pulse in the detector: peak exp(-(t - time)² / (2 width²))."""

    time: float
    peak: float
    width: float = 1e-3


def noise(rng: np.random.Generator, bins: int, length: float, root_psd: float) -> np.ndarray:
    """White noise of one-sided density `root_psd` squared."""
    parts = rng.standard_normal(2 * bins, np.float32) * np.float32(root_psd * np.sqrt(length) / 2)
    return parts.view(np.complex64)


def add_signal(
    data: np.ndarray, first_bin: int, start: float, length: float, detector: str, source: Injection
) -> None:
    """Add a signal at twice the spin frequency to an unwindowed SFT."""
    points = source.points
    fraction = (np.arange(points) + 0.5) / points
    gps = start + length * fraction
    _, east, north = np.array(axes(source.timing.ra, source.timing.dec))[:, None]
    a, b = polarisations(east, north)[0] @ mean_response(detector, gps, np.zeros(points))
    pattern = (a + 1j * b) * np.exp(-2j * source.psi)
    y = (1 + source.cos_iota**2) * pattern.real / 4 - 0.5j * source.cos_iota * pattern.imag
    _, (frequency,) = phase_and_frequency(source.timing, detector, np.array([start + length / 2]))
    centre = round(frequency * length)
    cycles = evaluate(source.timing, detector, gps).phase - centre * (gps - start) / length
    series = source.h0 * y * np.exp(1j * (source.phi0 + 2 * np.pi * cycles))
    offsets = np.arange(len(data)) + first_bin - centre
    near = abs(offsets) < points // 2
    shift = np.exp(-1j * np.pi * offsets[near] / points)
    data[near] += np.fft.fft(series)[offsets[near]] * shift * length / points


def add_line(
    data: np.ndarray, first_bin: int, start: float, length: float, line: InjectedLine
) -> None:
    """Add a line to an unwindowed SFT. Off a bin, it leaks as one over the distance."""
    offsets = line.frequency * length - (first_bin + np.arange(len(data)))
    cycles = line.frequency * start % 1 + offsets / 2
    data += line.amplitude * length / 2 * np.sinc(offsets) * np.exp(2j * np.pi * cycles)


def add_glitch(
    data: np.ndarray, first_bin: int, start: float, length: float, glitch: InjectedGlitch
) -> None:
    """Add a glitch's Fourier transform to an unwindowed SFT, if it falls inside."""
    if start <= glitch.time < start + length:
        f = (first_bin + np.arange(len(data))) / length
        area = glitch.peak * glitch.width * np.sqrt(2 * np.pi)
        envelope = area * np.exp(-2 * (np.pi * glitch.width * f) ** 2)
        data += envelope * np.exp(-2j * np.pi * f * (glitch.time - start))


def make_sft(
    detector: str,
    start: int,
    band: tuple[float, float],
    *,
    seed: int,
    length: float = 1800.0,
    root_psd: float = 1e-23,
    injections: Sequence[Injection] = (),
    lines: Sequence[InjectedLine] = (),
    glitches: Sequence[InjectedGlitch] = (),
    version: int = 3,
) -> bytes:
    """The bytes of one SFT, with its header."""
    first, bins = round(band[0] * length), round((band[1] - band[0]) * length)
    rng = np.random.default_rng([seed, start, first, *detector.encode()])
    data = noise(rng, bins, length, root_psd)
    for injection in injections:
        add_signal(data, first, start, length, detector, injection)
    for line in lines:
        add_line(data, first, start, length, line)
    for glitch in glitches:
        add_glitch(data, first, start, length, glitch)
    return sft.encode(detector, start, length, first, data, version=version)


class SftContents(TypedDict, total=False):
    """The arguments that `write_sfts` passes on to `make_sft`."""

    seed: Required[int]
    root_psd: float
    injections: Sequence[Injection]
    lines: Sequence[InjectedLine]
    glitches: Sequence[InjectedGlitch]
    version: int


def write_sfts(
    folder: Path,
    detector: str,
    starts: Iterable[int],
    band: tuple[float, float],
    *,
    length: float = 1800.0,
    **contents: Unpack[SftContents],
) -> list[Path]:
    """Write one file for each SFT, and return their paths."""
    paths = []
    for start in starts:
        paths.append(folder / f"{detector[0]}-1_{detector}_{length:g}SFT-{start}-{length:g}.sft")
        atomic.write_bytes(paths[-1], make_sft(detector, start, band, length=length, **contents))
    return paths
