"""peaks.json: the outliers of a search, as targets for another run.

Each holds the whole timing model at the peak, which a candidate table could not.
"""

import json
from pathlib import Path

import msgspec

from splinter._errors import SplinterError
from splinter._io import text
from splinter._timing.target import EPHEMERIDES, Star, Target, Timing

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
    return path.is_file() and _KEY.encode() in text.read_head(path, 200).replace(b"\0", b"")


def read_peaks(path: Path, added: list[str]) -> list[Target]:
    """`added` are the ephemerides that the config gives."""
    try:
        stored = json.loads("\n".join(text.read_lines(path, "file of peaks", 256)))
        if stored[_KEY] != FORMAT_VERSION:
            raise SplinterError(f"{path}: its format is {stored[_KEY]!r}. Upgrade SplInter")
        targets = [
            Target(
                msgspec.convert(peak["name"], str),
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
    if not (timing.spin and timing.spin[0] > 0) or bool(timing.orbit) != bool(
        timing.orbital_frequency
    ):
        raise ValueError("a timing model lacks its frequency, or its orbit's")
    return timing
