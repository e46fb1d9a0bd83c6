"""SFTs with many signals, lines and glitches, made quickly, and searches of them."""

import csv
import math
import tempfile
from typing import NamedTuple

import numpy as np

import splinter
from splinter._inference.amplitude import polarisations
from splinter._io import sft
from splinter._simulate import InjectedGlitch, add_glitch
from splinter._timing.earth import mean_response
from splinter._timing.phase import evaluate, phase_and_frequency
from splinter._timing.signals import axes
from splinter._timing.target import DAY, Timing
from tests.support import judge

LENGTH = 1800
POINTS = 64  # samples of an isolated signal in each SFT, and the bins that it is added to


class Signal(NamedTuple):
    timing: Timing
    h0: float
    cos_iota: float = 0.3
    psi: float = 0.7
    phi0: float = 1.1


def candidate(ra, dec, ref_time, frequency, f1dot=0.0):
    return Timing(ra, dec, ref_time, (frequency / 2, f1dot / 2), is_candidate=True)


def along_line(ra, dec, ref_time, frequency):
    """The candidate whose spin-down best keeps it on a steady line, for some days each side."""
    days = ref_time + DAY * np.array([-5.0, 0, 5])
    seen = phase_and_frequency(candidate(ra, dec, ref_time, frequency), "H1", days)[1]
    return candidate(ra, dec, ref_time, 2 * frequency - seen[1], (seen[0] - seen[2]) / (10 * DAY))


def anywhere(rng):
    return rng.uniform(0, math.tau), math.asin(rng.uniform(-1, 1))


def any_orientation(rng):
    return rng.uniform(-1, 1), rng.uniform(0, math.pi), rng.uniform(0, math.tau)


