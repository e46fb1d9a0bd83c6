"""Positions of the Earth and the Sun, from the tables of solar-system-ephemerides."""

import gzip
import importlib.util
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from splinter._errors import SplinterError
from splinter._io.atomic import atomic_path
from splinter._locations import cache_folder

# The span that every shipped table covers: 2000 to the end of 2039.
FIRST_GPS, LAST_GPS = 630720013, 1893024013


def table_path(body: str, name: str) -> Path:
    # Importing the package would import astropy, which takes longer than a small job.
    spec = importlib.util.find_spec("solar_system_ephemerides")
    if spec is None or spec.origin is None:
        raise SplinterError("the package solar-system-ephemerides is not installed")
    return Path(spec.origin).parent / "ephemerides" / body / f"{body}00-40-{name}.dat.gz"


@cache
def _table(body: str, name: str) -> np.ndarray:
    """Rows of GPS time, position and velocity, in light seconds and seconds."""
    source = table_path(body, name)
    folder = cache_folder("ephemerides")
    binary = folder / f"{body}-{name}-{source.stat().st_size}.npy" if folder else None
    if binary:
        with suppress(OSError, ValueError, EOFError):
            table = np.load(binary, mmap_mode="r")
            if table[-1, 0] >= LAST_GPS:
                return np.asarray(table)
    lines = [line for line in gzip.decompress(source.read_bytes()).splitlines() if line[:1] != b"#"]
    table = np.fromstring(b" ".join(lines[1:]), sep=" ").reshape(-1, 10)[:, :7].copy()
    if binary:
        with suppress(SplinterError), atomic_path(binary) as partial, open(partial, "wb") as file:
            np.save(file, table)
    return table


def position_and_velocity(body: str, name: str, gps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Barycentric position by cubic Hermite interpolation, and its derivative."""
    if gps.min() < FIRST_GPS or gps.max() > LAST_GPS:
        raise SplinterError(f"a time lies outside the ephemeris (GPS {FIRST_GPS} to {LAST_GPS})")
    table = _table(body, name)
    step = table[1, 0] - table[0, 0]
    index = np.minimum(((gps - table[0, 0]) // step).astype(int), len(table) - 2)
    before, after = table[index], table[index + 1]
    s = ((gps - before[..., 0]) / step)[..., None]
    rise, v0, v1 = after[..., 1:4] - before[..., 1:4], before[..., 4:] * step, after[..., 4:] * step
    square, cube = 3 * rise - 2 * v0 - v1, v0 + v1 - 2 * rise
    position = before[..., 1:4] + s * (v0 + s * (square + s * cube))
    return position, (v0 + s * (2 * square + 3 * s * cube)) / step
