"""What the names in a candidate table, or in its header, stand for."""

import re

from splinter._targets import par_keys
from splinter._timing.target import MOST_TERMS

COLUMNS = {
    "name": "name id label psrj psr candidate",
    "ra": "ra alpha raj right_ascension",
    "dec": "dec delta decj declination",
    "f0": "frequency freq f0 f",
    "f1": "fdot f_dot freqdot freq_dot frequency_derivative dfdt df/dt",
    "f2": "fddot f_ddot fdotdot",
    "ref_time": "ref_time reftime reference_time tref t_ref epoch",
    "asini": "asini orbitasini a1",
    "period": "period orbitperiod orbital_period",
    "tp": "tp orbittp",
    "tasc": "tasc orbittasc",
    "ecc": "ecc orbitecc eccentricity",
    "argp": "argp orbitargp",
    "frequency_width": "frequency_width freq_width f0_width",
    "f1dot_width": "f1dot_width fdot_width f1_width",
    "f2dot_width": "f2dot_width fddot_width f2_width",
    "sky_width": "sky_width",
}
# Half-widths for a search, with the largest that each may have.
WIDTHS = {"frequency_width": 10, "f1dot_width": 1e-6, "f2dot_width": 1e-12, "sky_width": 0.1}
ORBIT = frozenset({"asini", "period", "tp", "tasc", "ecc", "argp"})
_MEANING = {alias: name for name, aliases in COLUMNS.items() for alias in aliases.split()}
_STATISTICS = re.compile(
    r"<?(max|mean|sum|coh)?_?(two_?|2)f.*|snr|rank|nc|ncount|serial|log10.*|lnbtsg|comments?|notes?"
    r"|d?(h0|cosi.*|psi|phi0|aplus|across)|"
)
_UNCERTAINTY = re.compile(r".*_(err|error|std|sigma|unc)|(e|err|sigma)_\D.*")
_LIKE_PHASE = re.compile(
    r"dot|spin|deriv|braking|glitch|orb|asin|binary|^t_?(asc|peri)|^(delta_|d)f\d*$|^nu\d*$"
    r"|^(f|freq)_?\d+(_|$)"
)


def meaning_of(name: str) -> tuple[str | None, str]:
    """A lower-case name's meaning, and the unit that ends it, as in `ra_deg`."""
    name = name.replace(" ", "_")
    stem, _, ending = name.rpartition("_")
    name, unit = (stem, ending) if ending in ("deg", "rad", "hz", "gps") else (name, "")
    match = re.fullmatch(r"(?:f|fkdot)_?(\d\d?)(_?dot)?", name)
    if match and int(match[1]) < MOST_TERMS:
        return f"f{int(match[1])}", unit
    return _MEANING.get(name), unit


def is_statistic(name: str) -> bool:
    return _STATISTICS.fullmatch(name) is not None


def may_move_phase(name: str) -> bool:
    """Whether a name that `meaning_of` does not know looks like a parameter of the phase."""
    if is_statistic(name) or _UNCERTAINTY.fullmatch(name):
        return False
    key = par_keys.ALIASES.get(name.upper(), name.upper())
    is_par_term = par_keys.classify(key) in ("modelled", "orbit", "refused")
    return is_par_term or _LIKE_PHASE.search(name) is not None


def is_header(names: list[str]) -> bool:
    """Whether these names head a candidate table. PyFstat's has only 2F and what it searched."""
    meanings = {meaning_of(name)[0] for name in names} - {None}
    return {"ra", "dec", "f0"} <= meanings or (bool(meanings) and "twof" in names)
