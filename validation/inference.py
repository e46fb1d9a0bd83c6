"""Signal-to-noise ratios and posteriors from our streams and the heterodyne's."""

import numpy as np
from matplotlib.figure import Figure

import splinter
from tests.support import sampler
from tests.support.project import write_par
from validation import frames
from validation.common import EPOCH, START, WORK, injection_of, picture, table

RATE = 256
HOURS = [(0, 14), (17, 26), (33, 49), (52, 60), (66, 84), (90, 101), (108, 120)]
NOISE = [1e-23, 1.6e-23, 0.8e-23, 2.5e-23, 1e-23, 1.3e-23, 0.9e-23]
SOURCES = {
    "Loud": ({"F0": 35.2, "RAJ": "18:39:57.04", "DECJ": "-12:27:59.85"}, (6e-24, 0.3, 0.7, 1.1)),
    "Weak": ({"F0": 37.1, "RAJ": "23:55:00.23", "DECJ": "-65:25:21.45"}, (7e-25, -0.15, 0.45, 3.0)),
}
PAPER = {"Loud": "234.67 and 235.23", "Weak": "16.02 and 17.18"}


def section() -> dict[str, str]:
    folder = WORK / "inference"
    segments = [(START + 3600 * first, START + 3600 * end) for first, end in HOURS]
    pars = {
        name: write_par(WORK / f"{name}.par", PEPOCH=EPOCH, F1=-1e-10, **keys)
        for name, (keys, _) in SOURCES.items()
    }
    injections = [injection_of(pars[name], *SOURCES[name][1]) for name in SOURCES]
    frames.write_frames(folder, segments, RATE, injections, NOISE, file_seconds=7200)
    splinter.interpolate(
        frames.make_sfts(folder, segments, (69, 76)), list(pars.values()), folder / "out"
    )
    figure, ratios, posteriors = Figure(figsize=(11, 5), layout="constrained"), [], []
    for (name, (_, (h0, cos_iota, psi, phi0))), panels in zip(
        SOURCES.items(), figure.subplots(2, 4)
    ):
        par, prior = pars[name], sampler.PRIOR.format(most=3 * h0)
        ours, slow = folder / f"out/streams/{name}_H1_2f.txt", frames.heterodyne(folder, par, RATE)
        rows = np.loadtxt(slow)
        levels = np.array(NOISE)[np.searchsorted([first for first, _ in segments], rows[:, 0]) - 1]
        np.savetxt(told := folder / f"{name}-sigma.txt", np.c_[rows, levels / np.sqrt(4 * 60)])
        runs = {
            "SplInter": sampler.sample(folder / f"{name}-ours", par, [ours], prior, 512),
            "heterodyne": sampler.sample(folder / f"{name}-told", par, [told], prior, 512),
        }
        one, other = (run[2] for run in runs.values())
        alone = sampler.sample(folder / f"{name}-slow", par, [slow], prior, 128, gaussian=False)[2]
        compared = (f"{snr:.2f} ({snr / one - 1:+.1%})" for snr in (other, alone))
        ratios.append([name, f"{one:.2f}", *compared, PAPER[name]])
        injected = {"H0": h0, "PHI0": phi0 / 2, "COSIOTA": cos_iota, "PSI": psi}
        for (key, value), panel in zip(injected.items(), panels):
            found = [sampler.mean_and_spread(run[0][key], run[1]) for run in runs.values()]
            edges = found[0][0] + found[0][1] * np.linspace(-5, 5, 31)
            for label, (samples, weights, _) in runs.items():
                panel.hist(samples[key], edges, weights=weights, histtype="step", label=label)
            panel.axvline(value, color="k", lw=1)
            panel.set(xlabel=f"{name}: {key}", yticks=[])
            posteriors.append([name, key, f"{value:g}", *(f"{m:.4g} ± {s:.2g}" for m, s in found)])
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    routes = ["SplInter", "Heterodyne"]
    return {
        "snr_table": table(
            [
                "Injection",
                *routes,
                "Heterodyne, Student's t",
                "The paper's SplInter and Student's t",
            ],
            ratios,
        ),
        "posterior_table": table(["Injection", "Parameter", "Injected", *routes], posteriors),
        "posterior_figure": picture(figure, "posteriors", "Posteriors from both routes"),
    }
