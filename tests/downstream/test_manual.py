"""The commands of the tutorial, the samplers' page and the recipe for the hardware injections."""

import math
import re
from pathlib import Path

import cwinpy
import lal
import lalframe
import numpy as np
import pytest
from scipy.signal import resample_poly

import splinter
from splinter._targets.solution import read_par
from tests.support import judge, manual
from tests.support.strain import write_gwosc
from tests.support.web_server import Server

SHIPPED = Path(cwinpy.__path__[0]) / "pkg_data"
START, SECONDS, RATE = 1245970432, 4096, 4096
END = START + SECONDS  # the pages ask for more than this one file of each detector
ROOT_PSD = 1e-23
QUIET_ROOT_PSD = 1e-25  # so low that one file shows the injections
INJECTED = ("05", "06", "16")  # psi turned by pi/2, a fast spin-down, and a binary
ON_IN_H1 = START + 496  # it has no injections before this


def source(number):
    """An injection as Makefakedata takes it, from LALSuite's own reading of the par file."""
    pulsar = judge.Pulsar(SHIPPED / f"O3/hw_inj/PULSAR{number}.par")
    par = pulsar.par
    terms = {"Alpha": pulsar.ra, "Delta": pulsar.dec, "refTime": par["PEPOCH"]}
    terms |= {"Freq": 2 * par["F0"], "f1dot": 2 * par["F1"], "phi0": 2 * par["PHI0"]}
    terms |= {"h0": par["H0"], "cosi": math.cos(par["IOTA"]), "psi": par["PSI"]}
    if par["BINARY"]:
        terms |= {"orbitasini": par["A1"], "orbitPeriod": par["PB"], "orbitTp": par["T0"]}
        terms |= {"orbitArgp": par["OM"], "orbitEcc": 0}
    return {key: float(value) for key, value in terms.items()}


