"""The limits' settings, and what their task is told."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec

from splinter._inference.priors import Orientation, Prior
from splinter._io import atomic
from splinter._steps.limits.table import LIMITS
from splinter._steps.sky_shifts.spec import ShiftGroup
from splinter._store import layout
from splinter._timing.target import Star

_FORMAT_VERSION = 1


@dataclass
class LimitsSettings:
    """The config's `limits`."""

    h0_range: tuple[float, float]
    orientations: dict[str, dict[str, float | bool]]
    properties: str | None
    glitch_phase: str


class Assumed(NamedTuple):
    """What the posteriors and sky shifts rest on. It is stored, for their figures."""

    archives: list[str] = []
    h0_range: tuple[float, float] = (0.0, 1e-21)
    orientations: dict[str, Orientation] = {}  # by target
    shifts: list[ShiftGroup] = []
    free_phase: bool = True  # after each glitch

    def prior(self, target: str) -> Prior:
        return Prior(*self.h0_range, self.orientations.get(target))


class LimitsSpec(NamedTuple):
    assumed: Assumed
    stars: dict[str, Star]  # of the targets that state anything
    phase_errors: dict[str, float]  # in radians, of the targets that were fitted
    mid_run: float  # GPS


def write_assumed(output: Path, assumed: Assumed) -> None:
    atomic.write_bytes(output / layout.ASSUMED, msgspec.json.encode([_FORMAT_VERSION, assumed]))


def read_assumed(output: Path) -> Assumed:
    """The defaults, if the folder has no limits, or no record of them that can be read."""
    with suppress(FileNotFoundError, msgspec.DecodeError):
        content = (output / layout.ASSUMED).read_bytes()
        version, assumed = msgspec.json.decode(content, type=tuple[int, Assumed])
        if version == _FORMAT_VERSION and (output / LIMITS.name).exists():
            return assumed
    return Assumed()
