"""The exception and the warning that users meet, and a collector of many problems."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType, UnionType

from splinter._shown import one_line

MOST_SHOWN = 50
CHANGE = "since the last finished run: "


class SplinterError(Exception):
    """Bad input, or a run that could not finish. The message names the file and the cause.

    Finished work is kept, so a run can be started again once the cause is mended.
    """

    def __str__(self) -> str:
        # Our own further lines are indented. Any other newline comes from a name, and is shown.
        return "\n  ".join(map(one_line, super().__str__().split("\n  ")))


class SplinterWarning(UserWarning):
    """An assumption, a skipped input or a doubt about a result: a line of notes.txt.

    `warnings.simplefilter("ignore", splinter.SplinterWarning)` silences them.
    """


def describe(error: Exception) -> str:
    """The message of an error, with the file's name first where the system knows it."""
    if isinstance(error, MemoryError):
        return "out of memory. Lower jobs.batch_size or jobs.max_segment_hours"
    if isinstance(error, OSError) and error.filename:
        return one_line(f"{error.filename}: {error.strerror}")
    return str(error)


@contextmanager
def as_splinter_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SplinterError(describe(error)) from error


def require(name: str, value: object, kind: type | UnionType, description: str) -> None:
    if not isinstance(value, kind):
        raise SplinterError(f"{name}: {value!r} is not {description}")


def warn(lines: list[str]) -> None:
    """Warn at the caller's own line, which is the first outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == "splinter":
        level, frame = level + 1, frame.f_back
    for line in lines:
        warnings.warn(line.removeprefix("warning: "), SplinterWarning, stacklevel=level)


def abridge(items: list[str], most: int = 5) -> str:
    """Join the first few items and count the rest."""
    rest = len(items) - most
    return ", ".join(items[:most]) + (f" and {rest} more" if rest > 0 else "")


def size_text(size: float) -> str:
    """A number of bytes."""
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"


class Findings:
    """What planning has to say: problems stop the run; skipped inputs and notices do not."""

    def __init__(self, skip_bad_inputs: bool = False) -> None:
        self.skip_bad_inputs = skip_bad_inputs
        self.problems: list[str] = []
        self.skipped: list[str] = []
        # Warnings about what differs from the last run. They are no part of any task's name.
        self.changes: list[str] = []
        # By target: each flag that planning gives it, with the detector, or "" for all of them.
        self.doubts: dict[str, set[tuple[str, str]]] = {}
        self._notices: dict[str, list[str]] = {}

    def bad_input(self, message: str) -> None:
        """Record a problem that the run could go on without."""
        (self.skipped if self.skip_bad_inputs else self.problems).append(one_line(message))

    @contextmanager
    def catching(self, skippable: bool = False) -> Iterator[None]:
        """Record the block's error and carry on after it."""
        try:
            yield
        except (SplinterError, OSError) as error:
            (self.bad_input if skippable else self.problems.append)(describe(error))

    def notice(self, message: str, subject: str) -> None:
        """Record a remark. One remark about many subjects becomes one line."""
        self._notices.setdefault(message, []).append(one_line(subject))

    def doubt(self, flag: str, message: str, target: str, detector: str | None = None) -> None:
        """Record a remark about a target that also goes in its rows, as a flag."""
        self.notice(message, target)
        self.doubts.setdefault(target, set()).add((flag, detector or ""))

    def change(self, message: str) -> None:
        self.changes.append(f"{CHANGE}{message}")

    def notices(self, most: int = 5) -> list[str]:
        return [
            f"{abridge(list(dict.fromkeys(subjects)), most)}: {message}"
            for message, subjects in self._notices.items()
        ]

    def forget(self, subjects: set[str]) -> None:
        """Drop the remarks about subjects that play no part in the run."""
        left = {m: [s for s in about if s not in subjects] for m, about in self._notices.items()}
        self._notices = {message: about for message, about in left.items() if about}

    def lines(self, most: int = 5) -> list[str]:
        """All that there is to say, as notes.txt says it."""
        lines = [f"skipped: {message}" for message in self.skipped]
        lines += [f"warning: {message}" for message in self.changes + self.notices(most)]
        return [one_line(line) for line in lines]

    def show(self, most: int = 5) -> None:
        for line in self.lines(most):
            print(line, file=sys.stderr)

    def raise_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) == 1:
            raise SplinterError(problems[0])
        if problems:
            lines = [f"{len(problems)} problems:", *problems[:MOST_SHOWN]]
            if len(problems) > MOST_SHOWN:
                lines.append(f"and {len(problems) - MOST_SHOWN} more")
            raise SplinterError("\n  ".join(lines))
