"""The rows of a run's tables, by each table's name."""

from pathlib import Path

from splinter._errors import SplinterError
from splinter._inference.flags import OFF_TIMING
from splinter._steps.limits.table import iterate_limits
from splinter._steps.verdicts.table import is_off_timing, iterate_search
from splinter._store import layout
from splinter._store.summary_table import Row, iterate_summary

_READERS = {"limits": iterate_limits, "search": iterate_search, "summary": iterate_summary}


def require_table(output: Path, table: str) -> None:
    if not isinstance(table, str) or table not in _READERS:
        raise SplinterError(f"no table {table!r}. There are: {', '.join(_READERS)}")
    layout.require_results(output)
    if not (output / f"{table}.csv").exists():
        raise SplinterError(f"{output}: holds no {table}.csv. Run with `{table}` on")


def read_rows(output: Path, table: str) -> list[Row]:
    require_table(output, table)
    return list(_READERS[table](output))


def rows_to_publish(output: Path, table: str) -> list[Row]:
    """The limits also get the flag that only the search can give them."""
    rows = read_rows(output, table)
    if table == "limits" and (output / "search.csv").exists():
        by_name = {row["target"]: row for row in rows}
        for search in iterate_search(output):
            row = by_name.get(search["target"])
            if row and is_off_timing(search, row["equivalent_two_f"]):
                row["flags"] = " ".join(sorted({*row["flags"].split(), OFF_TIMING}))
    return rows
