"""Read a par file's timing solution, and refuse what cannot be modelled."""

import math
import re
from collections.abc import Collection
from pathlib import Path

from splinter._errors import SplinterError, abridge
from splinter._targets import par_keys
from splinter._targets.catalogue import NAME_KEYS
from splinter._targets.doubts import about_ephemerides
from splinter._targets.origin import Notify, recognise
from splinter._targets.par_file import PINT_COMMENT, Entry, ParFile, read_entries
from splinter._targets.par_fit import read_fit
from splinter._targets.par_orbit import read_orbit, series
from splinter._targets.par_sky import epoch_of, mjd_of, read_sky
from splinter._targets.par_star import read_star
from splinter._targets.restated import settle_periods
from splinter._targets.uncertainty import read_uncertainties
from splinter._timing.target import DAY, EPHEMERIDES, Glitch, Target, Timing, mjd_to_gps, two_floats

_POWER = re.compile(r"-?(\d{20,}(\.\d*)?|[\d.]+[eE]\+?[2-4]\d)")
_SWITCHES = ("TEMPO1", "K96")  # these need no value
_ROW = re.compile(r"(Q|ORB)?IFUNC|TEL_|WAVE|QUAD\d|GW_")


def read_par(
    path: Path, notify: Notify, substitute: str | None = None, added: Collection[str] = ()
) -> Target:
    """The target of a par file. `notify` is called with each assumption that is made."""
    return read_solution(path, read_entries(path), notify, substitute, added)


def read_solution(
    path: Path, lines: list[Entry], notify: Notify, substitute: str | None, added: Collection[str]
) -> Target:
    """The same, from those lines of a file that are one pulsar's."""
    spelt = [entry for entry in lines if not _is_aside(entry)]
    usual = par_keys.spellings([entry.key for entry in spelt])
    entries = [
        entry._replace(key=usual[entry.key]) if entry.key in usual else entry
        for entry in spelt
        if entry.key != PINT_COMMENT
    ]
    par = ParFile(path, _modelled(path, entries, notify))
    origin = recognise(spelt, par)
    settle_periods(par, origin, notify)
    spin, f0_rest = _spin(par)
    epoch, epoch_rest = two_floats(mjd_to_gps(mjd_of(par, "PEPOCH")))
    sky = read_sky(par, origin, notify)
    orbit, orbital_frequency = read_orbit(par, sky.east_angle, origin, notify)
    waves = _waves(par)
    timing = Timing(
        ra=sky.ra,
        dec=sky.dec,
        epoch=epoch,
        spin=spin,
        epoch_rest=epoch_rest,
        f0_rest=f0_rest,
        pm_ra=sky.pm_ra,
        pm_dec=sky.pm_dec,
        position_epoch=epoch_of(par, "POSEPOCH", epoch) if sky.pm_ra or sky.pm_dec else 0.0,
        parallax=sky.parallax,
        tcb=origin.is_tcb(par, notify),
        ephemeris=_ephemeris(par, notify, substitute, added),
        orbit=orbit,
        orbital_frequency=orbital_frequency,
        glitches=_glitches(par),
        wave_epoch=epoch_of(par, "WAVEEPOCH", epoch) if waves else 0.0,
        wave_frequency=_wave_frequency(par) if waves else 0.0,
        waves=waves,
    )
    name = next((par.word(key) for key in NAME_KEYS if key in par), path.stem)
    target = Target(name, str(path), timing, read_uncertainties(par))
    return target._replace(fit=read_fit(entries, target), star=read_star(entries, name, spin[0]))


def _is_aside(entry: Entry) -> bool:
    """Whether to skip a line: the catalogue's EDOT in erg/s, or psrcat's "unknown survey"."""
    if entry.key == "EDOT" and entry.words:
        return _POWER.fullmatch(entry.words[0]) is not None
    return entry.key == "UNKNOWN" and entry.words[:1] == ["survey"]


def _is_achromatic(entry: Entry, entries: list[Entry]) -> bool:
    if entry.key.startswith("GAUSAMP_"):  # its index is on another line, and is 0 by default
        index = entry.key.replace("AMP", "INDEX")
        indices = [other for other in entries if other.key == index]
        return not _is_zero(entry) and all(_is_zero(other) for other in indices)
    place = par_keys.CHROMATIC_INDEX.get(entry.key.rstrip("_0123456789"))
    return place is not None and _is_zero(entry._replace(words=entry.words[place:] or ["0"]))


def _modelled(path: Path, entries: list[Entry], notify: Notify) -> list[Entry]:
    classes = [par_keys.classify(entry.key) for entry in entries]
    refused = [
        entry
        for entry, kind in zip(entries, classes)
        if (kind == "refused" and not _is_zero(entry))
        or (kind == "ignored" and _is_achromatic(entry, entries))
    ]
    if refused:
        raise SplinterError(
            f"{path}: line {refused[0].line}: {abridge([entry.key for entry in refused])} "
            "would move the phase, and SplInter has no model for it"
        )
    for entry, kind in zip(entries, classes):
        if kind == "unknown":
            if not _is_zero(entry) and (term := par_keys.resembles(entry.key)):
                raise SplinterError(
                    f"{path}: line {entry.line}: {entry.key[:40]} is unknown, but looks like a "
                    f"slip for, or a variant of, {term}. Correct it, or comment it out"
                )
            notify(f"unknown par key {entry.key[:40]} is ignored")
    return [
        entry._replace(words=["1"]) if entry.key in _SWITCHES and not entry.words else entry
        for entry, kind in zip(entries, classes)
        if kind in ("modelled", "orbit")
    ]


