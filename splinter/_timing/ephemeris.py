"""Positions of the Earth and the Sun, from solar-system-ephemerides or the user's own tables."""

import importlib.util
import io
from contextlib import suppress
from functools import cache
from pathlib import Path
from tokenize import TokenError

import numpy as np

from splinter._errors import SplinterError
from splinter._io.atomic import write_bytes
from splinter._io.checksum import crc
from splinter._locations import cache_folder

# The span that every shipped table covers: 2000 to the end of 2039.
FIRST_GPS, LAST_GPS = 630720013, 1893024013
BODIES = ("earth", "sun")
_CHUNK_BYTES = 1 << 16
_first_folders: list[Path] = []
_added: dict[tuple[str, str], np.ndarray] = {}


def add(label: str, tables: dict[str, np.ndarray]) -> None:
    """Register a user's tables of the Earth and the Sun, under a label of the form NAME@DIGEST."""
    _added.update({(body, label): table for body, table in tables.items()})


def is_added(name: str) -> bool:
    return "@" in name


def table_path(body: str, name: str) -> Path:
    # Importing the package would import astropy, which takes longer than a small job.
    spec = importlib.util.find_spec("solar_system_ephemerides")
    if spec is None or spec.origin is None:
        raise SplinterError("the package solar-system-ephemerides is not installed")
    return Path(spec.origin).parent / "ephemerides" / body / f"{body}00-40-{name}.dat.gz"


def binary_name(body: str, name: str) -> str:
    if is_added(name):
        return f"added-{body}-{name.partition('@')[2]}.npy"
    return f"{body}-{name}-{table_path(body, name).stat().st_size}.npy"


def look_first_in(folder: Path) -> None:
    """Prefer the binary tables in this folder to those in the cache."""
    _first_folders[:] = [folder]


def make_cache(body: str, name: str) -> bool:
    """Put a table in the cache, and say whether it is there."""
    if not (folder := cache_folder("ephemerides")):
        return False
    path = folder / binary_name(body, name)
    if _read_checked(path) is None:
        try:
            write_bytes(path, _as_binary(_parsed(body, name), path.name))
        except SplinterError:
            return False
    return True


def binary_table(body: str, name: str) -> bytes:
    """The content of a table's binary file."""
    table = _added[body, name] if is_added(name) else _own_table(body, name)
    return _as_binary(table, binary_name(body, name))


def _as_binary(table: np.ndarray, file_name: str) -> bytes:
    """A .npy file with a checksum after it, which numpy passes over."""
    table = np.ascontiguousarray(table)
    np.save(content := io.BytesIO(), table)
    checksum = crc(table, _first_checksum(table, file_name))
    return content.getvalue() + checksum.to_bytes(8, "little")


def _first_checksum(table: np.ndarray, file_name: str) -> int:
    """The file's name counts too, so that one ephemeris cannot pass for another."""
    return crc(f"{file_name} {table.shape} {table.dtype} {table.flags.c_contiguous}".encode())


@cache
def _table(body: str, name: str) -> np.ndarray:
    """Rows of GPS time, position and velocity, in light seconds and seconds."""
    if is_added(name):
        return _added[body, name] if (body, name) in _added else _stored_table(body, name)
    for folder in _first_folders:
        if (table := _read_checked(folder / binary_name(body, name))) is not None:
            return table
    return _own_table(body, name)


def _stored_table(body: str, label: str) -> np.ndarray:
    paths = [folder / binary_name(body, label) for folder in _first_folders]
    for path in paths:
        if (table := _read_checked(path, may_lack_checksum=True)) is not None:  # as 1.1.0's do
            return table
    raise SplinterError(
        f"{paths[0] if paths else label}: this copy of the ephemeris {label.partition('@')[0]} "
        "is missing or damaged. Run again to remake it"
    )


def _own_table(body: str, name: str) -> np.ndarray:
    folder = cache_folder("ephemerides")
    table = _read_checked(folder / binary_name(body, name)) if folder else None
    if table is None:
        make_cache(body, name)
        return _parsed(body, name)
    return table


def _read_checked(path: Path, may_lack_checksum: bool = False) -> np.ndarray | None:
    """The table in a binary file, or None if that is missing or damaged."""
    # numpy raises all of these for a damaged header.
    with suppress(OSError, ValueError, EOFError, SyntaxError, TypeError, TokenError):
        mapped = np.load(path, mmap_mode="r")
        checksum = _first_checksum(mapped, path.name)
        # Reading through the map would keep the whole table in memory, and a run uses few rows.
        with open(path, "rb") as file:
            file.seek(mapped.offset)
            for at in range(0, mapped.nbytes, _CHUNK_BYTES):
                checksum = crc(file.read(min(_CHUNK_BYTES, mapped.nbytes - at)), checksum)
            stored = file.read()
        if stored == checksum.to_bytes(8, "little") or (may_lack_checksum and not stored):
            return np.asarray(mapped)
    return None


@cache
def _parsed(body: str, name: str) -> np.ndarray:
    import gzip

    text = gzip.decompress(table_path(body, name).read_bytes())
    lines = [line for line in text.splitlines() if line[:1] != b"#"]
    return np.fromstring(b" ".join(lines[1:]), sep=" ").reshape(-1, 10)[:, :7].copy()


def position_and_velocity(body: str, name: str, gps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Barycentric position by cubic Hermite interpolation, and its derivative."""
    table = _table(body, name)
    first, last = max(table[0, 0], FIRST_GPS), min(table[-1, 0], LAST_GPS)
    if gps.min() < first or gps.max() > last:
        raise SplinterError(f"a time lies outside the ephemeris (GPS {first:.0f} to {last:.0f})")
    step = table[1, 0] - table[0, 0]
    index = np.minimum(((gps - table[0, 0]) // step).astype(int), len(table) - 2)
    before, after = table[index], table[index + 1]
    s = ((gps - before[..., 0]) / step)[..., None]
    rise, v0, v1 = after[..., 1:4] - before[..., 1:4], before[..., 4:] * step, after[..., 4:] * step
    square, cube = 3 * rise - 2 * v0 - v1, v0 + v1 - 2 * rise
    position = before[..., 1:4] + s * (v0 + s * (square + s * cube))
    return position, (v0 + s * (2 * square + 3 * s * cube)) / step
