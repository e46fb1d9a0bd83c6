"""Streams as text: a `#` header, then GPS time, Re B, Im B and sigma."""

import gzip
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from splinter._errors import SplinterError, describe

FORMAT_VERSION = 1
SUFFIXES = {"text": ".txt", "cwinpy": ".hdf5", "par": ".par"}
TITLE = "# SplInter stream"


@dataclass(frozen=True, eq=False, repr=False)
class Stream:
    """One target's samples from one detector, at one harmonic. `len` counts them.

    Attributes:
        time: The GPS time of each SFT's centre, in seconds.
        b: The complex amplitude B_k of each sample, as a strain.
        sigma: The standard deviation of the real part of each B_k, and of its imaginary part.
        header: What the file says of itself, such as "target", "detector" and "harmonic".
    """

    time: np.ndarray
    b: np.ndarray
    sigma: np.ndarray
    header: dict[str, str]

    def __len__(self) -> int:
        return len(self.time)

    def __bool__(self) -> bool:
        """True even with no samples, so that `if stream` asks only whether there is one."""
        return True

    def __repr__(self) -> str:
        names = [self.header[key] for key in ("target", "detector") if key in self.header]
        names += [f"{self.header['harmonic']}f"] if "harmonic" in self.header else []
        span = f", GPS {self.time[0]:.0f} to {self.time[-1]:.0f}" if len(self) else ""
        return f"<{' '.join(['Stream', *names])}: {len(self):,} samples{span}>"


def harmonic_text(harmonic: float) -> str:
    return repr(float(harmonic)).removesuffix(".0")


def file_forms(formats: list[str]) -> list[str]:
    """The keys of SUFFIXES that these formats write: `cwinpy` brings a par file with it."""
    return [*formats, "par"] if "cwinpy" in formats else list(formats)


def stream_stem(target: str, detector: str, harmonic: float) -> str:
    return f"{target}_{detector}_{harmonic_text(harmonic)}f"


def header_bytes(fields: dict[str, object]) -> bytes:
    lines = [TITLE, f"# format_version: {FORMAT_VERSION}"]
    lines += [f"# {key}: {value}" for key, value in fields.items()]
    return "\n".join([*lines, "# columns: gps_time re_b im_b sigma\n"]).encode()


def time_text(nanoseconds: int) -> str:
    seconds, rest = divmod(nanoseconds, 10**9)
    return f"{seconds}.{f'{rest:09d}'.rstrip('0') or 0}"


def time_characters(centres_ns: np.ndarray) -> np.ndarray:
    """Each time as a row of NUL-padded characters."""
    words = list(map(time_text, centres_ns.tolist()))
    text = np.array(words, "S")
    return text.view(np.uint8).reshape(len(words), text.itemsize)


def read_stream(path: str | os.PathLike[str]) -> Stream:
    """Read a text stream, which may be gzipped, or one in the `cwinpy` HDF5 format.

    Raises SplinterError if the file is neither.
    """
    if not isinstance(path, str | os.PathLike):
        raise SplinterError(f"path: {path!r} is not a path")
    path = Path(path)
    try:
        content = path.read_bytes()
        if content.startswith(b"\x89HDF"):
            from splinter._io.cwinpy import read_cwinpy

            return Stream(*read_cwinpy(path))
        lines = (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).splitlines()
        comments = [line.decode()[1:].partition(":") for line in lines if line[:1] == b"#"]
        header = {key.strip(): value.strip() for key, colon, value in comments if colon}
        if int(header.get("format_version", FORMAT_VERSION)) > FORMAT_VERSION:
            raise SplinterError(f"{path}: written by a later SplInter. Upgrade to read it")
        rows = [line.split() for line in lines if line.strip() and line[:1] not in b"#%"]
        if not rows or any(len(row) != 4 for row in rows):
            raise ValueError("it needs rows of four numbers")
        time, real, imag, sigma = np.array(rows, float).T
    except FileNotFoundError as error:
        raise SplinterError(describe(error)) from None
    except (OSError, ValueError, KeyError, EOFError) as error:
        raise SplinterError(f"{path}: not a stream: {error}") from None
    return Stream(time, real + 1j * imag, sigma, header)
