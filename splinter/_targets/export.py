"""The par file that the samplers read beside a stream.

A stream has the whole phase removed already, so a sampler uses its par file only for the antenna
pattern and for the change of phase when it moves a parameter. The file therefore states the
solution in the forms that LALSuite reads, and leaves out the terms that it fails on (Kopeikin's,
the orthometric Shapiro series, FB2 onwards) or that CWInPy would apply again (glitches, WAVE).
"""

import math
from decimal import Decimal

from splinter._targets.relativity import SUN_SECONDS
from splinter._timing.target import (
    BT,
    DAY,
    ELL1,
    ELL1H,
    EPHEMERIDES,
    MILLIARCSECOND,
    YEAR,
    Orbit,
    Timing,
)

STAND_IN_EPHEMERIS = "DE421"  # replaces an ephemeris that the samplers do not have


def sampler_par(name: str, timing: Timing) -> str:
    """The text of a par file that both CWInPy and LALSuite's nested sampler can use."""
    ephemeris = timing.ephemeris.partition("@")[0]  # a user's own is labelled NAME@DIGEST
    timing = timing._replace(
        ephemeris=ephemeris if ephemeris in EPHEMERIDES else STAND_IN_EPHEMERIS
    )
    lines = ["# Written by SplInter, for the samplers", f"PSRJ {name}", *as_par_lines(timing)]
    lines.append(f"PEPOCH {_mjd(timing.epoch, timing.epoch_rest)}")
    if timing.pm_ra or timing.pm_dec:
        lines.append(f"POSEPOCH {_mjd(timing.position_epoch)}")
    if timing.parallax > 0:
        lines.append(f"PX {timing.parallax / MILLIARCSECOND!r}")
    if timing.orbit:
        lines += _orbit_lines(timing.orbit, timing.orbital_frequency)
    return "\n".join(lines) + "\n"


def as_par_lines(timing: Timing) -> list[str]:
    """Position, spin and conventions, as par file lines."""
    unit = MILLIARCSECOND / YEAR
    lines = [
        f"RAJ {_sexagesimal(math.degrees(timing.ra) / 15)}",
        f"DECJ {_sexagesimal(math.degrees(timing.dec))}",
        f"F0 {Decimal(timing.spin[0]) + Decimal(timing.f0_rest):.20g}",
        *(f"F{order} {value!r}" for order, value in enumerate(timing.spin) if order),
        f"UNITS {'TCB' if timing.tcb else 'TDB'}",
        f"EPHEM {timing.ephemeris}",
    ]
    if timing.pm_ra or timing.pm_dec:
        lines += [f"PMRA {timing.pm_ra / unit!r}", f"PMDEC {timing.pm_dec / unit!r}"]
    return lines


def _orbit_lines(orbit: Orbit, frequency: tuple[float, ...]) -> list[str]:
    """The nearest of LALSuite's BT, DD and ELL1 orbits."""
    terms = {"PBDOT": -(*frequency, 0.0)[1] / frequency[0] ** 2, "XDOT": orbit.a1_dot}
    if orbit.model in (ELL1, ELL1H):
        lines = ["BINARY ELL1", f"TASC {_mjd(orbit.t0)}"]
        lines += [f"EPS1 {orbit.eps1!r}", f"EPS2 {orbit.eps2!r}"]
        terms |= {"EPS1DOT": orbit.eps1_dot, "EPS2DOT": orbit.eps2_dot}
    else:
        lines = [f"BINARY {'BT' if orbit.model == BT else 'DD'}", f"T0 {_mjd(orbit.t0)}"]
        lines += [f"ECC {orbit.ecc!r}", f"OM {math.degrees(orbit.omega)!r}"]
        terms |= {"EDOT": orbit.ecc_dot, "OMDOT": math.degrees(orbit.omega_dot) * YEAR}
        terms |= {"GAMMA": orbit.gamma, "DR": orbit.delta_r, "DTHETA": orbit.delta_theta}
    terms |= {"M2": orbit.shapiro_r / SUN_SECONDS, "SINI": orbit.shapiro_s}
    terms |= {"A0": orbit.a0, "B0": orbit.b0}
    lines += [f"PB {1 / frequency[0] / DAY!r}", f"A1 {orbit.a1!r}"]
    return lines + [f"{key} {value!r}" for key, value in terms.items() if value]


def _mjd(gps: float, rest: float = 0.0) -> str:
    return f"{(Decimal(gps) + Decimal(rest) + Decimal('51.184')) / 86400 + 44244:.15f}"


def _sexagesimal(value: float) -> str:
    minutes, nanoseconds = divmod(round(abs(value) * 3600e9), 60 * 10**9)
    sign = "-" if value < 0 else ""
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}:{nanoseconds / 1e9:012.9f}"
