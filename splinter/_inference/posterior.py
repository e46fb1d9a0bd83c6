"""Upper limits and odds, from the normal equations of `amplitude.py`. See docs/method.md.

`normal` has a fit for each target. With a second axis it has a fit for each stretch between the
target's glitches, and each stretch has its own phase.
"""

import math
from typing import NamedTuple

import numpy as np

from splinter._inference.amplitude import DEGENERATE
from splinter._inference.orientation_sum import (
    C21,
    C22,
    H0,
    HARMONIC,
    TERM,
    FlatPrior,
    Stretches,
    mixture_at,
    stretch_mixture_at,
    sum_orientations,
)
from splinter._inference.priors import Orientation, Prior
from splinter._inference.quadrature import empty_rule
from splinter._inference.stretches import total

__all__ = ["Orientation", "Prior"]

LEVEL = 0.95
TOLERANCE = 1e-3  # the error allowed in one panel of Simpson's rule, as a share of the evidence
LOPSIDED = 0.2  # a fit is lopsided if it sees one polarisation less than this times the other
DRAWN_TOLERANCE = 2e-4
DRAWN_POINTS = 120
EXACT_ANGLE = 1e-8  # an error below this fixes the angle
STRETCH_POWER = 1 / 6  # the expected limit grows as this power of the number of stretches


class Limit(NamedTuple):
    log_odds: np.ndarray  # ln(Z signal / Z noise)
    h0_95: np.ndarray


class DualLimit(NamedTuple):
    log_odds: np.ndarray
    c21_95: np.ndarray
    c22_95: np.ndarray


def limit(normal: np.ndarray, prior: Prior) -> Limit:
    """The log odds and the limit on h0 of each fit at twice the spin frequency. NaN if no data."""
    found, summer = np.full((2, len(normal)), np.nan), _Summer(1)
    for index in np.flatnonzero(_has_data(normal)):
        posterior = summer.posterior({H0: normal[index]}, prior)
        found[:, index] = posterior.log_odds, posterior.quantile(0, LEVEL)
    return Limit(*found)


def dual_limit(normal_1f: np.ndarray, normal_2f: np.ndarray, prior: Prior) -> DualLimit:
    """C21 and C22 share iota and psi. Each has its own phase, and the prior's flat range."""
    found, summers = np.full((3, len(normal_1f)), np.nan), {1: _Summer(1), 2: _Summer(2)}
    for index, pair in enumerate(zip(normal_1f, normal_2f, strict=True)):
        if fits := {kind: fit for kind, fit in zip((C21, C22), pair) if _has_data(fit).any()}:
            posterior = summers[len(fits)].posterior(fits, prior)
            found[0, index] = posterior.log_odds
            for harmonic, kind in enumerate(fits):
                found[1 if kind == C21 else 2, index] = posterior.quantile(harmonic, LEVEL)
    return DualLimit(*found)


def credible_level(normal: np.ndarray, prior: Prior, h0: np.ndarray) -> np.ndarray:
    """For each fit, the posterior probability of an amplitude below its h0."""
    found, summer = np.full(len(normal), np.nan), _Summer(1)
    for index in np.flatnonzero(_has_data(normal)):
        found[index] = summer.posterior({H0: normal[index]}, prior).at(0, h0[index])[0]
    return found


def density(
    normal: np.ndarray, prior: Prior, whole: bool = False
) -> tuple[np.ndarray, np.ndarray, float]:
    """Values of h0 across one fit's posterior, its density, and its limit. Empty with no data.

    A long tail would hide the rest in a figure, so only the `whole` posterior has it.
    """
    if not _has_data(normal)[0]:
        return np.empty(0), np.empty(0), math.nan
    posterior = _Summer(1).posterior({H0: normal[0]}, prior, DRAWN_TOLERANCE)
    first, bulk, last = (posterior.quantile(0, level) for level in (0.0005, LEVEL, 0.9995))
    last = min(last, first + 3 * (bulk - first))
    margin = (last - first) / 10
    first, last = max(first - margin, prior.lowest), min(last + margin, prior.highest)
    h0 = np.linspace(first, last, DRAWN_POINTS * (4 if whole else 1))
    if whole and (end := posterior.quantile(0, 0.99995)) > last:
        h0 = np.append(h0, np.geomspace(last, end, DRAWN_POINTS)[1:])
    # The mean density about each value, which is smooth even where the mixture's terms are spikes.
    edges = np.r_[h0[0], (h0[1:] + h0[:-1]) / 2, h0[-1]]
    below = [posterior.at(0, edge)[0] for edge in edges]
    return h0, np.maximum(np.diff(below), 0) / np.diff(edges), bulk


