"""Delays and phase at any times, for the simulator and for comparison with other programs."""

from typing import Annotated, NamedTuple

import numpy as np

from splinter._jit import entry
from splinter._timing.earth import STATE, earth_state
from splinter._timing.kepler import PLACES
from splinter._timing.signals import SIGNAL, pack
from splinter._timing.solar import as_rows, barycentric_delays
from splinter._timing.spin import expand_spin, source_phases
from splinter._timing.target import MOST_TERMS, Timing


class Evaluation(NamedTuple):
    barycentric_delay: np.ndarray  # added to GPS time
    orbital_delay: np.ndarray  # subtracted after that
    phase: np.ndarray  # cycles, modulo 1


def evaluate(timing: Timing, detector: str, gps: np.ndarray, harmonic: float = 2.0) -> Evaluation:
    gps = np.array(gps, float)
    signals = pack([(timing, harmonic)])
    earth = earth_state(detector, timing.ephemeris, gps)
    out = np.zeros((3, len(gps)))
    scratch = np.empty((MOST_TERMS + 1, 1)), np.zeros(1, PLACES)
    _evaluate(signals.records, signals.terms, earth, as_rows(earth, gps, 0.0), gps, *scratch, out)
    return Evaluation(out[0], out[1], out[2] % 1)


def phase_and_frequency(
    timing: Timing, detector: str, gps: np.ndarray, harmonic: float = 2.0
) -> tuple[np.ndarray, np.ndarray]:
    """The frequency at the detector is the change of phase over less than a cycle."""
    step = 2.0**-14
    probes = np.concatenate([gps, gps + step])
    phase, later = evaluate(timing, detector, probes, harmonic).phase.reshape(2, -1)
    return phase, (later - phase) % 1 / step


@entry
def _evaluate(
    records: Annotated[np.ndarray, SIGNAL, 1],
    terms: Annotated[np.ndarray, float, 1],
    earth: Annotated[np.ndarray, STATE, 1],
    rows: Annotated[np.ndarray, float, 2],
    gps: Annotated[np.ndarray, float, 1],
    series: Annotated[np.ndarray, float, 2],
    places: Annotated[np.ndarray, PLACES, 1],
    out: Annotated[np.ndarray, float, 2],
) -> None:
    signal, delays, orbital_delays, phases = records[0], out[0], out[1], out[2]
    barycentric_delays(signal, rows, delays)
    for i in range(len(gps)):
        expand_spin(signal, terms, gps[i : i + 1], series)
        arrival = delays[i : i + 1]
        source_phases(signal, terms, series[:, 0], earth[i], gps[i], arrival, places[0], phases[i:])
        orbital_delays[i] = places[0].delay[0]
