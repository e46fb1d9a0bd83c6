"""What is pinned of each step: a few named lists of numbers or words, read from the outputs."""

import csv

import h5py
import numpy as np

from splinter._io import sft
from splinter._io.results import Result
from splinter._steps.search.spec import read_outcome


def make_sfts(runs):
    output, found = runs.strain.output, {}
    blocks = [block for path in output.glob("sfts/H1/*.sft") for block in sft.validate(path)]
    for block in sorted(blocks, key=lambda block: (block.start_ns, block.first_bin)):
        bins = sft.read_range(block, block.first_bin, block.end_bin).astype(complex)
        name = f"{block.start_ns // sft.NANO} for {block.length:g} s from bin {block.first_bin}"
        found[f"{name}: bins"] = _condensed(bins)
        found[f"{name}: taper"] = [block.taper]
    with open(output / "sfts/gates.csv") as file:
        found["gates"] = [f"{row['start']} {row['end']}" for row in csv.DictReader(file)]
    return found


def interpolate(runs):
    found = {}
    for name, samples, _ in _streams(runs):
        sigma = samples["sigma"].astype(float)
        found[f"{name}: B / sigma"] = _condensed(samples["b"] / sigma)
        found[f"{name}: sigma"] = [np.exp(np.log(sigma).mean()), sigma[0], sigma[-1]]
        counts = samples["dropped_bins"].sum(), samples["exact"].sum()
        found[f"{name}: dropped bins, exact shapes"] = list(map(int, counts))
    return found


def gather(runs):
    """A digit for each sample's status and class of noise, and the streams that were written."""
    found = {}
    for name, samples, noise in _streams(runs):
        digits = ["".join(map(str, codes)) for codes in (samples["status"], noise)]
        found[f"{name}: status, noise"] = digits
    for path in sorted(runs.auto.output.glob("streams/*.txt")):
        time, real, imaginary, sigma = np.loadtxt(path).T
        found[f"{path.name}: times"] = [len(time), int(time.sum())]
        found[f"{path.name}: B / sigma"] = _condensed((real + 1j * imaginary) / sigma)
    return found


def sky_shifts(runs):
    """Each shift's 2F, from the sum of the tasks' normal equations, in rising order."""
    paths = runs.auto.output.glob("work/sky_shifts/*.out")
    total = sum(Result(path).values(np.dtype(float)) for path in paths).reshape(-1, 7)
    plus, cross, mixed = total[:, :3].T
    matrix = np.array([[plus, mixed], [mixed, cross]]).transpose(2, 0, 1)
    data = total[:, 3:].copy().view(complex)[..., None]
    two_f = (data.conj() * np.linalg.solve(matrix, data)).real.sum(axis=(1, 2))
    return {"two_f": sorted(two_f)}


def summary(runs):
    rows = [row for row in runs.auto.summary if row["harmonic"] == 2]
    return _columns(rows, ("target", "detector"))


def limits(runs):
    return _columns(runs.auto.limits, ("target",))


def search(runs):
    """The last digits of a refined peak depend on where its climb ends, so they are left out."""
    found = [read_outcome(path).found for path in runs.auto.output.glob("work/search/*.out")]
    found.sort(key=lambda one: one.threshold)
    return {
        "templates": [int(one.templates) for one in found],
        "threshold": [one.threshold for one in found],
        "two_f": [round(one.peak.two_f) for one in found],
    }


def verdicts(runs):
    columns = _columns(runs.auto.search, ("target", "start"))
    return {name: columns[name] for name in ("end", "frequency", "h0_95", "verdict", "flags")}


MEASURES = (make_sfts, interpolate, gather, sky_shifts, summary, limits, search, verdicts)


def measure_all(runs):
    return {measure.__name__: measure(runs) for measure in MEASURES}


def _condensed(values):
    """Two weighted sums of complex values, which change if any of the values does."""
    weights = np.random.RandomState(0).uniform(0.5, 1.5, (2, len(values)))
    weights[1, ::2] *= -1
    return list((weights * values).sum(axis=1).view(float))


def _streams(runs):
    """Each archived stream's name, samples and classes of noise."""
    for run, results in runs._asdict().items():
        for path in sorted(results.output.glob("archive/*.hdf5")):
            with h5py.File(path) as file:
                rows = zip(file["target"].asstr(), file["harmonic"], file["samples"], file["noise"])
                for target, harmonic, samples, noise in rows:
                    yield f"{run} {target} {file.attrs['detector']} {harmonic:g}f", samples, noise


def _columns(rows, order):
    rows = sorted(rows, key=lambda row: [row[column] for column in order])
    columns = [column for column in rows[0] if column != "format_version"]
    return {column: [row[column] for row in rows] for column in columns}
