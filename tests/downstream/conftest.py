"""A run with signals at harmonics 1 and 2, simulated by LALSuite, that starts with lone SFTs."""

import numpy as np
import pytest

from tests.support import judge
from tests.support.project import Project, cli, noise_rows, read_rows, starts, write_par, write_rows


@pytest.fixture(scope="session")
def injected(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("run"), harmonics=[1, 2], formats=["text", "cwinpy"])
    project.configure(targets=["J0534+2200.par"], detectors={"H1": {"sfts": ["*.sft"]}})
    orbit = {"BINARY": "BT", "PB": 0.3, "A1": 0.5, "T0": 58000.1}
    project.par = write_par(project.folder / "J0534+2200.par", F1=-1e-12, **orbit)
    project.signal = {
        "H0": 3e-24,
        "COSIOTA": 0.3,
        "PSI": 0.7,
        "PHI0": 0.55,
        "C21": 3e-24,
        "PHI21": 2.0,
    }
    times = starts(2, step=43200) + starts(60, first=48) + starts(40, first=120)

    # At harmonic 1, y = exp(i PHI21) C21 sin(iota) [-cos(iota) F_plus + i F_cross] / 4.
    # That is the judge's ellipse with other axes, turned by 45 degrees.
    cos, c21 = project.signal["COSIOTA"], project.signal["C21"]
    ratio = (1 - np.sqrt(1 - cos**2)) / cos
    size = c21 * np.sqrt(1 - cos**2) / (1 + ratio**2)
    signals = {
        1: {"h0": size, "cos_iota": ratio, "psi": 0.7 + np.pi / 4, "phi0": 2.0 + np.pi / 2},
        2: {"h0": 3e-24, "cos_iota": cos, "psi": 0.7, "phi0": 1.1},
    }
    for harmonic, signal in signals.items():
        path, band = project.folder / f"{harmonic}.sft", (50 * harmonic - 0.5, 50 * harmonic + 1.5)
        judge.Pulsar(project.par).write_sfts(
            path, times, band, harmonic=harmonic, points=8192, **signal
        )
        rows = read_rows(path) + noise_rows(len(times), 3600, seed=harmonic)
        write_rows(path, rows, times, round(band[0] * 1800))
    project.times = np.array(times) + 900.0
    cli("run", project.config)
    return project