def _is_zero(entry: Entry) -> bool:
    """Whether a line's value is zero. In a row of a table, every value must be."""
    values = entry.words if _ROW.match(entry.key) else entry.words[:1]
    return bool(values) and all(re.fullmatch(r"[+-]?[0.,]+([eEdD][+-]?\d+)?", v) for v in values)


def _spin(par: ParFile) -> tuple[tuple[float, ...], float]:
    key = "P0" if "P0" in par and "F0" not in par else "F0"
    par.within(key, 1e-5, 1e5)
    f0 = par.exact("F0") if key == "F0" else 1 / par.exact("P0")
    spin = series(par, "F", float(f0))
    for order, value in enumerate(spin[1:], 1):
        if abs(value) > 1e-3**order:
            raise par.error(f"F{order}", f"is {value:g}, far outside its physical range")
    if "P1" in par and "F1" not in par:
        # tempo's unit for P1 is 1e-15, and no pulsar's period changes by 1e-7 s a second.
        p1 = par.within("P1", -1e9, 1e9)
        p1 *= 1e-15 if abs(p1) > 1e-7 else 1
        spin = (spin[0], -p1 * spin[0] ** 2, *spin[2:])
    return spin, two_floats(f0)[1]


def _ephemeris(par: ParFile, notify: Notify, substitute: str | None, added: Collection[str]) -> str:
    key = "EPHEM_FILE" if "EPHEM_FILE" in par else "EPHEM"
    if key not in par:
        notify("no EPHEM, so DE405 is taken")
    name = par.word(key, "DE405").upper()
    if key == "EPHEM_FILE":  # as in ephemeris/DE405.1950.2050 or de438.bsp
        name = name.rpartition("/")[2].partition(".")[0]
    if name in EPHEMERIDES or name in added:
        return name
    if substitute is None:
        raise par.error(
            key,
            f"{name} is not shipped. Give its JPL kernel or LALSuite tables, as in "
            f"`ephemerides: {{{name}: {name.lower()}.bsp}}`, or set substitute_ephemeris "
            f"to one of {', '.join(EPHEMERIDES)}",
        )
    notify(about_ephemerides(f"{substitute} is used in place of {name}", substitute, name))
    return substitute


def _glitches(par: ParFile) -> tuple[Glitch, ...]:
    groups: dict[int, dict[str, str]] = {}
    for key in par.entries:
        if key.startswith("GL"):
            term, _, digits = key.rpartition("_")
            groups.setdefault(int(digits), {})[term] = key
    glitches = []
    for number, keys in sorted(groups.items()):
        values = {
            term: par.within(key, -1, 1) if term.startswith("GLF") else par.number(key)
            for term, key in keys.items()
        }
        try:  # a glitch of no stated size is kept, since the wave's phase may jump there
            epoch = epoch_of(par, keys.get("GLEP", f"GLEP_{number}"))
        except SplinterError:
            if any(value for term, value in values.items() if term != "GLEP"):
                raise
            continue  # a blank entry, with neither a size nor a date
        steps = [values.get(term, 0.0) for term in ("GLPH", "GLF0", "GLF1", "GLF2")]
        glitches.append(Glitch(epoch, steps[0], steps[1], steps[2], steps[3], 0.0, 0.0))
        for term in sorted(term for term in values if term.startswith("GLF0D") and values[term]):
            days = values.get(term.replace("GLF0D", "GLTD"), 0.0)
            if days <= 0:
                raise par.error(keys[term], "needs a positive decay time, GLTD")
            glitches.append(Glitch(epoch, 0.0, 0.0, 0.0, 0.0, values[term], days * DAY))
    return tuple(glitches)


def _wave_frequency(par: ParFile) -> float:
    """In radians a second. WAVE_OM is in radians a day, and WAVE_FREQ in cycles a year."""
    if "WAVE_FREQ" not in par:
        return par.number("WAVE_OM") / DAY
    if "WAVE_OM" in par:
        raise par.error("WAVE_FREQ", "and WAVE_OM both give the fundamental. Keep one")
    return math.tau * par.number("WAVE_FREQ") / (365.25 * DAY)


def _waves(par: ParFile) -> tuple[float, ...]:
    sines, cosines = par.numbered("WAVE_SIN"), par.numbered("WAVE_COS")
    for harmonic in sorted(sines.keys() | cosines.keys()):
        pair = [keys.get(harmonic, "") for keys in (sines, cosines)]
        if (key := f"WAVE{harmonic}") in par:
            raise par.error(key, f"is given again as {pair[0] or pair[1]}")
        par.entries[key] = Entry(0, key, [repr(par.number(part, 0)) for part in pair])
        par.drop(*pair)
    keys = par.numbered("WAVE")
    if 0 in keys:
        raise par.error(keys[0], "is not a harmonic: they count from 1")
    return tuple(
        float(par.exact(keys[harmonic], index)) if harmonic in keys else 0.0
        for harmonic in range(1, max(keys, default=0) + 1)
        for index in (0, 1)
    )
