"""astropy's times and quantities, as the plain numbers that a config file would hold."""

import math
import sys

from splinter._errors import SplinterError


def without_unit(value: object, unit: str | None, key: str) -> object:
    """`unit` is the key's own, or `gps` for a time. Any other value is returned as it is."""
    # A caller who passes one of these has imported its module, so nothing need be imported here.
    units, time = sys.modules.get("astropy.units"), sys.modules.get("astropy.time")
    if time and isinstance(value, time.TimeDelta):
        value = value.to("s")
    elif time and isinstance(value, time.Time):
        if unit != "gps":
            raise SplinterError(f"{key}: {value} is a time, which this key does not take")
        return value.gps
    if units and isinstance(value, units.Quantity):
        wanted = "s" if unit == "gps" else unit or ""
        try:
            plain = value.to_value(wanted)
        except units.UnitsError:
            raise SplinterError(f"{key}: {value} is not in {wanted or 'plain numbers'}") from None
        is_whole = isinstance(plain, float) and math.isclose(plain, round(plain, 0), rel_tol=1e-15)
        return round(plain) if is_whole and math.isfinite(plain) else plain
    if hasattr(value, "gpsNanoSeconds"):  # LIGOTimeGPS, which GWpy gives
        return float(str(value))
    return value
