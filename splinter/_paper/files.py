"""Write a table or a picture where the user asks, but never over a file that is not ours."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from splinter._errors import SplinterError
from splinter._io.atomic import atomic_path


def form_of(path: Path, kind: str, forms: Sequence[str]) -> str:
    if (form := path.suffix[1:].lower()) not in forms:
        listed = ", ".join(f".{one}" for one in forms[:-1])
        raise SplinterError(f"{path}: a {kind}'s name must end in {listed} or .{forms[-1]}")
    return form


@contextmanager
def replacing_our_own(path: Path, kind: str) -> Iterator[Path]:
    """Our files hold the name of the command that made them, such as `splinter plot`."""
    mark = f"splinter {kind}".encode()
    if path.exists() and (content := path.read_bytes()) and mark not in content:
        raise SplinterError(
            f"{path}: exists, and is not a {kind} of SplInter's. Move it, or use -o"
        )
    with atomic_path(path) as partial:
        yield partial