def expected_limit(normal: np.ndarray) -> np.ndarray:
    """The median h0_95 that Gaussian noise would give, with an isotropic and wide prior."""
    if normal.ndim == 2:
        weights = normal["pp"] + normal["cc"]
        weights[~_has_data(normal)] = np.nan
        # The number of equal stretches that these are worth.
        count = weights.sum(1) ** 2 / (weights**2).sum(1)
        return np.asarray(expected_limit(total(normal)) * count**STRETCH_POWER)
    weight = np.where(_has_data(normal), normal["pp"] + normal["cc"], np.nan)
    # 1 where both polarisations are seen alike, and 0 where only one is seen.
    balance = 4 * (normal["pp"] * normal["cc"] - normal["pc"] ** 2) / weight**2
    return np.asarray(12.8 / np.sqrt(weight * np.sqrt(balance + 0.01)))  # fitted to simulations


def _has_data(normal: np.ndarray) -> np.ndarray:
    if normal.ndim == 2:
        normal = total(normal)
    weight = normal["pp"] + normal["cc"]
    return np.asarray((weight > 0) & np.isfinite(weight + normal["bp"] + normal["bc"]))


class _Posterior(NamedTuple):
    log_odds: float
    terms: np.ndarray
    rhos: np.ndarray  # of `Stretches`
    prior: Prior
    guesses: list[tuple[float, float]]  # each harmonic's mean and width in ln(amplitude)

    def at(self, harmonic: int, amplitude: float) -> tuple[float, float]:
        """The probability below an amplitude, and the density there."""
        lowest, highest, _ = self.prior
        amplitude = min(max(amplitude, lowest), highest)
        if self.rhos.size:
            return stretch_mixture_at(self.terms, self.rhos, harmonic, lowest, amplitude)
        return mixture_at(self.terms, harmonic, lowest, highest, amplitude)

    def quantile(self, harmonic: int, level: float) -> float:
        """The amplitude below which `level` of the probability lies, by Newton or bisection."""
        low, high, _ = self.prior
        centre, spread = self.guesses[harmonic]
        amplitude = min(max(math.exp(centre + 3 * (level - 0.5) * spread), low), high)
        last_miss = math.inf
        while high - low > 1e-13 * high:
            below, slope = self.at(harmonic, amplitude)
            miss = abs(below - level)
            low, high = (amplitude, high) if below < level else (low, amplitude)
            step = amplitude + (level - below) / slope if slope > 0 else math.inf
            if low <= step <= high and miss < 2e-3 * min(level, 1 - level):
                return step
            if low < step < high and miss < 0.7 * last_miss:
                amplitude, last_miss = step, miss
            else:
                amplitude, last_miss = math.sqrt(low) * math.sqrt(high) or high / 4, math.inf
        return high


