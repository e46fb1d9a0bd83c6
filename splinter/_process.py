"""How each of our processes starts and ends, and the cores that it may use."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from splinter._errors import SplinterError, describe
from splinter._shown import PrintableStream

INTERRUPTED_STATUS = 128 + signal.SIGINT


def local_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def interrupt_once(*_: object) -> None:
    """Raise KeyboardInterrupt, and ignore any later Ctrl-C so that the clean-up can finish.

    One press of the key can arrive twice: from the terminal, and from a parent process.
    """
    signal.signal(signal.SIGINT, lambda *_: None)
    raise KeyboardInterrupt


def exit_at_once(status: object) -> NoReturn:
    """End the process without waiting for idle threads, or freeing its objects one by one."""
    if isinstance(status, str):
        print(status, file=sys.stderr)
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):  # the stream may be a pipe that is closed
            stream.flush()
    os._exit(status if isinstance(status, int) else int(status is not None))


def run_command(command: Callable[[], object], in_colour: bool = False) -> None:
    """Only a command that prints none of the user's names may be `in_colour`."""
    # numpy would start a thread for every core of the machine, not only those of this job.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collect garbage rarely: imports and tables make millions of objects that are never freed.
    gc.set_threshold(200_000, 50, 100)
    if not in_colour:
        sys.stdout, sys.stderr = (
            PrintableStream(stream.buffer, stream.encoding, "backslashreplace", line_buffering=True)
            for stream in (sys.stdout, sys.stderr)
        )
    signal.signal(signal.SIGINT, interrupt_once)
    try:
        command()
    except (SplinterError, OSError, MemoryError) as error:
        exit_at_once(f"error: {describe(error)}")
    except KeyboardInterrupt:
        exit_at_once(INTERRUPTED_STATUS)
    except SystemExit as request:  # an ordinary exit would wait a second for Snakemake's timer
        exit_at_once(request.code)
    exit_at_once(0)
