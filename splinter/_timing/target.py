"""A target's timing model, in seconds, radians and cycles, whatever file it came from.

Epochs count seconds of the target's own time scale from the GPS epoch, as LALSuite's do.
"""

import hashlib
import math
from decimal import Decimal
from typing import Any, NamedTuple

DAY = 86400.0
YEAR = 365.25 * DAY
AU = 499.00478383615643  # light seconds
MILLIARCSECOND = math.radians(1 / 3.6e6)
EPHEMERIDES = ("DE200", "DE405", "DE421", "DE430", "DE435", "DE436", "DE440")
MOST_TERMS = 64  # of the spin and orbital frequency series
NO_WIDTHS = (None, None, None, None)
MIXED_THRESHOLD = 0.1  # the sweep, in bins, below which the paper takes a chirp for a sinc

# The forms of orbital delay. KEPLER inverts the Roemer delay exactly, as the F-statistic does.
NO_ORBIT, BT, DD, ELL1, ELL1H, KEPLER = range(6)


def mjd_to_gps(mjd: Decimal) -> Decimal:
    return (mjd - 44244) * 86400 - Decimal("51.184")


def two_floats(value: Decimal) -> tuple[float, float]:
    """The nearest float, and its rounding error."""
    high = float(value)
    return high, float(value - Decimal(high))


class Orbit(NamedTuple):
    model: int = NO_ORBIT
    t0: float = 0.0  # of periastron; of the ascending node for ELL1
    a1: float = 0.0
    a1_dot: float = 0.0
    ecc: float = 0.0
    ecc_dot: float = 0.0
    omega: float = 0.0
    omega_dot: float = 0.0
    eps1: float = 0.0
    eps2: float = 0.0
    eps1_dot: float = 0.0
    eps2_dot: float = 0.0
    gamma: float = 0.0
    delta_r: float = 0.0
    delta_theta: float = 0.0
    a0: float = 0.0
    b0: float = 0.0
    shapiro_r: float = 0.0
    shapiro_s: float = 0.0
    h3: float = 0.0
    stigma: float = 0.0
    last_harmonic: int = 0  # of ELL1H's Shapiro series; 0 takes the closed form
    kin: float = 0.0  # 0 leaves out Kopeikin's terms
    kom: float = 0.0  # from east through north, in equatorial axes
    k96: float = 0.0  # 1 if the proper motion turns the orbit


class Glitch(NamedTuple):
    epoch: float
    phase: float
    f0: float
    f1: float
    f2: float
    decaying_f0: float
    decay_time: float


class Timing(NamedTuple):
    ra: float
    dec: float
    epoch: float
    spin: tuple[float, ...]  # the frequency and its derivatives
    epoch_rest: float = 0.0  # the rounding error of `epoch`, as `f0_rest` is that of the frequency
    f0_rest: float = 0.0
    pm_ra: float = 0.0  # times cos(dec)
    pm_dec: float = 0.0
    position_epoch: float = 0.0
    parallax: float = 0.0
    tcb: bool = False
    ephemeris: str = "DE405"
    is_candidate: bool = False  # analysed at twice `spin`, whatever the run's harmonics
    orbit: Orbit | None = None
    orbital_frequency: tuple[float, ...] = ()  # and its derivatives
    glitches: tuple[Glitch, ...] = ()
    wave_epoch: float = 0.0
    wave_frequency: float = 0.0  # radians a second
    waves: tuple[float, ...] = ()  # sine and cosine amplitudes in turn, in seconds

    def digest(self) -> str:
        return hashlib.blake2b(repr(self.to_json()).encode(), digest_size=10).hexdigest()

    def harmonics(self, of_run: list[float]) -> list[float]:
        return [2.0] if self.is_candidate else of_run

    def to_json(self) -> dict[str, Any]:
        """The fields by name. Defaults are left out, so adding a field changes no stored digest."""
        values = _stated(self)
        if self.orbit:
            values["orbit"] = _stated(self.orbit)
        if self.glitches:
            values["glitches"] = [glitch._asdict() for glitch in self.glitches]
        return values

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Timing":
        values: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()
        }
        if "orbit" in values:
            values["orbit"] = Orbit(**values["orbit"])
        if "glitches" in values:
            values["glitches"] = tuple(Glitch(**glitch) for glitch in values["glitches"])
        return cls(**values)


def _stated(record: Orbit | Timing) -> dict[str, object]:
    defaults = record._field_defaults
    return {key: value for key, value in zip(record._fields, record) if value != defaults.get(key)}


class Fit(NamedTuple):
    """What is known of the fit that gave a timing solution."""

    span: tuple[float, float] | None = None  # of the arrival times, in GPS seconds
    residual: float = 0.0  # their rms, in seconds
    lacks_spin_down: bool = False  # the frequency was measured, but not its rate


class Star(NamedTuple):
    """What a limit needs to know of a star, beyond its timing."""

    distance: float | None = None  # in kpc
    distance_source: str = ""
    uncertain_distance: bool = False
    intrinsic_spin_down: float | None = None  # in Hz/s, if it is stated
    in_cluster: bool = False
    unusable: tuple[str, ...] = ()  # the par keys that should have told, and could not


class Target(NamedTuple):
    name: str
    source: str  # the file, for messages
    timing: Timing
    uncertainties: tuple[tuple[str, float, float], ...] = ()  # see `read_uncertainties`
    fit: Fit | None = None  # None for a candidate or an injection, whose timing is exact
    star: Star = Star()
    doubts: tuple[str, ...] = ()  # the reader's warnings that the phase may be wrong
    # A candidate's own half-widths for a search: in frequency, its two derivatives, and the sky.
    widths: tuple[float | None, ...] = NO_WIDTHS


def orbital_speed(timing: Timing) -> float:
    """The greatest speed along the line of sight, as a fraction of light's."""
    if timing.orbit is None:
        return 0.0
    ecc = timing.orbit.ecc or math.hypot(timing.orbit.eps1, timing.orbit.eps2)
    mean_motion = 2 * math.pi * timing.orbital_frequency[0]
    return timing.orbit.a1 * mean_motion * math.sqrt((1 + ecc) / (1 - ecc))
