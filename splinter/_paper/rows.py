"""The rows of a run's tables, by each table's name."""

from pathlib import Path

from splinter._errors import SplinterError
from splinter._steps.limits.table import iterate_limits
from splinter._steps.verdicts.table import iterate_search
from splinter._store import layout
from splinter._store.summary_table import Row, iterate_summary

_READERS = {"limits": iterate_limits, "search": iterate_search, "summary": iterate_summary}


def read_rows(output: Path, table: str) -> list[Row]:
    if not isinstance(table, str) or table not in _READERS:
        raise SplinterError(f"no table {table!r}. There are: {', '.join(_READERS)}")
    layout.require_results(output)
    if not (output / f"{table}.csv").exists():
        raise SplinterError(f"{output}: holds no {table}.csv. Run with `{table}` on")
    return list(_READERS[table](output))
