"""The entry points of the commands."""

import gc
import os
import sys
from typing import Any

from splinter._errors import SplinterError, describe


def _run(command: Any) -> None:
    try:
        command()
    except (SplinterError, OSError) as error:
        print(f"error: {describe(error)}", file=sys.stderr)
        sys.exit(1)
    except MemoryError:
        sys.exit("error: out of memory. Lower jobs.batch_size or jobs.max_segment_hours")
    finally:
        gc.freeze()  # so that the exit does not walk every object of numba's


def _prepare() -> None:
    # numpy would start a thread for every core of the machine, not only those of this job.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and tables make millions of objects that live to the end.
    gc.set_threshold(200_000, 50, 100)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]


def main() -> None:
    _prepare()
    from splinter._cli.commands import splinter

    _run(splinter)


def main_lal() -> None:
    _prepare()
    from splinter._cli.lal import splinter_lal

    _run(splinter_lal)


if __name__ == "__main__":
    main()
