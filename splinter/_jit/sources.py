"""Which modules have entries, and which source their machine code comes from."""

import hashlib
import re
from collections.abc import Collection
from functools import cache
from pathlib import Path

from splinter._locations import PACKAGE

_IMPORT = re.compile(rb"\n(?:from|import) (splinter[\w.]*)(?: import (\([^)]*\)|.*))?")


@cache
def modules_with_entries() -> list[str]:
    paths = [path for path in PACKAGE.rglob("[!.]*.py") if b"\n@entry" in path.read_bytes()]
    return sorted(".".join(p.relative_to(PACKAGE.parent).with_suffix("").parts) for p in paths)


def _with_imports(module: str, without: Collection[str] = ()) -> set[str]:
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += [imported for imported in _read(name)[1] if imported not in without]
    return found


def compiled_lines(module: str) -> dict[str, int]:
    """The lengths of a module and of its helpers' modules: a rough guide to the time to compile."""
    names = _with_imports(module, without=modules_with_entries())
    sources = {name: _path(name).read_bytes() for name in names}
    return {name: text.count(b"\n") for name, text in sources.items() if b"splinter._jit" in text}


@cache
def digest(module: str) -> str:
    """Of a module, all that it imports from the package, and the compiler."""
    names = [*sorted(_with_imports(module)), "splinter._jit.arguments", "splinter._jit.decorators"]
    names += ["splinter._jit.compiler", "splinter._jit.machine"]
    names += ["splinter._jit.lanes", "splinter._jit.lanes_code"]
    return hashlib.sha256(b"".join(_read(name)[0] for name in names)).hexdigest()[:16]


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """A module's hash, and the modules that it imports at its top level."""
    source = _path(module).read_bytes()
    imported = []
    for origin, names in _IMPORT.findall(source):
        origin = origin.decode()
        if _path(origin).name == "__init__.py":  # the names may be modules
            members = (f"{origin}.{name}" for name in re.findall(r"\w+", names.decode()))
            imported += [member for member in members if _path(member).is_file()]
        imported.append(origin)
    imported = [name for name in imported if not name.startswith("splinter._jit")]
    return hashlib.sha256(source).digest(), imported


@cache
def _path(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
