"""Run a compiler on each core. Each takes the next batch of modules as soon as it is free."""

import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress

from splinter._errors import SplinterError
from splinter._jit import code_file, machine, sources
from splinter._jit.code_file import Piece
from splinter._process import local_cores
from splinter._progress import Meter

MOST_COMPILERS = 4  # each takes up to 250 MB


def make_batches(modules: list[str]) -> tuple[list[list[str]], dict[str, int]]:
    """The batches, longest last, and the lines that each module adds to its batch.

    A batch compiles each helper once. So a module joins the longer one with which it shares the
    most lines, if they are at least half of its own.
    """
    lines = {module: sources.compiled_lines(module) for module in modules}
    batches: dict[str, list[str]] = {}  # by their first module
    added = {}
    for module in sorted(modules, key=lambda module: -sum(lines[module].values())):
        own, total = lines[module], sum(lines[module].values())
        shared = {first: sum(own.get(name, 0) for name in lines[first]) for first in batches}
        closest = max(shared, key=shared.__getitem__, default=None)
        if closest and shared[closest] >= total / 2:
            batches[closest].append(module)
            added[module] = total - shared[closest]
        else:
            batches[module], added[module] = [module], total
    return sorted(batches.values(), key=lambda batch: sum(added[name] for name in batch)), added


def compile_side_by_side(modules: list[str]) -> Iterator[Piece]:
    """Each module's code, as it becomes ready."""
    # The longest goes first, so that no core is left to compile it alone at the end.
    waiting, sizes = make_batches(modules)
    finished: queue.SimpleQueue[Piece | Exception] = queue.SimpleQueue()

    def work() -> None:
        try:
            for piece in _run_compiler(waiting):
                finished.put(piece)
        except Exception as error:  # to be raised in the calling thread
            finished.put(error)

    for _ in range(min(local_cores(), MOST_COMPILERS, len(waiting))):
        threading.Thread(target=work, daemon=True).start()
    try:
        with Meter("modules", len(modules), sum(sizes.values()), len(modules) > 1) as meter:
            for _ in modules:
                if isinstance(piece := finished.get(), Exception):
                    raise piece
                meter.advance(1, sizes[piece.module])
                yield piece
    finally:
        waiting.clear()


def _run_compiler(waiting: list[list[str]]) -> Iterator[Piece]:
    """One process, which compiles batches from the end of the shared list until none is left."""
    command = [sys.executable, "-P", "-m", "splinter._jit.compiler"]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(
            command, 0, env=_environment(), cwd="/", stdin=pipe, stdout=pipe, stderr=messages
        ) as compiler,
    ):
        assert compiler.stdin and compiler.stdout
        output = open(compiler.stdout.fileno(), "rb", closefd=False)  # noqa: SIM115
        while True:
            try:
                batch = waiting.pop()
            except IndexError:
                return
            with suppress(BrokenPipeError):  # it has stopped, and its messages say why
                compiler.stdin.write(" ".join(batch).encode() + b"\n")
            for module in batch:
                length = int.from_bytes(output.read(code_file.LENGTH_BYTES))
                if not (pieces := code_file.decode(output.read(length))):
                    compiler.stdin.close()
                    ending = f"exit status {compiler.wait()}"
                    messages.seek(0)
                    cause = messages.read().decode(errors="replace").strip() or ending
                    message = f"{module}: cannot be compiled: {cause}"
                    raise SplinterError(message.replace("\n", "\n  "))
                yield from pieces


def _environment() -> dict[str, str]:
    # A user's settings for numba are meant for other programs, and must not reach the cache.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment["NUMBA_DISABLE_INTEL_SVML"] = environment["OPENBLAS_NUM_THREADS"] = "1"
    if machine.host().is_arm():  # numba would use the scalable vectors that `host` leaves out
        environment["NUMBA_CPU_FEATURES"] = machine.host().features
    environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    return environment
