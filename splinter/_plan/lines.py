"""Read each detector's lists of known lines, and flag the targets that lie on one."""

import numpy as np

from splinter._config.config import Config
from splinter._errors import Findings
from splinter._inference.flags import KNOWN_LINE, LINE_SHARE
from splinter._io.lines import Bands, read_line_lists, touch_a_line
from splinter._io.sft import NANO
from splinter._io.snapshots import Segments
from splinter._timing.ephemeris import position_and_velocity
from splinter._timing.frequency import spin_at
from splinter._timing.signals import axes
from splinter._timing.target import Target, orbital_speed

_TIMES = 200  # at which a target's frequency is tried
_TURNING_SPEED = 1.6e-6  # of the Earth's surface, as a fraction of light's


def load_lines(config: Config, findings: Findings) -> dict[str, Bands]:
    lines = {}
    for detector, source in config.detectors.items():
        with findings.catching():
            lines[detector] = read_line_lists(source.lines)
    return lines


def warn_of_lines(
    targets: list[Target], lines: dict[str, Bands], segments: Segments, config: Config, to: Findings
) -> None:
    """A target is on a line while it is within a bin of it. An orbit's whole sweep counts."""
    for detector, found in segments.items():
        spans = [span for segment in found for span in segment]
        if not (spans and lines[detector]):
            continue
        spans, listed = spans[:: 1 + len(spans) // _TIMES], np.array(lines[detector])
        gps = np.array([(span.start_ns + span.end_ns) / 2 / NANO for span in spans])
        bin_width = np.array([1 / span.length for span in spans])
        velocities = {
            name: position_and_velocity("earth", name, gps)[1]
            for name in {target.timing.ephemeris for target in targets}
        }
        for target in targets:
            timing = target.timing
            towards = velocities[timing.ephemeris] @ axes(timing.ra, timing.dec)[0]
            spin = spin_at(timing, gps) * (1 + towards)
            for harmonic in timing.harmonics(config.science.harmonics):
                frequency = harmonic * spin
                width = bin_width + frequency * (_TURNING_SPEED + orbital_speed(timing))
                if touch_a_line(frequency - width, frequency + width, listed).mean() >= LINE_SHARE:
                    message = f"on a line of {detector}'s list, at {harmonic:g}f"
                    to.doubt(KNOWN_LINE, message, target.name, detector)
