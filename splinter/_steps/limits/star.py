"""Each star's distance and intrinsic spin-down, and the columns of limits.csv that use them."""

import math

import numpy as np

from splinter._inference import spin_down
from splinter._steps.limits.properties import Properties
from splinter._steps.limits.spec import LimitsSpec
from splinter._timing.frequency import spin_at
from splinter._timing.target import Star, Target, Timing

Columns = dict[str, np.ndarray]
_UNKNOWN = Star()


def known_stars(targets: list[Target], table: dict[str, Properties]) -> dict[str, Star]:
    """By name, for the targets of which the par file or the table says anything."""
    return {
        target.name: _known(target, table.get(target.name, Properties()))
        for target in targets
        if target.star != _UNKNOWN or target.name in table
    }


def _known(target: Target, given: Properties) -> Star:
    star = target.star
    if given.distance is not None:
        star = star._replace(
            distance=given.distance, distance_source="properties", uncertain_distance=False
        )
        if target.timing.pm_ra or target.timing.pm_dec:  # P1_I rests on the par file's distance
            star = star._replace(intrinsic_spin_down=None)
    if given.p1_i is not None:
        given = given._replace(intrinsic_spin_down=-given.p1_i * target.timing.spin[0] ** 2)
    if given.intrinsic_spin_down is not None:
        star = star._replace(intrinsic_spin_down=given.intrinsic_spin_down, in_cluster=False)
    return star


def _intrinsic_spin_down(star: Star, timing: Timing) -> float:
    """In Hz/s of the spin. NaN if it is unknown, as where a cluster's pull hides it."""
    if star.in_cluster:
        return math.nan
    if star.intrinsic_spin_down is not None:
        return star.intrinsic_spin_down
    frequency, observed = (*timing.spin, 0.0)[:2]
    if not observed:
        return math.nan
    motion = math.hypot(timing.pm_ra, timing.pm_dec)
    return observed - spin_down.shklovskii(frequency, motion, star.distance or 0.0)


def spin_down_limits(stars: list[Star], timings: list[Timing]) -> np.ndarray:
    """The h0 that would take all of each star's spin-down power, or NaN."""
    return spin_down.spin_down_limit(
        np.array([timing.spin[0] for timing in timings]),
        np.array([_intrinsic_spin_down(*pair) for pair in zip(stars, timings)]),
        np.array([star.distance or math.nan for star in stars]),
    )


def star_columns(
    spec: LimitsSpec, names: list[str], timings: list[Timing], h0_95: np.ndarray
) -> tuple[Columns, Columns]:
    """What the limit says of the star, and then what was assumed of the star."""
    stars = [spec.stars.get(name, _UNKNOWN) for name in names]
    frequency = np.array([timing.spin[0] for timing in timings])
    distance = np.array([star.distance or math.nan for star in stars])
    intrinsic = np.array([_intrinsic_spin_down(*pair) for pair in zip(stars, timings)])
    h0_spin_down = spin_down.spin_down_limit(frequency, intrinsic, distance)
    ellipticity = spin_down.ellipticity(h0_95, frequency, distance)
    derived = {
        "distance": distance,
        "h0_spin_down": h0_spin_down,
        "spin_down_ratio": h0_95 / h0_spin_down,
        "ellipticity": ellipticity,
        "q22": spin_down.quadrupole(ellipticity),
    }
    orientations = [
        "restricted" if name in spec.assumed.orientations else "isotropic" for name in names
    ]
    assumed = {
        "phase_error": np.array([spec.phase_errors.get(name, math.nan) for name in names]),
        "distance_source": np.array([star.distance_source for star in stars]),
        "intrinsic_spin_down": intrinsic,
        "mid_run_frequency": np.array([2 * spin_at(t, spec.mid_run) for t in timings]),
        "orientation": np.array(orientations),
    }
    return derived, assumed


def has_uncertain_distance(spec: LimitsSpec, names: list[str]) -> np.ndarray:
    return np.array([spec.stars.get(name, _UNKNOWN).uncertain_distance for name in names])
