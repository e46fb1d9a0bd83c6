"""The strain for one SFT."""

from collections.abc import Container
from typing import NamedTuple

from splinter._io.sft import NANO
from splinter._io.snapshots import Band
from splinter._strain.made_sfts import taper_of
from splinter._strain.strain_file import StrainFile


class Stretch(NamedTuple):
    """It stands in the plan for an SFT of the whole valid band, whichever bands are stored.

    So a result's name never depends on what other targets have needed.
    """

    detector: str
    start: int  # GPS
    seconds: int
    first_bin: int  # of the valid band
    end_bin: int
    origin: int  # a digest of its strain, and of how an SFT is made from that
    files: list[StrainFile]
    has_strain: bool = True  # False if some of its files have gone, so it can no longer be made

    @property
    def start_ns(self) -> int:
        return self.start * NANO

    @property
    def end_ns(self) -> int:
        return (self.start + self.seconds) * NANO

    @property
    def length(self) -> float:
        return float(self.seconds)

    @property
    def taper(self) -> float:
        return taper_of(self.seconds)

    def bands(self) -> list[Band]:
        return [(self.length, self.first_bin, self.end_bin)]

    def keeping(self, bands: Container[Band]) -> "Stretch | None":
        return self if self.bands()[0] in bands else None

    def identity(self) -> list[tuple[object, ...]]:
        bins = self.end_bin - self.first_bin
        return [(self.start_ns, self.length, self.taper, self.first_bin, bins, self.origin)]
