"""PULSAR4 and PULSAR6 without noise, against the heterodyne and against the truth."""

import numpy as np
from matplotlib.figure import Figure

import splinter
from tests.support import judge
from tests.support.paper import PULSARS
from tests.support.project import only_stream, write_par
from validation import frames
from validation.common import EPOCH, START, WORK, injection_of, picture, table

SIGNAL = {"h0": 1e-24, "cos_iota": 0.3, "psi": 0.7, "phi0": 1.1}
RATES = {"PULSAR4": 4096, "PULSAR6": 512}
MIDDLE_RATE = 16  # averaging to the usual 1 Hz would cost PULSAR4, Doppler-shifted by 0.13 Hz, 3%
PAPER = {
    "PULSAR4": {"sinc": 0.0101, "mixed": 0.0040, "fresnel": 0.0039},
    "PULSAR6": {"sinc": 0.0029, "mixed": 0.0029, "fresnel": 0.0028},
}
SHAPES = ("sinc", "mixed", "fresnel", "auto", "exact")


def section() -> dict[str, str]:
    figure, rows = Figure(figsize=(11, 5.5), layout="constrained"), []
    for (name, keys), (top, bottom) in zip(PULSARS.items(), figure.subplots(2, 2, sharex=True).T):
        folder, day, rate = WORK / name, [(START, START + 86400)], RATES[name]
        par = write_par(WORK / f"{name}.par", PEPOCH=EPOCH, **keys)
        band = int(2 * keys["F0"]) - 1, int(2 * keys["F0"]) + 2
        frames.write_frames(folder, day, rate, [injection_of(par, **SIGNAL)])
        from_frames = frames.make_sfts(folder, day, band)
        time, real, imag = np.loadtxt(frames.heterodyne(folder, par, rate, MIDDLE_RATE)).T
        cell = ((time - START) // 1800).astype(int)
        slow = (np.bincount(cell, real) + 1j * np.bincount(cell, imag)) / np.bincount(cell)
        starts = range(START, START + 86400, 1800)
        truth = judge.Pulsar(par).write_sfts(folder / "exact.sft", starts, band, **SIGNAL)

        top.plot((time - START) / 3600, np.column_stack([real, imag]) * 1e25, color="0.6", lw=1)
        for shape in SHAPES:
            ours, pure = (
                only_stream(
                    splinter.interpolate(sfts, par, folder / "out", shape=shape, outliers=False)
                )
                for sfts in (from_frames, folder / "exact.sft")
            )
            # The heterodyne's filters are still settling in the first SFT.
            figures = judge.mismatch(ours.b[1:], slow[1:]), judge.mismatch(pure.b, truth)
            error = judge.error(pure.b, truth, most_turn=np.pi)
            rows.append(
                [
                    name,
                    shape,
                    f"{PAPER[name][shape]:.4f}" if shape in PAPER[name] else "",
                    *(f"{x:.1e}" for x in (*figures, error)),
                ]
            )
            hours = (ours.time - START) / 3600
            if shape in ("sinc", "mixed", "auto"):
                bottom.semilogy(hours[1:], abs(ours.b / slow - 1)[1:], ".-", lw=0.7, label=shape)
        own = judge.mismatch(slow[1:], truth[1:]), judge.error(slow[1:], truth[1:])
        rows.append([name, "the heterodyne itself", "", "", *(f"{x:.1e}" for x in own)])
        top.plot(hours, np.column_stack([ours.b.real, ours.b.imag]) * 1e25, ".")
        top.set(
            title=f"{name}: SplInter (dots) and the heterodyne", ylabel="Re and Im of B (1e-25)"
        )
        bottom.set(xlabel="hours", ylabel="fractional difference")
        bottom.legend()
    header = ["Signal", "Shape", "Paper's mismatch", "Mismatch with the heterodyne"]
    return {
        "noiseless_table": table([*header, "Mismatch with the truth", "Error"], rows),
        "noiseless_figure": picture(figure, "noiseless", "B from SplInter and from the heterodyne"),
    }
