"""What every sample that is fitted bin by bin goes through, once it has its shape."""

from typing import NamedTuple

from splinter._estimator.arrays import EachBand, Integers, Rows, Samples
from splinter._estimator.fit import Cuts, Vectors, estimate
from splinter._estimator.noise_queue import Queue, enqueue
from splinter._estimator.screen import screen
from splinter._estimator.shapes import Window
from splinter._jit import helper
from splinter._timing.track_types import Tracks


class Fitting(NamedTuple):
    """The inputs, working space and outputs of the fits in a run of SFTs."""

    tracks: Tracks
    bands: EachBand
    parts: Rows  # the real and imaginary parts of `Spectra.data`
    shift: Integers
    length: float
    taper: Window
    cuts: Cuts
    work: Rows
    samples: Samples
    queue: Queue


@helper
def fit_sample(fitting: Fitting, v: Vectors, sft: int, signal: int, waiting: int) -> bool:
    """Fit the shape in `v`. Returns whether the sample joined the `waiting` ones in the queue."""
    band, sample, taper = fitting.bands[sft, signal], fitting.samples[signal, sft], fitting.taper
    data = fitting.parts[sft, 2 * (band.first + fitting.shift[signal]) :]
    white = estimate(v, data, band, fitting.cuts, fitting.length, taper.fourth_power, sample)
    if not len(fitting.queue.entries):
        return False
    is_white, band_level = screen(v, band, white, taper)
    if not is_white:
        enqueue(fitting.queue, waiting, v, data, band, white, band_level, signal, sft)
    return not is_white