class _Summer:
    """The work arrays for a sum over orientations. Each posterior overwrites the one before."""

    def __init__(self, harmonics: int) -> None:
        self.rows, self.row = empty_rule(harmonics), empty_rule(harmonics)
        self.row_terms = np.empty((len(self.row.points), harmonics), TERM)
        self.terms = np.empty((1 << 15, harmonics), TERM)
        self.coherent = self._stretches(np.empty((harmonics, 0, 2), complex))

    def _stretches(self, snrs: np.ndarray) -> Stretches:
        shapes = ((len(terms), *snrs.shape[:2]) for terms in (self.row_terms, self.terms))
        return Stretches(snrs, *map(np.empty, shapes))

    def _split(self, fits: list[np.ndarray], harmonics: np.ndarray) -> Stretches:
        """The harmonics' stretches. Those without data are left out."""
        each = np.array(fits)
        each = each[:, (each["pp"] + each["cc"] > 0).any(0)]
        if each.shape[1] < 2:
            return self.coherent
        turn, strong, weak = (harmonics[name][:, None] for name in ("turn", "strong", "weak"))
        cos, sin = np.cos(turn), np.sin(turn)
        snrs = np.empty((*each.shape, 2), complex)
        snrs[..., 0] = (cos * each["bp"] + sin * each["bc"]) / strong
        snrs[..., 1] = (cos * each["bc"] - sin * each["bp"]) / np.where(weak > 0, weak, np.inf)
        return self._stretches(snrs)

    def posterior(
        self, fits: dict[int, np.ndarray], prior: Prior, tolerance: float = TOLERANCE
    ) -> _Posterior:
        is_split = any(fit.ndim for fit in fits.values())
        whole = {kind: total(fit) for kind, fit in fits.items()} if is_split else fits
        harmonics = np.array([(kind, *_diagonal(fit)) for kind, fit in whole.items()], HARMONIC)
        stretches = self._split(list(fits.values()), harmonics) if is_split else self.coherent
        # Centre the sum over psi so that its first points include the least sensitive polarisation.
        flat = _flatten(prior, harmonics["turn"][-1] / 2)
        if (harmonics["weak"] < LOPSIDED * harmonics["strong"]).any():
            tolerance /= 5  # the limit then lies in a long tail, which magnifies any error
        while True:
            work = self.rows, self.row, self.row_terms, self.terms, stretches
            log_odds, count, rows = sum_orientations(harmonics, flat, tolerance, *work)
            if count <= len(self.terms):
                break
            self.terms = np.empty((count, len(fits)), TERM)
            stretches = self._stretches(stretches.snrs)
        weights, guesses = self.rows.points["weight"][:rows], []
        for places in self.rows.places[:rows].T:
            centre = (weights * places["centre"]).sum()
            variance = (weights * ((places["centre"] - centre) ** 2 + places["spread"] ** 2)).sum()
            guesses.append((float(centre), math.sqrt(variance)))
        return _Posterior(log_odds, self.terms[:count], stretches.rhos[:count], prior, guesses)


def _diagonal(fit: np.ndarray) -> tuple[float, float, float, complex, complex]:
    """The fields of `HARMONIC` that come from a fit."""
    pp, cc, pc = float(fit["pp"]), float(fit["cc"]), float(fit["pc"])
    bp, bc = complex(fit["bp"]), complex(fit["bc"])
    turn = math.atan2(2 * pc, pp - cc) / 2
    cos, sin = math.cos(turn), math.sin(turn)
    strong = math.sqrt((pp + cc + math.hypot(2 * pc, pp - cc)) / 2)
    strong_snr, determinant = (cos * bp + sin * bc) / strong, pp * cc - pc**2
    if not determinant > DEGENERATE * (pp + cc) ** 2:
        return turn, strong, 0.0, strong_snr, 0j
    weak = math.sqrt(determinant) / strong
    return turn, strong, weak, strong_snr, (cos * bc - sin * bp) / weak


def _flatten(prior: Prior, middle_psi: float) -> FlatPrior:
    lowest, highest, known = prior
    if not 0 <= lowest < highest < math.inf:
        raise ValueError(f"an amplitude cannot range from {lowest} to {highest}")
    if known is None:
        return FlatPrior(lowest, highest, True, 0.0, middle_psi, 0.0, 0.0, False)
    if not all(map(math.isfinite, known)) or min(known.iota_error, known.psi_error) < 0:
        raise ValueError(f"{known} must have finite angles, and errors that are not negative")
    iota_error = known.iota_error if known.iota_error > EXACT_ANGLE else 0.0
    psi_error = known.psi_error if known.psi_error > EXACT_ANGLE else 0.0
    return FlatPrior(
        lowest, highest, False, known.iota, known.psi, iota_error, psi_error, known.either_sense
    )
