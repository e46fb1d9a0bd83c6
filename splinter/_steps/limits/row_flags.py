"""The flags in each row of limits.csv."""

from pathlib import Path

import numpy as np

from splinter._steps.limits.spec import LimitsSpec
from splinter._steps.limits.star import has_uncertain_distance
from splinter._store.summary_table import iterate_summary

_RAISED = 1.05  # the prior's lower edge is said to set a limit that it raises by more than this


def _limits(columns: dict[str, np.ndarray]) -> np.ndarray:
    return np.array([columns[name] for name in ("h0_95", "c21_95", "c22_95") if name in columns])


def row_flags(
    output: Path,
    names: list[str],
    columns: dict[str, np.ndarray],
    with_no_floor: dict[str, np.ndarray],
    few_shifts: np.ndarray,
    spec: LimitsSpec,
) -> list[str]:
    """Each target has the flags of all the streams that its limits rest on, and their own."""
    words: dict[str, set[str]] = {name: set() for name in names}
    for row in iterate_summary(output, {"target", "harmonic", "flags"}):
        if row["harmonic"] in (1, 2):
            words[row["target"]].update(row["flags"].split())
    limits = _limits(columns)
    # In the upper half of the prior, its upper edge cuts the posterior and lowers the limit.
    is_at_edge = (limits > np.mean(spec.assumed.h0_range)) | (
        limits > _RAISED * _limits(with_no_floor)
    )
    own = {
        "no_data": np.isnan(limits).all(0),
        "one_harmonic": np.isnan(limits).any(0) & ~np.isnan(limits).all(0),
        "few_shifts": few_shifts,
        "uncertain_distance": has_uncertain_distance(spec, names),
        "prior_limited": is_at_edge.any(0),
        "fixed_phase": np.array(
            ["glitch" in words[name] and not spec.assumed.free_phase for name in names]
        ),
    }
    for flag, is_raised in own.items():
        for index in np.flatnonzero(is_raised):
            words[names[index]].add(flag)
    return [" ".join(sorted(words[name])) for name in names]
