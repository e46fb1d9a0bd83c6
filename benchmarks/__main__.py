"""Run every benchmark, or those named, and print its table."""

import compileall
import sys

from benchmarks import data, heterodyne, limits, noise, release, search, speed, strain, workflow
from benchmarks.measure import interpolate
from splinter._locations import PACKAGE

BENCHMARKS = {
    function.__name__: function
    for function in (
        *(speed.real_noise, speed.narrowband, noise.noise, release.release, speed.broadband),
        *(speed.kernel, speed.scaling, speed.bytes_read, workflow.job_start_up),
        *(workflow.observing_run, limits.limits, heterodyne.heterodyne, strain.strain),
        *(search.narrowband_search, search.follow_up, search.all_sky_candidate, workflow.year),
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"no benchmark {', '.join(unknown)}. There are: {', '.join(BENCHMARKS)}")
    # Warm what an installation that is in use has warm: byte code and the compile cache.
    compileall.compile_dir(PACKAGE, quiet=1)
    binary = data.par_files(1, speed.NARROW_TARGETS, binaries=True)
    interpolate(data.noise_sfts(30, speed.NARROW), binary, repeats=1)
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
