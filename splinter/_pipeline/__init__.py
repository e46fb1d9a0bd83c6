"""Configuration, the plan, and the interpolate, gather and summary steps."""
