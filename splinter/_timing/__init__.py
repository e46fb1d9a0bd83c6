"""The phase of each target at the detector: ephemerides, delays, orbits and spin."""
