"""Integrate each target's posterior, and write limits.csv."""

import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from splinter._inference.amplitude import NORMAL
from splinter._inference.joint import joint_fit
from splinter._io.archive import get_strings, open_archive
from splinter._steps.limits.inference import Columns, infer
from splinter._steps.limits.row_flags import row_flags
from splinter._steps.limits.spec import LimitsSpec, write_assumed
from splinter._steps.limits.star import star_columns
from splinter._steps.limits.table import LIMITS, write_limits
from splinter._steps.sky_shifts.background import backgrounds
from splinter._steps.task import Workplace
from splinter._store.stretch_fits import read_glitched
from splinter._timing.target import Timing


class Fits(NamedTuple):
    """The run's targets in order of name. A harmonic that a target lacks has a fit of zeros."""

    names: list[str]
    timings: list[Timing]
    each: dict[str, np.ndarray]  # by detector, at twice the spin
    first_harmonic: np.ndarray | None  # of all detectors, if the run has it


def compute_limits(spec: LimitsSpec, place: Workplace) -> None:
    output, threads = place.output, place.threads
    fits = _read([output / name for name in spec.assumed.archives])
    priors = [spec.assumed.prior(name) for name in fits.names]
    glitched = (
        read_glitched(output / name for name in spec.assumed.archives)
        if spec.assumed.free_phase
        else {}
    )
    rows = {row: glitched[name] for row, name in enumerate(fits.names) if name in glitched}
    found = infer(fits.each, fits.first_harmonic, priors, rows, threads)
    with_no_floor = found
    if spec.assumed.h0_range[0] > 0:  # to tell whether the prior's lower edge sets a limit
        from_zero = [prior._replace(lowest=0.0) for prior in priors]
        with_no_floor = infer(fits.each, fits.first_harmonic, from_zero, rows, threads)
    split = {name for name, target in glitched.items() if 2 in target.harmonics}
    frequency, fdot = np.array([(*timing.spin, 0.0)[:2] for timing in fits.timings]).T
    of_the_star, assumed = star_columns(spec, fits.names, fits.timings, found["h0_95"])
    of_the_shifts, few = _of_the_shifts(output, spec, fits.names, found["equivalent_two_f"], split)
    columns = {
        "frequency": 2 * frequency,
        **{name: found[name] for name in ("two_f", "h0_95", "log10_odds", "log10_coherent_odds")},
        **of_the_star,
        **of_the_shifts,
        "h0_expected": found["h0_expected"],
        "spin_frequency": frequency,
        "spin_down": fdot,
        "ra": np.array([timing.ra for timing in fits.timings]),
        "dec": np.array([timing.dec for timing in fits.timings]),
        **assumed,
    }
    columns |= found  # the rest follow, in their own order

    write_assumed(output, spec.assumed)
    write_limits(
        output,
        fits.names,
        columns,
        row_flags(output, fits.names, columns, with_no_floor, few, spec),
    )
    place.finish([LIMITS.name])


def _read(archives: list[Path]) -> Fits:
    timings: dict[str, str] = {}
    parts = []
    for path in archives:
        with open_archive(path) as archive:
            targets = get_strings(archive, "target")
            timings.update(zip(targets, get_strings(archive, "timing")))
            detector, harmonics = archive.attrs["detector"], archive["harmonic"][:]
            parts.append((detector, targets, harmonics, archive["totals"][:]))
    names = sorted(timings)
    place = {name: row for row, name in enumerate(names)}
    detectors = sorted({part[0] for part in parts})
    normals = {(d, h): np.zeros(len(names), NORMAL) for d in detectors for h in (1, 2)}
    for detector, targets, harmonics, totals in parts:
        rows = np.array([place[name] for name in targets])
        for harmonic in (1, 2):
            chosen = harmonics == harmonic
            normals[detector, harmonic][rows[chosen]] = totals["fit"][chosen]
    is_dual = any(1 in harmonics for _, _, harmonics, _ in parts)
    return Fits(
        names,
        [Timing.from_json(json.loads(timings[name])) for name in names],
        {detector: normals[detector, 2] for detector in detectors},
        joint_fit(normals[detector, 1] for detector in detectors) if is_dual else None,
    )


def _of_the_shifts(
    output: Path, spec: LimitsSpec, names: list[str], two_f: np.ndarray, split: set[str]
) -> tuple[Columns, np.ndarray]:
    """The shifts' columns, and which targets are left with too few."""
    few = np.zeros(len(names), bool)
    place = {name: row for row, name in enumerate(names) if not math.isnan(two_f[row])}
    chance, count = np.full(len(names), np.nan), np.zeros(len(names), int)
    for name, (others, is_too_few) in backgrounds(
        output, spec.assumed.archives, spec.assumed.shifts, place, split
    ):
        row = place[name]
        few[row] = is_too_few
        if len(others):
            count[row] = len(others)
            chance[row] = (1 + np.count_nonzero(others > two_f[row])) / (len(others) + 1)
    return {"sky_shift_p": chance, "sky_shifts": count}, few
