"""The search beside LALSuite's and PyFstat's, on the same SFTs."""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
from astropy.io import fits

import splinter
from benchmarks import data
from benchmarks.measure import BIN, WORK, Cost, measure, run_command, table
from splinter._store.summary_table import Row
from splinter._timing.target import DAY, Timing
from tests.support import judge
from tests.support.searches import Scene, Signal, candidate, two_f_by_lalsuite, write_candidates

DETECTORS = ("H1", "L1")
RA, DEC = 1.4597, 0.3842
PYFSTAT = "pyfstat==2.4.0"
IN_PROCESS = """
import json, sys, splinter
splinter.interpolate(*sys.argv[1:4], formats=[], search=json.loads(sys.argv[4]))
"""
# It runs PyFstat's own example as far as its last sampling, without the plots. The first run only
# makes the data, which later ones reuse.
EXAMPLE = """
import json, sys
text = open(sys.argv[1]).read().split(sys.argv[2])[0]
exec(text.replace("plot_walkers=True", "plot_walkers=False").replace("data.predict_fstat()", "0"))
if "mcmc" in globals():
    json.dump(mcmc.get_max_twoF()[0], open("peak.json", "w"))
"""


def _sfts(name: str, days: int, band: tuple[float, float], signal: Timing) -> Path:
    def make(folder: Path) -> None:
        starts = range(data.START, data.START + days * 86400, 1800)
        scene = Scene(dict.fromkeys(DETECTORS, starts), band)
        scene.add_signal(scene.with_snr(Signal(signal, 1e-25), 12))
        scene.write(folder)

    return data.once(name, make)


def _ours(sfts: list[Path], target: Timing, **search: float) -> tuple[Cost, Row]:
    """`splinter run` on one core, from nothing to the report."""
    targets = write_candidates(WORK / "candidate.csv", [target])
    detectors = {name: {"sfts": [path]} for name, path in zip(DETECTORS, sfts)}
    command = run_command(detectors, targets, search=search, formats=[])
    cost = measure([*command, "--cores", 1], repeats=3, fresh=WORK / "ours")
    (row,) = splinter.Results(WORK / "ours").search
    return cost, row


def _flags(**options: object) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def narrowband_search() -> None:
    days, frequency, f1dot, half_band, half_f1dot = 120, 59.25, -7.36e-10, 0.06, 3.5e-13
    span = days * DAY
    middle = data.START + span / 2
    signal = candidate(RA, DEC, middle, frequency + 0.0213, f1dot + 2.1e-13)
    folder = _sfts("search-120d", days, (58.9, 59.6), signal)
    target = candidate(RA, DEC, middle, frequency, f1dot)
    files = [folder / f"{name}.sft" for name in DETECTORS]
    cost, row = _ours(files, target, frequency=half_band, f1dot=half_f1dot)
    wide_cost, wide = _ours(files, target, frequency=half_band, f1dot=10 * half_f1dot)
    region = json.dumps({"frequency": half_band, "f1dot": half_f1dot})
    command = [
        sys.executable,
        "-c",
        IN_PROCESS,
        folder,
        WORK / "candidate.csv",
        WORK / "ours",
        region,
    ]
    alone = measure(command, repeats=3, fresh=WORK / "ours")

    low, low_f1dot = frequency - half_band, f1dot - half_f1dot
    # Half a step of each gives 0.1 of the mismatch (pi T df)^2 / 3 + (pi T^2 df1dot)^2 / 180.
    steps = {"dFreq": 0.349 / span, "df1dot": 2.7 / span**2}
    grid = steps | {"Freq": low, "FreqBand": 2 * half_band, "f1dot": low_f1dot}
    grid |= {"f1dotBand": 2 * half_f1dot, "Alpha": RA, "Delta": DEC, "refTime": middle}
    toplist = WORK / "theirs/toplist.txt"
    command = [BIN / "lalpulsar_ComputeFstatistic_v2", *_flags(**grid, **judge.ephemeris_flags())]
    command += _flags(DataFiles=folder / "*.sft", FstatMethod="ResampBest", NumCandidatesToKeep=10)
    command += _flags(outputFstat=toplist)
    resampling = min(
        measure(command, fresh=toplist.parent, environment={"LAL_FSTAT_FFT_PLAN_MODE": mode})
        for mode in ("ESTIMATE", "MEASURE")
    )
    loudest = np.loadtxt(toplist, comments="%")[:, -1].max()
    templates = 2 * half_band / steps["dFreq"] * np.ceil(2 * half_f1dot / steps["df1dot"])

    (WORK / "segment.txt").write_text(f"{data.START} {data.START + span:.0f}\n")
    setup, found = WORK / "weave-setup.fits", WORK / "theirs/weave.fits"
    tables = dict(zip(("ephem_earth", "ephem_sun"), judge.ephemeris_flags().values()))
    options = _flags(output_file=setup, segment_list=WORK / "segment.txt", ref_time=f"{middle:.0f}")
    judge.run("lalpulsar_WeaveSetup", *options, *_flags(detectors="H1,L1", **tables))
    command = [BIN / "lalpulsar_Weave", *_flags(setup_file=setup, output_file=found, alpha=RA)]
    command += _flags(delta=DEC, sft_files=folder / "*.sft", freq=f"{frequency}~{half_band}")
    command += _flags(f1dot=f"{f1dot}~{half_f1dot}", semi_max_mismatch=0.2, toplist_limit=10)
    weave = measure(command, fresh=found.parent)
    with fits.open(found) as file:
        woven = file[0].header["NSEMITPL"], file["mean2F_toplist"].data["mean2F"].max()

    rows = [
        ["`splinter run`", row["templates"], row["two_f"], cost],
        ["`splinter.interpolate`", row["templates"], row["two_f"], alone],
        ["`splinter run`, ten times the spin-downs", wide["templates"], wide["two_f"], wide_cost],
        ["`lalpulsar_ComputeFstatistic_v2`", templates, loudest, resampling],
        ["`lalpulsar_Weave`", *woven, weave],
    ]
    table(
        f"0.12 Hz by 7e-13 Hz/s, in {days} days of two detectors",
        ["Program", "Templates", "Loudest 2F", "Cost", "ns a template"],
        [[a, f"{b:.2e}", f"{c:.1f}", d, f"{1e9 * d.seconds / b:.0f}"] for a, b, c, d in rows],
    )


