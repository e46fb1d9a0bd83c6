"""A run in a few lines."""

from pathlib import Path

from splinter._inference.flags import DOUBTS
from splinter._paper.rows import read_rows, rows_to_publish
from splinter._report.verdict import counted
from splinter._store import layout
from splinter._store.notes import read_notes
from splinter._store.summary_table import iterate_summary


def overview(output: Path) -> list[str]:
    layout.require_results(output)
    streams = list(iterate_summary(output, {"target", "detector"}))
    detectors = ", ".join(sorted({row["detector"] for row in streams}))
    lines = [f"{counted(len({row['target'] for row in streams}), 'target')} in {detectors}"]
    if (output / "limits.csv").exists():
        limits = [row for row in rows_to_publish(output, "limits") if row["h0_95"] > 0]
        sound = [row for row in limits if DOUBTS.isdisjoint(row["flags"].split())]
        lines.append(counted(len(limits), "limit"))
        if len(sound) < len(limits):
            lines[-1] += f", {len(limits) - len(sound):,} in doubt"
        if lowest := min(sound, key=lambda row: row["h0_95"], default=None):
            lines[-1] += f", the lowest sound one {lowest['h0_95']:.2e} for {lowest['target']}"
    if (output / "search.csv").exists():
        outliers = sum(row["verdict"] == "outlier" for row in read_rows(output, "search"))
        lines.append(f"{counted(outliers, 'outlier')} of the search")
    return [*lines, counted(len(read_notes(output)), "note")]
