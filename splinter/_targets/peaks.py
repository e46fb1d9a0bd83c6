"""peaks.json: the outliers of a search, as targets for another run.

Each holds the whole timing model at the peak, which a candidate table could not.
"""

import json
from pathlib import Path
from typing import Annotated

import msgspec

from splinter._errors import SplinterError
from splinter._io import text
from splinter._timing.target import EPHEMERIDES, MOST_TERMS, Star, Target, Timing

FORMAT_VERSION = 1
_KEY = "splinter_peaks"
OPENING = rf'\{{\s*"{_KEY}": '


def peaks_text(targets: list[Target]) -> str:
    peaks = [
        {"name": target.name, "timing": target.timing.to_json(), "star": target.star._asdict()}
        for target in targets
    ]
    return json.dumps({_KEY: FORMAT_VERSION, "peaks": peaks}, indent=1) + "\n"


def is_peaks_file(path: Path) -> bool:
    """A formatter may have moved the key to the end."""
    head = text.read_head(path, 200).replace(b"\0", b"") if path.is_file() else b""
    return _KEY.encode() in head or b'"peaks":' in head


def read_peaks(path: Path, added: list[str]) -> list[Target]:
    """`added` are the ephemerides that the config gives."""
    try:
        stored = json.loads("\n".join(text.read_lines(path, "file of peaks", 256)))
        if stored[_KEY] != FORMAT_VERSION:
            raise SplinterError(f"{path}: its format is {stored[_KEY]!r}. Upgrade SplInter")
        targets = [
            Target(
                msgspec.convert(peak["name"], Annotated[str, msgspec.Meta(min_length=1)]),
                str(path),
                _checked(Timing.from_json(peak["timing"])),
                star=msgspec.convert(Star(**peak["star"]), Star),
            )
            for peak in stored["peaks"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError, msgspec.ValidationError) as error:
        raise SplinterError(f"{path}: a damaged file of peaks: {error}") from None
    for target in targets:
        if target.timing.ephemeris not in (*EPHEMERIDES, *added):
            raise SplinterError(
                f"{path}: {target.timing.ephemeris} needs an entry in `ephemerides`"
            )
    return targets


def _checked(timing: Timing) -> Timing:
    """With each field of its right type, and finite."""
    timing = msgspec.convert(json.loads(json.dumps(timing, allow_nan=False)), Timing)
    lengths = len(timing.spin), len(timing.orbital_frequency)
    if not (timing.spin and timing.spin[0] > 0) or max(lengths) > MOST_TERMS:
        raise ValueError(f"a spin needs a positive frequency, and at most {MOST_TERMS} terms")
    if bool(timing.orbit) != bool(timing.orbital_frequency) or len(timing.waves) % 2:
        raise ValueError("an orbit lacks its frequency, or a WAVE term its cosine")
    if not abs(timing.epoch) < 1e10:
        raise ValueError(f"the epoch {timing.epoch:g} is not a GPS time")
    return timing
