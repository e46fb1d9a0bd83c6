"""The search's settings, and what one of its tasks is told and leaves."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from splinter._io.lines import Bands
from splinter._io.results import BadSft, Result, write_result
from splinter._search.found import Found
from splinter._search.region import Region

FALSE_ALARM = 0.01  # for each target's whole region


@dataclass(frozen=True)
class SearchSettings:
    relative: float
    frequency: float | None
    f1dot: float | None
    f2dot: float
    sky: float
    mismatch: float
    most_templates: float
    only: list[str] | None


class SearchSpec(NamedTuple):
    region: Region  # one slice, of one stretch between glitches
    data: list[str]  # for each detector, the file that lists its SFTs. Many tasks share one
    is_verified: bool  # the target's own stream has verified every checksum
    stream: float | None  # pass 3's threshold
    stream_rule: str
    mismatch: float
    segments: int
    noise_peaks: float  # how many may be expected above the threshold, in this slice
    lines: dict[str, Bands]  # by detector: those that are near
    templates: float  # as planned


class Outcome(NamedTuple):
    found: Found | None  # None if no SFT could be used
    bad_sfts: dict[str, list[BadSft]]  # by detector


def write_outcome(path: Path, outcome: Outcome) -> None:
    bad = [sft for own in outcome.bad_sfts.values() for sft in own]
    write_result(path, np.frombuffer(msgspec.json.encode(outcome), np.uint8), bad)


def read_outcome(path: Path) -> Outcome:
    return msgspec.json.decode(Result(path).values(np.dtype(np.uint8)).tobytes(), type=Outcome)