class Scene:
    """Each detector's SFTs in memory. `root_psd` may give each detector a value for each SFT."""

    def __init__(self, starts, band, seed=0, root_psd=1e-23):
        self.starts = {name: np.array(own) for name, own in starts.items()}
        self.first = round(band[0] * LENGTH)
        self.bins = round(band[1] * LENGTH) - self.first
        self.middle = round(np.mean([[own[0], own[-1] + LENGTH] for own in starts.values()]))
        self.root_psd, self.data = {}, {}
        rng = np.random.default_rng(seed)
        for name, own in self.starts.items():
            level = root_psd[name] if isinstance(root_psd, dict) else root_psd
            self.root_psd[name] = np.broadcast_to(level, len(own))
            parts = rng.standard_normal((len(own), 2 * self.bins), np.float32)
            parts *= (self.root_psd[name][:, None] * math.sqrt(LENGTH) / 2).astype(np.float32)
            self.data[name] = parts.view(np.complex64)

    def _amplitude(self, name, signal):
        _, east, north = np.array(axes(signal.timing.ra, signal.timing.dec))[:, None]
        centres = self.starts[name] + LENGTH / 2
        a, b = polarisations(east, north)[0] @ mean_response(name, centres, 0 * centres + LENGTH)
        pattern = (a + 1j * b) * np.exp(-2j * signal.psi)
        y = (1 + signal.cos_iota**2) * pattern.real / 4 - 0.5j * signal.cos_iota * pattern.imag
        return signal.h0 * y * np.exp(1j * signal.phi0)

    def with_snr(self, signal, snr):
        """The signal, with the h0 that gives this signal-to-noise ratio."""
        each = (abs(self._amplitude(name, signal) / own) for name, own in self.root_psd.items())
        squared = 4 * LENGTH * sum(np.sum(own**2) for own in each)
        return signal._replace(h0=signal.h0 * snr / math.sqrt(squared))

    def add_signal(self, signal):
        """An isolated star's: its frequency is taken to drift evenly within an SFT."""
        fraction = (np.arange(POINTS) + 0.5) / POINTS - 0.5
        offsets = np.arange(POINTS) - POINTS // 2
        for name, starts in self.starts.items():
            centres = starts + LENGTH / 2
            rough = phase_and_frequency(signal.timing, name, centres)[1]
            gps = centres + LENGTH / 2 * np.array([[-1], [0], [1]])
            early, middle, late = evaluate(signal.timing, name, gps.ravel()).phase.reshape(3, -1)
            steps = np.array([middle - early, late - middle])
            before, after = steps + np.rint(rough * LENGTH / 2 - steps)
            centre = np.rint(before + after).astype(int)
            cycles = (middle - centre / 2)[:, None] + np.outer(before + after - centre, fraction)
            cycles += np.outer(2 * (after - before), fraction**2)
            series = self._amplitude(name, signal)[:, None] * np.exp(2j * np.pi * cycles)
            bins = np.fft.fft(series)[:, offsets] * np.exp(-1j * np.pi * offsets / POINTS)
            columns = centre[:, None] - self.first + offsets
            self.data[name][np.arange(len(starts))[:, None], columns] += bins * LENGTH / POINTS

    def add_line(self, name, frequency, amplitude, when=slice(None)):
        """Steady at the detector, in the SFTs that `when` picks. It leaks over the whole band."""
        offsets = frequency * LENGTH - (self.first + np.arange(self.bins))
        shape = amplitude * LENGTH / 2 * np.sinc(offsets) * np.exp(1j * np.pi * offsets)
        turns = np.exp(2j * np.pi * (frequency * (self.starts[name][when] - self.middle) % 1))
        self.data[name][when] += np.outer(turns.astype(np.complex64), shape.astype(np.complex64))

    def add_glitches(self, rng, share):
        """In this share of the SFTs. Each is about 1 to 30 times the noise."""
        for name, starts in self.starts.items():
            for row in np.flatnonzero(rng.random(len(starts)) < share):
                peak = 3e4 * self.root_psd[name][row] * 30 ** rng.random()
                glitch = InjectedGlitch(starts[row] + rng.uniform(0, LENGTH), peak)
                add_glitch(self.data[name][row], self.first, starts[row], LENGTH, glitch)

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, starts in self.starts.items():
            with open(folder / f"{name}.sft", "wb") as file:
                for start, row in zip(starts.tolist(), self.data[name]):
                    file.write(sft.encode(name, start, LENGTH, self.first, row))
        return folder


def write_candidates(path, timings, **columns):
    """A table whose rows are named c0000 and so on. Each keyword gives a further column."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["name", "alpha", "delta", "ref_time", "frequency", "fdot", *columns])
        for row, one in enumerate(timings):
            spin = [2 * term for term in (*one.spin, 0.0)[:2]]
            others = [own[row] for own in columns.values()]
            writer.writerow([f"c{row:04d}", one.ra, one.dec, one.epoch, *spin, *others])
    return path


def search(folder, scene, timings, name="results", **settings):
    """The results of a search around these candidates."""
    table = write_candidates(folder / f"{name}.csv", timings)
    sfts = scene.write(folder / "sfts")
    return splinter.interpolate(sfts, table, folder / name, formats=[], search=settings or False)


def two_f_by_lalsuite(sfts, timing, root_psd, **orbit):
    """`lalpulsar_ComputeFstatistic_v2` at one template. It is told the noise."""
    with tempfile.TemporaryDirectory() as folder:
        judge.run(
            "lalpulsar_ComputeFstatistic_v2",
            DataFiles=sfts,
            Alpha=timing.ra,
            Delta=timing.dec,
            refTime=timing.epoch,
            Freq=2 * timing.spin[0],
            f1dot=2 * timing.spin[1],
            assumeSqrtSX=root_psd,
            Dterms=20,
            RngMedWindow=11,  # it reads so many more bins, though it does not use them
            FstatMethod="DemodOptC",
            outputFstat=f"{folder}/found.txt",
            **judge.ephemeris_flags() | orbit,
        )
        return float(np.loadtxt(f"{folder}/found.txt", comments="%")[-1])
