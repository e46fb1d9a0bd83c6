"""Everything about the detector that depends on time alone, computed once for all targets.

The Earth turns with UT1 = UTC and without polar motion. That is LALSuite's convention: it costs
up to a microsecond, and needs no download.
"""

from collections.abc import Callable
from functools import lru_cache

import erfa
import numpy as np

from splinter._timing.detectors import LIGHT_SPEED, SITES, arms
from splinter._timing.ephemeris import position_and_velocity
from splinter._timing.target import DAY

GPS_EPOCH_JD = 2444244.5
TT_MINUS_GPS = 51.184
STATE = np.dtype(
    [
        ("site", "f8", 3),  # from the barycentre, in light seconds
        ("from_sun", "f8", 3),  # of the geocentre
        ("sun_distance", "f8"),
        ("einstein", "f8"),  # TDB - TT at the site
    ]
)


def earth_state(detector: str, ephemeris: str, gps: np.ndarray) -> np.ndarray:
    earth, velocity = position_and_velocity("earth", ephemeris, gps)
    sun, _ = position_and_velocity("sun", ephemeris, gps)
    site = _site_from_geocentre(detector, gps)
    state = np.empty(gps.shape, STATE)
    state["site"] = earth + site
    state["from_sun"] = earth - sun
    state["sun_distance"] = np.sqrt(((earth - sun) ** 2).sum(-1))
    geocentre = _interpolated(_einstein_at_geocentre, gps, 4 * 3600.0)
    state["einstein"] = geocentre + (site * velocity).sum(-1)
    return state


def _einstein_at_geocentre(*tt: float | np.ndarray) -> np.ndarray:
    return erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0)


def _site_from_geocentre(detector: str, gps: np.ndarray) -> np.ndarray:
    vertex = np.array(SITES[detector].vertex) / LIGHT_SPEED
    turned = _turn(vertex, erfa.era00(GPS_EPOCH_JD, _utc_days(gps)))
    to_intermediate = _interpolated(erfa.c2i00b, gps, DAY)
    return (to_intermediate * turned[..., None]).sum(-2)


def _interpolated(slow: Callable[..., np.ndarray], gps: np.ndarray, step: float) -> np.ndarray:
    """Interpolate a slowly changing function of TT.

    The grid is fixed, so the value at one time does not depend on which others are asked for.
    """
    cell = np.floor(gps / step)
    cells = set(cell.ravel().tolist())
    grid = np.array(sorted(cells | {one + 1 for one in cells}))
    values = _tabulated(slow, ((grid * step + TT_MINUS_GPS) / DAY).tobytes())
    index = grid.searchsorted(cell)
    fraction = (gps / step - cell).reshape(gps.shape + (1,) * (values.ndim - 1))
    return values[index] + fraction * (values[index + 1] - values[index])


@lru_cache(maxsize=512)
def _tabulated(slow: Callable[..., np.ndarray], days: bytes) -> np.ndarray:
    """A search asks for the same times again and again."""
    return slow(GPS_EPOCH_JD, np.frombuffer(days))


def _utc_days(gps: np.ndarray) -> np.ndarray:
    """UTC as days of 86400 seconds since the GPS epoch."""
    leaps = erfa.leap_seconds.get()
    leaps = leaps[leaps["year"] >= 1972]
    gps_minus_utc = leaps["tai_utc"] - 19
    mjd = erfa.cal2jd(leaps["year"], leaps["month"], 1)[1]
    starts = (mjd - 44244) * DAY + gps_minus_utc - 1  # a leap second repeats the one before it
    return (gps - gps_minus_utc[starts.searchsorted(gps, "right") - 1]) / DAY


def _turn(vector: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """A vector turned eastward about the pole."""
    x, y, z = vector
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([x * cos - y * sin, x * sin + y * cos, np.full_like(angle, z)], -1)


def mean_response(detector: str, centres: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The detector tensor's xx, yy, zz, xy, xz and yz, averaged over each SFT. Shape (6, SFTs).

    It turns by mean sidereal time alone, as in the tools that read the streams.
    """
    nodes = np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])  # three-point Gauss rule
    gps = centres[:, None] + lengths[:, None] * nodes
    angle = erfa.gmst82(GPS_EPOCH_JD, _utc_days(gps))
    x, y = (_turn(arm, angle) for arm in arms(detector))
    pairs = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
    tensor = np.array([x[..., i] * x[..., j] - y[..., i] * y[..., j] for i, j in pairs]) / 2
    return (5 * tensor[..., 0] + 8 * tensor[..., 1] + 5 * tensor[..., 2]) / 18
