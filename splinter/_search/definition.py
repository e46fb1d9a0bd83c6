"""A search's 2F at one template, written plainly. The tests hold the fast path to it."""

from collections.abc import Iterable

import numpy as np

from splinter._inference.amplitude import NORMAL, answer
from splinter._io.sft import NANO
from splinter._search.series import antenna_patterns
from splinter._search.weights import Sfts, bin_weights
from splinter._timing.phase import evaluate
from splinter._timing.target import Timing


def two_f(timing: Timing, centre: Timing, groups: Iterable[Sfts], count: int) -> float:
    """From `count` SFTs in all, with the signal transformed afresh for every bin of each.

    The antenna patterns are those of the region's centre.
    """
    normal = np.zeros(1, NORMAL)
    for sfts in groups:
        unit = float(abs(sfts.data).max())
        weights = bin_weights(sfts.data / np.float32(unit), count).astype(float) / unit**2
        bins = sfts.data.shape[1]
        fraction = (np.arange(8 * bins) + 0.5) / (8 * bins)
        rows = zip(sfts.starts_ns / NANO, sfts.data, weights, *antenna_patterns(centre, sfts))
        for start, data, weight, plus, cross in rows:
            gps = start + sfts.length * fraction
            cycles = evaluate(timing, sfts.detector, gps).phase
            cycles = cycles - sfts.first_bin * (gps - start) / sfts.length
            # mu_j is the integral of exp(2 pi i (phase - f_j t)) over the SFT.
            half_sample = np.exp(-1j * np.pi * np.arange(bins) / len(gps))
            mu = np.fft.fft(np.exp(2j * np.pi * cycles))[:bins] * half_sample
            mu *= sfts.window_mean * sfts.length / len(gps)
            match = 2 * np.sum(weight * data * mu.conj())
            norm = 2 * np.sum(weight * abs(mu) ** 2)
            normal["bp"] += plus * match
            normal["bc"] += cross * match
            normal["pp"] += plus**2 * norm
            normal["cc"] += cross**2 * norm
            normal["pc"] += plus * cross * norm
    return float(answer(normal).two_f[0])
