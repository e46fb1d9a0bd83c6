"""Short Fourier transform files, versions 2 and 3 (LIGO-T040164)."""

import math
import os
import re
import stat
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from splinter._errors import SplinterError
from splinter._io.checksum import crc

HEADER_BYTES = 48
NANO = 10**9
MOST_BINS = 1 << 28
MOST_COMMENT_BYTES = 1 << 24
_CHUNK_BINS = 3 << 14  # 384 kB, so that a chunk stays in the processor's cache while in use
_HEADER = {order: struct.Struct(order + "diidiiQ2sHi") for order in "<>"}
_ORDERS = {struct.pack(order + "d", version): order for order in "<>" for version in (2, 3)}
_DETECTOR = re.compile(rb"[A-Z][0-9]")
_COPYING = "If it is still being copied in, run again when it is complete"
_MOST_REMEMBERED = 1 << 17  # verified blocks, which take 8 MB
_verified: set[int] | None = None  # a hash of each, while `verifying_once` is in force


class Block(NamedTuple):
    """One SFT, as its header describes it."""

    path: str
    offset: int
    detector: str
    start_ns: int
    length: float
    first_bin: int
    bins: int
    taper: float | None  # Tukey's beta: 0 is rectangular, 1 is Hann; None if not stated
    checksum: int
    comment_bytes: int
    order: str  # of the bytes: "<" is little-endian, ">" is big-endian

    @property
    def end_ns(self) -> int:
        return self.start_ns + round(self.length * NANO)

    @property
    def end_bin(self) -> int:
        return self.first_bin + self.bins

    @property
    def data_offset(self) -> int:
        return self.offset + HEADER_BYTES + self.comment_bytes

    def error(self, cause: str) -> SplinterError:
        return SplinterError(f"{self.path}: SFT at GPS {self.start_ns // NANO}: {cause}")


def starts_like_sft(path: str) -> bool:
    with open(path, "rb", buffering=0) as file:
        return file.read(8) in _ORDERS


def read_headers(path: str) -> list[Block]:
    """Index a single or merged file, without reading its bins."""
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise SplinterError(f"{path}: not an ordinary file, so it cannot be an SFT")
    blocks: list[Block] = []
    with open(path, "rb", buffering=0) as file:
        size, offset = os.fstat(file.fileno()).st_size, 0
        while offset < size or not blocks:
            block = _parse_header(path, offset, os.pread(file.fileno(), HEADER_BYTES, offset))
            offset = block.data_offset + 8 * block.bins
            if offset > size:
                raise block.error(
                    f"truncated: its header claims {block.bins} bins, which need a file of "
                    f"{offset} bytes, but the file has {size}. {_COPYING}"
                )
            if blocks:
                _check_sequence(blocks[-1], block)
            blocks.append(block)
    return blocks


def read_header(path: str, offset: int) -> Block:
    with open(path, "rb", buffering=0) as file:
        return _parse_header(path, offset, os.pread(file.fileno(), HEADER_BYTES, offset))


def _parse_header(path: str, offset: int, raw: bytes) -> Block:
    def refuse(cause: str) -> SplinterError:
        return SplinterError(f"{path}: {f'block at byte {offset}: ' if offset else ''}{cause}")

    if len(raw) >= 8 and raw[:8] not in _ORDERS:
        raise refuse("not an SFT of version 2 or 3" + ("" if any(raw) else f". {_COPYING}"))
    if len(raw) < HEADER_BYTES:
        raise refuse(f"truncated: {len(raw)} bytes are too few for an SFT header. {_COPYING}")
    order = _ORDERS[raw[:8]]
    fields = _HEADER[order].unpack(raw)
    version, seconds, nano, length, first_bin, bins, checksum, detector, window, comment = fields
    if not 0 <= nano < NANO:
        raise refuse(f"GPS nanoseconds {nano} are not in the range 0 to 999999999")
    if not 0 < length < 1e8:
        raise refuse(f"time base (SFT length) {length:g} s is not positive, or is absurd")
    if first_bin < 0:
        raise refuse(f"first frequency index {first_bin} is negative")
    if not 0 < bins <= MOST_BINS:
        raise refuse(f"number of bins {bins} is not in the range 1 to {MOST_BINS}")
    if not 0 <= comment <= MOST_COMMENT_BYTES or comment % 8:
        raise refuse(f"comment length {comment} is not a multiple of 8 up to {MOST_COMMENT_BYTES}")
    if not _DETECTOR.fullmatch(detector):
        raise refuse(f"detector (instrument) {detector!r} is illegal: the header is corrupt")
    if version == 2 or window == 0:
        taper = None
    elif window in (1, 2):
        taper = window - 1.0
    elif 5001 <= window <= 10001:
        taper = (window - 5001) / 5000
    else:
        raise refuse(f"window code {window} is not rectangular, Hann or Tukey")
    start = seconds * NANO + nano
    name = detector.decode()
    return Block(
        path, offset, name, start, length, first_bin, bins, taper, checksum, comment, order
    )


def _check_sequence(before: Block, block: Block) -> None:
    if block.start_ns <= before.start_ns:
        raise block.error("GPS times are not increasing between the blocks of a merged file")
    for label, old, new in (
        ("time base (SFT length)", before.length, block.length),
        ("first frequency index", before.first_bin, block.first_bin),
        ("number of bins", before.bins, block.bins),
        ("detector (instrument)", before.detector, block.detector),
    ):
        if old != new:
            raise block.error(f"{label} changes between blocks, from {old} to {new}")


