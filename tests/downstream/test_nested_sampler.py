import pytest

import splinter
from tests.support import sampler

PRIORS = {
    "2": sampler.PRIOR.format(most=1e-23),
    "1,2": "C21 uniform 0 1e-23\nPHI21 uniform 0 6.28318\nC22 uniform 0 1e-23\n"
    "PHI22 uniform 0 6.28318\nCOSIOTA uniform -1 1\nPSI uniform 0 1.5708\n",
}


@pytest.mark.parametrize("harmonics", PRIORS)
def test_the_posterior_holds_the_injection(injected, tmp_path, harmonics):
    streams = [injected.output / f"streams/J0534+2200_H1_{h}f.txt" for h in harmonics.split(",")]
    start = splinter.read_stream(streams[0]).header["start_without_gap"]
    options = {"harmonics": harmonics, "start-time": start, "Nmcmc": 100}
    samples, weights, snr = sampler.sample(
        tmp_path, injected.par, streams, PRIORS[harmonics], 64, **options
    )
    truth = injected.signal | {
        "C22": injected.signal["H0"] / 2,
        "PHI22": 2 * injected.signal["PHI0"] + 3.14159,
    }
    for key in (line.split()[0] for line in PRIORS[harmonics].splitlines()):
        mean, spread = sampler.mean_and_spread(samples[key], weights)
        assert abs(mean - truth[key]) < 4 * spread < 0.5 * truth[key], key
    rows = splinter.Results(injected.output).summary
    two_f = sum(row["two_f"] for row in rows if f"{row['harmonic']:g}" in harmonics)
    assert snr == pytest.approx(two_f**0.5, rel=0.02)
