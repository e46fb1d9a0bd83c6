"""A *snapshot* is the SFTs of one detector and time, in all their bands."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from splinter._io.sft import Block

Number = TypeVar("Number", bound=float)
Band = tuple[float, int, int]  # an SFT's length in seconds, its first bin, and one past its last


class Span(Protocol):
    """The data for one sample of each stream: a snapshot, or strain from which one can be made."""

    @property
    def start_ns(self) -> int: ...

    @property
    def end_ns(self) -> int: ...

    @property
    def length(self) -> float: ...

    @property
    def taper(self) -> float: ...

    def bands(self) -> list[Band]: ...

    def keeping(self, bands: Container[Band]) -> "Span | None":
        """The same with only these bands, or None if it has none of them."""

    def identity(self) -> list[tuple[object, ...]]:
        """For each band, values that change with its content, and not with where it is stored."""


Segments = dict[str, Sequence[Sequence[Span]]]  # each detector's spans, segment by segment


class Snapshot(NamedTuple):
    start_ns: int
    length: float
    taper: float
    blocks: list[Block]  # by rising frequency
    valid: tuple[int, int] | None = None  # the only bins that may be used, if not all

    @classmethod
    def of(cls, blocks: list[Block]) -> "Snapshot":
        return cls(blocks[0].start_ns, blocks[0].length, blocks[0].taper or 0.0, blocks)

    @property
    def end_ns(self) -> int:
        return self.blocks[0].end_ns

    def coverage(self) -> list[tuple[int, int]]:
        """The unbroken stretches of valid bins. One that is wholly invalid is left empty."""
        if len(self.blocks) == 1:
            return [self._cut(self.blocks[0].first_bin, self.blocks[0].end_bin)]
        held = merge_ranges((block.first_bin, block.end_bin) for block in self.blocks)
        return [self._cut(first, end) for first, end in held]

    def _cut(self, first: int, end: int) -> tuple[int, int]:
        if self.valid is None:
            return first, end
        first = min(max(first, self.valid[0]), end)
        return first, max(min(end, self.valid[1]), first)

    def bands(self) -> list[Band]:
        return [(b.length, *self._cut(b.first_bin, b.end_bin)) for b in self.blocks]

    def keeping(self, bands: Container[Band]) -> "Snapshot | None":
        blocks = [block for block, band in zip(self.blocks, self.bands()) if band in bands]
        return self._replace(blocks=blocks) if blocks else None

    def identity(self) -> list[tuple[object, ...]]:
        return [
            (b.start_ns, b.length, b.taper, first, end - first, b.checksum)
            for b, (_, first, end) in zip(self.blocks, self.bands())
        ]


def merge_ranges(ranges: Iterable[tuple[Number, Number]]) -> list[tuple[Number, Number]]:
    merged: list[tuple[Number, Number]] = []
    for first, end in sorted(ranges):
        if merged and first <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((first, end))
    return merged


def bands_in_hertz(spans: Iterable[Span]) -> list[tuple[float, float]]:
    bands = {band for span in spans for band in span.bands() if band[1] < band[2]}
    return merge_ranges((first / length, end / length) for length, first, end in bands)