@contextmanager
def verifying_once() -> Iterator[None]:
    """Meanwhile, a block that has passed its checks is not verified again until its file changes.

    Every batch of targets reads the same SFTs, and most need only a few of their bins.
    """
    global _verified
    _verified = set()
    try:
        yield
    finally:
        _verified = None


def read_bins(block: Block, ranges: np.ndarray, out: np.ndarray, verify: bool) -> None:
    """Copy bins into `out`. Each row of `ranges` is (first bin, end bin, place in `out`).

    With `verify` the whole block is read and checked; otherwise only the ranges are read.
    """
    with open(block.path, "rb", buffering=0) as file:
        handle = file.fileno()
        if verify or _ends_in_zeros(block, handle):
            status, verified = os.fstat(handle), set() if _verified is None else _verified
            state = hash((block, status.st_ino, status.st_mtime_ns, status.st_ctime_ns))
            if state not in verified:
                for first, chunk in _verified_chunks(block, handle):
                    for low, high, place in _clip(ranges, first, first + len(chunk)):
                        out[place : place + high - low] = chunk[low - first : high - first]
                if len(verified) < _MOST_REMEMBERED:
                    verified.add(state)
                return
        _unchanged_header(block, os.pread(handle, HEADER_BYTES, block.offset))
        for low, high, place in _clip(ranges, block.first_bin, block.end_bin):
            out[place : place + high - low] = _read_chunk(block, handle, low, high - low)[1]


def _ends_in_zeros(block: Block, handle: int) -> bool:
    """A copy in progress may have its full size already, so such a block is always verified."""
    return not any(os.pread(handle, 8, block.data_offset + 8 * block.bins - 8))


def read_range(block: Block, low: int, high: int) -> np.ndarray:
    """Bins `low` to `high`. The checksum is not verified."""
    with open(block.path, "rb", buffering=0) as file:
        return _read_chunk(block, file.fileno(), low, high - low)[1]


def verify_block(block: Block) -> None:
    read_bins(block, np.empty((0, 3), np.int64), np.empty(0, np.complex64), verify=True)


def _clip(ranges: np.ndarray, low: int, high: int) -> list[tuple[int, int, int]]:
    """The parts of sorted, disjoint ranges that lie between two bins."""
    if len(ranges) > 4:
        ranges = ranges[ranges[:, 1].searchsorted(low, "right") : ranges[:, 0].searchsorted(high)]
    inside = (row for row in ranges.tolist() if row[0] < high and low < row[1])
    return [(max(a, low), min(b, high), at + max(low - a, 0)) for a, b, at in inside]


def _unchanged_header(block: Block, raw: bytes) -> None:
    now = _parse_header(block.path, block.offset, raw)
    if now._replace(taper=block.taper) != block:
        raise block.error("the file has changed since the run was planned. Run again")


def _read_chunk(block: Block, handle: int, first: int, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Some bins, both as raw bytes and as numbers. A bin that is not finite is an error."""
    raw = np.empty(8 * bins, np.uint8)
    if os.preadv(handle, [raw.data], block.data_offset + 8 * (first - block.first_bin)) < len(raw):
        raise block.error(f"truncated. {_COPYING}")
    values = raw.view(block.order + "c8").astype(np.complex64, copy=False)
    if not np.isfinite(values.view(np.float32)).all():
        frequency = (first + np.flatnonzero(~np.isfinite(values))[0]) / block.length
        raise block.error(f"non-finite bin (NaN or infinity) at {frequency:.6f} Hz")
    return raw, values


def _verified_chunks(block: Block, handle: int) -> Iterator[tuple[int, np.ndarray]]:
    head = os.pread(handle, HEADER_BYTES + block.comment_bytes, block.offset)
    _unchanged_header(block, head[:HEADER_BYTES])
    checksum = crc(head[:32] + bytes(8) + head[40:])
    for first in range(block.first_bin, block.end_bin, _CHUNK_BINS):
        raw, values = _read_chunk(block, handle, first, min(_CHUNK_BINS, block.end_bin - first))
        checksum = crc(raw, checksum)
        yield first, values
    if checksum != block.checksum:
        raise block.error(f"corrupt: the CRC checksum does not match the data. {_COPYING}")
    _, end, padding = head[HEADER_BYTES:].partition(b"\0")
    if block.comment_bytes and not end:
        raise block.error("the comment is not NUL-terminated")
    if any(padding):
        raise block.error("the comment has data after its NUL")


def encode(
    detector: str,
    start: float,
    length: float,
    first_bin: int,
    data: np.ndarray,
    *,
    taper: float | None = 0.0,
    version: int = 3,
    order: str = "<",
    comment: str = "",
) -> bytes:
    """The bytes of one SFT. A merged file is several of these, one after another."""
    if version == 2 or taper is None:
        window = 0
    else:
        window = {0.0: 1, 1.0: 2}.get(taper) or 5001 + round(5000 * taper)
    text = comment.encode()
    text += bytes(8 - len(text) % 8 if text else 0)
    seconds = math.floor(start)
    before = (version, seconds, round((start - seconds) * NANO), length, first_bin, len(data))
    after = (detector.encode(), window, len(text))
    body = text + np.asarray(data, order + "c8").tobytes()
    checksum = crc(body, crc(_HEADER[order].pack(*before, 0, *after)))
    return _HEADER[order].pack(*before, checksum, *after) + body


def validate(path: Path) -> list[Block]:
    """Check a whole file, bins included."""
    blocks = read_headers(str(path))
    for block in blocks:
        verify_block(block)
    return blocks