def signals(folder, detector):
    """Made at 1024 samples a second, with a margin, and brought up to the archive's rate."""
    judge.make_fake_data(
        folder, [source(number) for number in INJECTED], IFOs=detector, startTime=START - 8,
        duration=SECONDS + 16, Tsft=16, fmin=0, Band=512, outFrameDir=folder,
        outFrChannels=f"{detector}:CW",
    )  # fmt: skip
    (path,) = folder.glob("*.gwf")
    stream = lalframe.FrStreamOpen(str(folder), path.name)
    epoch = lal.LIGOTimeGPS(START - 8)
    series = lalframe.FrStreamInputREAL8TimeSeries(stream, f"{detector}:CW", epoch, SECONDS + 16, 0)
    return resample_poly(series.data.data, RATE // 1024, 1)[8 * RATE : -8 * RATE]


@pytest.fixture
def archive(request, tmp_path_factory):
    """The environment in which `gwosc:O3a` is simulated strain on loopback."""
    folder = tmp_path_factory.mktemp("archive")
    rng, root_psd = np.random.default_rng(1), request.param
    for detector in ("H1", "L1"):
        strain = np.zeros(SECONDS * RATE)
        if root_psd == QUIET_ROOT_PSD:
            strain += signals(tmp_path_factory.mktemp("signals"), detector)
        if detector == "H1":
            strain[: (ON_IN_H1 - START) * RATE] = 0
        strain += root_psd * math.sqrt(RATE / 2) * rng.standard_normal(len(strain))
        name = f"{detector[0]}-{detector}_GWOSC_O3a_4KHZ_R1-{START}-{SECONDS}.hdf5"
        write_gwosc(folder / name, strain, START, RATE, detector)
    server = Server(folder)
    span = {"gps_start": 1238166018, "gps_end": 1253977218}
    server.runs = [{"name": "O3a", "detectors": ["H1", "L1"]} | span]
    server.timelines = {f"{detector}_CBC_CAT1": [(START, END)] for detector in ("H1", "L1")}
    server.timelines |= {"H1_NO_CW_HW_INJ": [(START - 900, ON_IN_H1)], "L1_NO_CW_HW_INJ": []}
    yield {"GWOSC_SERVER_URL": server.host, "no_proxy": "*"}
    server.stop()


@pytest.mark.parametrize("archive", [ROOT_PSD], indirect=True)
def test_the_tutorial_runs_from_strain_to_a_limit(archive, tmp_path):
    found = manual.blocks("tutorial.md", last="Without a download")
    printed = manual.run(found, tmp_path, {"1245995008": str(END)}, archive)
    assert "All is well" in printed[2] and "warning" not in "".join(printed)
    (row,) = splinter.Results(tmp_path / "results").limits
    assert str(row["h0_95"]) in printed[3]
    assert 0.5 < row["h0_95"] / (11 * ROOT_PSD / math.sqrt(2 * (END - START))) < 2
    assert row["sky_shift_p"] > 0.01 and row["log10_odds"] < 0
    assert not row["flags"]
    assert row["distance"] == pytest.approx(1 / 3.0898)


@pytest.mark.parametrize("archive", [QUIET_ROOT_PSD], indirect=True)
def test_the_recipe_recovers_lalsuites_injections(archive, tmp_path):
    printed = manual.run(
        manual.blocks("injections.md"), tmp_path, {"1246040064": str(END)}, archive
    )
    assert (tmp_path / "H1-on.txt").read_text() == f"{ON_IN_H1} {END}\n"
    rows = [line.split() for line in printed[-1].splitlines() if line.startswith("JPULSAR")]
    assert len(rows) == 2 * 16
    results = splinter.Results(tmp_path / "recovered")
    limits = {row["target"]: row for row in results.limits}
    for name, _, *figures in rows:
        amplitude, phase, error = map(float, figures)
        is_injected = name[-2:] in INJECTED
        assert abs(amplitude * np.exp(1j * phase) - is_injected) < 4 * error, name
        assert error < 0.03 or not is_injected
        assert (limits[name]["log10_coherent_odds"] > 0) == is_injected
        least_p = 1 / (limits[name]["sky_shifts"] + 1)
        assert limits[name]["sky_shift_p"] == pytest.approx(least_p) or not is_injected
        assert limits[name]["sky_shift_p"] >= 0.01 or is_injected
    skipped = {row["target"] for row in results.summary if not row["samples"]}
    assert skipped == {"JPULSAR14", "JPULSAR15"}


def test_every_shipped_injection_is_read_as_it_is():
    paths = sorted(SHIPPED.glob("*/hw_inj/*.par"))
    assert len(paths) >= 86
    for path in paths:
        said = []
        read_par(path, said.append)
        assert said == ["no EPHEM, so DE405 is taken"] * (path.parts[-3] == "O4"), path


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    printed = manual.run(manual.blocks("tutorial.md", "Without a download"), folder)
    assert "J0900+4000\n" in printed[-1]
    return folder / "demo"


def test_the_nested_sampler_repeats_a_row_of_the_limits(demo):
    """With 256 live points the limit scatters by 4%, and the log10 odds by 0.08."""
    found = manual.blocks("samplers.md", "LALSuite's nested sampler", "CWInPy")
    printed = manual.run(found, demo, {"--Nlive 1024": "--Nlive 256"})
    theirs = dict(re.findall(r"^(h0_95|log10_odds) (\S+)$", printed[-1], re.M))
    (ours,) = (r for r in splinter.Results(demo / "results").limits if r["target"] == "J2200+1000")
    assert float(theirs["h0_95"]) / ours["h0_95"] == pytest.approx(1, abs=0.15)
    assert float(theirs["log10_odds"]) == pytest.approx(ours["log10_odds"], abs=0.3)


def test_the_pages_on_papers_and_python_run_on_the_demo(demo):
    printed = manual.run(manual.blocks("paper.md") + manual.blocks("python.md"), demo.parent)
    assert "9 targets in H1, L1" in printed[1] and "off_timing" in printed[1]
    for name in ("limits.tex", "search.ecsv", "limits.pdf", "search.pdf", "limits.png"):
        assert (demo.parent / name).stat().st_size > 1000
