"""Neighbours in a toplist often climb to one peak, or to its sides. Only the loudest counts."""

import numpy as np

from splinter._steps.verdicts.table import DUPLICATE
from splinter._store.summary_table import Row
from splinter._timing.phase import evaluate
from splinter._timing.reach import EARTH_SPEED
from splinter._timing.target import Target

_TIMES = 1024
_LEAST_OVERLAP = 0.03  # unrelated phases have 1 / _TIMES
_EXPLAINED = 0.3  # the share of the quieter peak's 2F that the louder must account for


def mark_duplicates(outliers: list[Row], peaks: dict[str, Target], detector: str) -> None:
    distinct: list[Row] = []
    for row in sorted(outliers, key=lambda row: -row["two_f"]):
        near = (one for one in distinct if _may_be_one(one, row))
        louder = next((one for one in near if _explains(one, row, peaks, detector)), None)
        if louder:
            row |= {"verdict": DUPLICATE, "same_as": louder["target"], "peak": louder["peak"]}
        else:
            distinct.append(row)


def _may_be_one(louder: Row, row: Row) -> bool:
    later = louder["frequency"] + louder["f1dot"] * (row["ref_time"] - louder["ref_time"])
    is_near = abs(later - row["frequency"]) < 2 * EARTH_SPEED * row["frequency"]
    return bool(is_near and louder["start"] < row["end"] and row["start"] < louder["end"])


def _explains(louder: Row, row: Row, peaks: dict[str, Target], detector: str) -> bool:
    """A signal gives a template the share |mean of exp(i phase difference)|^2 of its own 2F."""
    # One random time in each equal part: even times would take an alias for a match.
    places = (np.arange(_TIMES) + np.random.default_rng(0).random(_TIMES)) / _TIMES
    gps = row["start"] + places * (row["end"] - row["start"])
    one, other = (evaluate(peaks[r["peak"]].timing, detector, gps).phase for r in (louder, row))
    overlap = abs(np.exp(2j * np.pi * (one - other)).mean()) ** 2
    return bool(overlap > _LEAST_OVERLAP and overlap * louder["two_f"] > _EXPLAINED * row["two_f"])