def _install_pyfstat(folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    pip = [folder / "venv/bin/pip", "--quiet"]
    subprocess.run([*pip, "install", PYFSTAT], check=True)
    source = ["download", "--no-deps", "--no-binary=pyfstat", "-d", folder, PYFSTAT]
    subprocess.run([*pip, *source], check=True)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        example = next(one for one in archive if one.name.endswith("directed_follow_up.py"))
        with archive.extractfile(example) as file:
            (folder / "example.py").write_bytes(file.read())


def follow_up() -> None:
    home = data.once("pyfstat", _install_pyfstat)
    command = [home / "venv/bin/python", "-c", EXAMPLE, home / "example.py"]
    folder, path = WORK / "theirs", {"PATH": f"{home / 'venv/bin'}:{os.environ['PATH']}"}
    measure([*command, "# The predicted twoF"], fresh=folder, folder=folder, environment=path)
    theirs = measure([*command, "walkers_fig.savefig"], folder=folder, environment=path)
    (sfts,) = (WORK / "theirs").glob("*/*/*.sft")
    target = candidate(np.radians(83.6292), np.radians(22.0144), 1e9 + 50 * DAY, 30.0, -1e-10)
    cost, row = _ours([sfts], target, frequency=1.01e-5, f1dot=9.05e-12)
    peak = json.loads((WORK / "theirs/peak.json").read_text())
    peaks = [(row["frequency"], row["f1dot"]), (peak["F0"], peak["F1"])]
    two_f = [
        two_f_by_lalsuite(sfts, candidate(target.ra, target.dec, target.epoch, *spin), 1e-23)
        for spin in peaks
    ]
    table(
        "PyFstat's follow-up example",
        ["Program", "LALSuite's 2F at its peak", "Cost", "Times the first"],
        [
            [name, f"{value:.2f}", own, f"{own.seconds / cost.seconds:.1f}"]
            for name, value, own in zip(("`splinter run`", "PyFstat"), two_f, (cost, theirs))
        ],
    )


def all_sky_candidate() -> None:
    middle = data.START + 30 * DAY
    signal = candidate(RA + 3e-3, DEC - 2e-3, middle, 200.00006, -1.1e-10)
    folder = _sfts("search-60d", 60, (199.7, 200.3), signal)
    files, rows = [folder / f"{name}.sft" for name in DETECTORS], []
    for most in (3e10, 1e7):
        target = candidate(RA, DEC, middle, 200.0, -1e-10)
        cost, row = _ours(files, target, frequency=1e-4, f1dot=2e-11, sky=5e-3, most_templates=most)
        shown = f"{row['segments']:g}", f"{row['templates']:.1e}", f"{row['two_f']:.1f}"
        rows.append([f"{most:.0e}", *shown, row["verdict"], cost])
    table(
        "A candidate at 200 Hz, within 1e-4 Hz, 2e-11 Hz/s and 5 mrad, in 60 days of two detectors",
        ["`most_templates`", "Segments", "Templates", "2F", "Verdict", "`splinter run`"],
        rows,
    )
