"""Spectral interpolation of SFTs for continuous gravitational-wave searches.

    results = splinter.interpolate("sfts", "pulsars", "results", limits=True)
    results.table("limits")

`run` does the same from a config, here or on a cluster, and `Results` opens a finished run.
`SNAKEFILE` is the path of the workflow, for use as a Snakemake module.

The public API is the names in `__all__`. Every module whose name starts with `_` is private.
"""

from typing import TYPE_CHECKING

from splinter._errors import SplinterError, SplinterWarning
from splinter._locations import SNAKEFILE
from splinter._version import __version__

if TYPE_CHECKING:
    from splinter._api import Results, Stream, interpolate, read_stream, run

__all__ = [
    "SNAKEFILE",
    "Results",
    "SplinterError",
    "SplinterWarning",
    "Stream",
    "__version__",
    "interpolate",
    "read_stream",
    "run",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the commands and the Snakefile start quickly.
    if name not in __all__:
        raise AttributeError(f"module 'splinter' has no attribute {name!r}")
    from splinter import _api

    return getattr(_api, name)


def __dir__() -> list[str]:
    return __all__
