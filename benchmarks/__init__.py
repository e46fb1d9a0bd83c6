"""Speed and scale, measured beside lalapps_SplInter. `make bench` runs these."""
