"""What each flag means, in the words of a footnote."""

from splinter._inference.flags import DOUBTS, OFF_TIMING
from splinter._store.summary_table import Row

RESTRICTED = "restricted"
_MEANINGS = {
    "at_edge": "The peak lies at an edge of the region",
    "crowded": "Not every peak above the threshold was tested",
    "excess_noise": "The data's own maxima raised the threshold by over a fifth",
    "excess_scatter": "The samples scatter by more than their stated noise",
    "few_shifts": "Few of the sky shifts were independent",
    "filtered": "A filter has cut the data at this frequency",
    "fixed_phase": "The phase was not allowed to jump at a glitch of the pulsar",
    "glitch": "The pulsar glitched during the data",
    "known_line": "On or near a listed instrumental line",
    "many_vetoed": "Over a tenth of the samples were vetoed",
    "no_data": "No data at this frequency",
    "not_strain": "The data do not have the size of strain",
    OFF_TIMING: "The search finds an outlier that is off the timing solution",
    "often_disturbed": "The noise near this frequency was often not white",
    "on_line": "A signal could not be told from an instrumental line",
    "one_harmonic": "Only one of the two harmonics has data",
    "partly_covered": "Part of the band has no data",
    "prior_limited": "The range of the prior sets the limit",
    RESTRICTED: "The limit holds only for a given orientation",
    "shallow": "The search began with over eight segments",
    "stale": "The timing solution may not hold the phase across the data",
    "too_quiet": "Some samples are too quiet to be real data",
    "uncertain_distance": "The distance is uncertain",
    "uncertain_model": "The signal may not follow the timing model",
}


def flags_of(row: Row) -> list[str]:
    """A restricted orientation counts as one, since a reader must be told of it."""
    return row.get("flags", "").split() + [RESTRICTED] * (row.get("orientation") == RESTRICTED)


def footnotes(rows: list[Row]) -> dict[str, str]:
    """For each flag that the rows have."""
    return {
        flag: _MEANINGS.get(flag, flag) + ", so a limit is in doubt" * (flag in DOUBTS) + "."
        for flag in sorted({flag for row in rows for flag in flags_of(row)})
    }
