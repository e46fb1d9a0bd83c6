"""The flags that mark a stream as doubtful, from an archive's `totals`."""

import numpy as np

from splinter._samples import KEPT, NO_PHASE, VETOED_AMPLITUDE, VETOED_SIGMA

STALE, UNCERTAIN_MODEL = "stale", "uncertain_model"
KNOWN_LINE = "known_line"
LINE_SHARE = 0.1  # of a detector's samples that must lie on a listed line, for that flag
OFF_TIMING = "off_timing"  # given only where the limits and the search are shown together
FILTERED, NOT_STRAIN = "filtered", "not_strain"
FILTERED_MESSAGE = (
    "the spectrum shows that a filter has cut the data at this frequency, and any signal with "
    "them, so h0 and its limit may be far too low. Use unfiltered data"
)
# With any of these flags, a limit may be false. The report marks it, and draws no claim from it.
DOUBTS = {
    "excess_scatter",
    FILTERED,
    NOT_STRAIN,
    "fixed_phase",
    OFF_TIMING,
    "on_line",
    "prior_limited",
    STALE,
    "too_quiet",
    UNCERTAIN_MODEL,
}


def _freedom(totals: np.ndarray) -> np.ndarray:
    """The degrees of freedom: two for each sample, less what the fits take. NaN if none."""
    freedom = 2.0 * totals["counts"][:, KEPT] - 4 - totals["lost_freedom"]
    return np.where(freedom > 0, freedom, np.nan)


def scatter(totals: np.ndarray) -> np.ndarray:
    """The rms of the residuals' real and imaginary parts, in units of sigma_k. Noise gives 1."""
    return np.sqrt(totals["chi_squared"] / _freedom(totals))


def flags(totals: np.ndarray) -> dict[str, np.ndarray]:
    """For each flag, the streams that have it."""
    vetoed = totals["counts"][:, VETOED_SIGMA] + totals["counts"][:, VETOED_AMPLITUDE]
    measured = totals["counts"][:, KEPT] + vetoed
    # Noise exceeds the scatter `by_chance` 3 times in 100,000, which is 4 standard deviations. This
    # uses Wilson and Hilferty's approximation: with n degrees of freedom, the cube root of chi-
    # squared / n is Gaussian, with a variance of 2 / 9n and a mean of 1 - 2 / 9n.
    variance = 2 / (9 * _freedom(totals))
    by_chance = (1 - variance + 4 * np.sqrt(variance)) ** 1.5
    return {
        "on_line": totals["is_line"] | (totals["on_line"] > measured / 2),
        "many_vetoed": vetoed > measured / 10,
        "too_quiet": totals["too_quiet"],
        "often_disturbed": totals["disturbed"] > measured / 10 + 3,
        "excess_scatter": scatter(totals) > 1.15 * by_chance,  # 15% allows for errors in sigma_k
        UNCERTAIN_MODEL: totals["counts"][:, NO_PHASE] > 0,
    }
