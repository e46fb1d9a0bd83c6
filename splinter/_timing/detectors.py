"""Where the detectors are and how their arms lie (LIGO-T980044 and the observatories' surveys)."""

import math
from typing import NamedTuple

import erfa
import numpy as np

LIGHT_SPEED = 299792458.0


class Site(NamedTuple):
    vertex: tuple[float, float, float]  # metres, Earth-fixed
    azimuths: tuple[float, float]  # of the x and y arms, radians east of north
    altitudes: tuple[float, float]


_HANFORD = Site(
    (-2161414.92636, -3834695.17889, 4600350.22664), (5.6548772, 4.0840807), (-6.195e-4, 1.25e-5)
)
SITES = {
    "H1": _HANFORD,
    "H2": _HANFORD,
    "L1": Site(
        (-74276.0447238, -5496283.71971, 3224257.01744),
        (4.4031777, 2.8323815),
        (-3.121e-4, -6.107e-4),
    ),
    "V1": Site((4546374.099, 842989.697626, 4378576.96241), (0.3391629, 5.0515518), (0, 0)),
    "K1": Site(
        (-3777336.024, 3484898.411, 3765313.697), (1.0541130, -0.5166798), (3.1414e-3, -3.627e-3)
    ),
    "G1": Site((3856309.94926, 666598.956317, 5019641.41725), (1.1936010, 5.8303928), (0, 0)),
}


def arms(detector: str) -> list[np.ndarray]:
    """Earth-fixed unit vectors along the x and y arms."""
    site = SITES[detector]
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, site.vertex)
    up = erfa.s2c(longitude, latitude)
    east = np.array([-math.sin(longitude), math.cos(longitude), 0.0])
    north = np.cross(up, east)
    return [
        math.cos(altitude) * (math.sin(azimuth) * east + math.cos(azimuth) * north)
        + math.sin(altitude) * up
        for azimuth, altitude in zip(site.azimuths, site.altitudes)
    ]
