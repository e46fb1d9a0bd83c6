"""PINT as a second judge: its par reader, its astrometry and its stand-alone orbit models."""

import io
import warnings

import astropy.units as u
import numpy as np
import pint.logging
from astropy.coordinates import SkyCoord
from astropy.utils import iers
from pint.models import get_model
from pint.pulsar_ecliptic import PulsarEcliptic

from splinter._timing.earth import earth_state

iers.conf.auto_download = False
pint.logging.setup(level="ERROR")


def read_model(text):
    """PINT's reading of a par file. Its numbers are left in the file's own time scale."""
    lines = [line for line in text.splitlines() if line.split()[:1] != ["UNITS"]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return get_model(io.StringIO("\n".join([*lines, "UNITS TDB\n"])), allow_T2=True)


def to_mjd(gps, delay=0.0):
    return (np.asarray(gps, np.longdouble) + delay + np.longdouble("51.184")) / 86400 + 44244


def direction(model, gps):
    """Unit vectors to the pulsar, in equatorial axes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.broadcast_to(model.ssb_to_psb_xyz_ICRS(to_mjd(gps)).value, (len(gps), 3))


def orbital_delay(model, gps, barycentric_delay):
    (component,) = (c for name, c in model.components.items() if name.startswith("Binary"))
    component.update_binary_object(None)
    inputs = {"barycentric_toa": to_mjd(gps, barycentric_delay) * u.day}
    if hasattr(model, "KOM"):
        site = earth_state("H1", "DE405", gps)["site"] * 299792.458 * u.km
        toward = direction(model, gps)
        if hasattr(model, "ELONG"):
            site, toward = (_to_ecliptic(v, model.ECL.value) for v in (site, toward))
        inputs |= {"obs_pos": site, "psr_pos": np.asarray(toward)}
    component.binary_instance.update_input(**inputs)
    return component.binary_instance.binary_delay().to_value(u.s).astype(float)


def _to_ecliptic(vectors, name):
    points = SkyCoord(*vectors.T, representation_type="cartesian")
    return points.transform_to(PulsarEcliptic(ecl=name)).cartesian.xyz.T


def equatorial_keys(model):
    """PINT's position and proper motion in equatorial axes, as par keys."""
    epoch = model.POSEPOCH.value if model.POSEPOCH.value is not None else model.PEPOCH.value
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sky = model.coords_as_ICRS(epoch=epoch)
    return {
        "RAJ": [sky.ra.to_string(u.hourangle, sep=":", precision=11, pad=True)],
        "DECJ": [sky.dec.to_string(u.deg, sep=":", precision=10, pad=True)],
        "PMRA": [str(sky.pm_ra_cosdec.to_value(u.mas / u.yr))],
        "PMDEC": [str(sky.pm_dec.to_value(u.mas / u.yr))],
    }
