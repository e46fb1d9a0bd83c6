"""What the verdicts task is told."""

from typing import NamedTuple

from splinter._search.region import Region
from splinter._timing.target import Star


class Searched(NamedTuple):
    """One target in one stretch between its glitches."""

    region: Region
    stretches: int  # that the target has in all
    segments: int
    results: list[str | None]  # of each slice, or None if no SFT holds it


class SearchedTarget(NamedTuple):
    name: str
    searches: list[Searched]  # none if it is out of band
    star: Star
    h0_spin_down: float | None
    doubts: list[str]  # the flags that planning has given it


class VerdictsSpec(NamedTuple):
    targets: list[SearchedTarget]
    detectors: list[str]
