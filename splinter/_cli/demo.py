"""The demo's folder, and the table that it ends with."""

import math
import os
from pathlib import Path

import click

from splinter._cli import demo_data
from splinter._cli.demo_data import PULSARS
from splinter._errors import SplinterError
from splinter._io.atomic import write_bytes, write_text
from splinter._jit import library, sources
from splinter._steps.limits.table import LIMITS, iterate_limits
from splinter._steps.verdicts.table import OUTLIER, SEARCH, iterate_search
from splinter._store.summary_table import iterate_summary

MARK = "# The SplInter demo: simulated data"
CONFIG = f"""{MARK}, with a line, transients and signals from three pulsars.
detectors:
  H1: {{sfts: [data/H1], segments: H1-science.txt}}
  L1: {{sfts: [data/L1], segments: L1-science.txt}}
targets: [pulsars]
formats: [text, cwinpy]
limits: {{sky_shifts: 1000}}
search: true
"""
_INJECTED = {name: p.amplitudes[0] for name, p in PULSARS.items() if p.amplitudes[0] and not p.off}
_DETECTION = 1e-6  # the false alarm probability under which the best-fit h0 is shown


def write_demo(folder: Path) -> Path:
    """Write the inputs that are missing, and return the config's path."""
    texts = {"config.yaml": CONFIG}
    texts |= {f"pulsars/{name}.par": demo_data.par_text(name) for name in PULSARS}
    for detector in demo_data.HOURS:
        spans = demo_data.science(detector)
        texts[f"{detector}-science.txt"] = "".join(f"{start} {end}\n" for start, end in spans)
    found = {name: _content(folder / name) for name in texts}
    is_unedited = {name: found[name] == text for name, text in texts.items()}
    is_demo = found["config.yaml"].startswith(MARK) or is_unedited["H1-science.txt"]
    if folder.exists() and any(folder.iterdir()) and not is_demo:
        raise SplinterError(f"{folder}: not empty. Give the demo a new folder")

    click.echo(f"Simulating three days of H1 and L1 in {folder}. The first run also compiles.")
    for name, text in texts.items():
        path = folder / name
        if not os.path.lexists(path):
            write_text(path, text)
        elif not is_unedited[name]:
            click.echo(f"Keeping your {path}. Delete it to get the demo's own back.")
    library.prepare(sources.modules_with_entries())  # the demo runs them all
    for detector in demo_data.HOURS:
        for low, high in demo_data.BANDS:
            if not os.path.lexists(path := folder / f"data/{detector}/{low}-{high}Hz.sft"):
                write_bytes(path, demo_data.merged_sfts(detector, (low, high)))
    return folder / "config.yaml"


def _content(path: Path) -> str:
    return path.read_bytes().decode(errors="replace") if path.is_file() else ""


def show_table(output: Path) -> None:
    """An edited config may make no limits, or no sky shifts. Their cells are then dashes."""
    has_limits = (output / LIMITS.name).exists()
    limits = {row["target"]: row for row in iterate_limits(output)} if has_limits else {}
    fits = {row["target"]: row for row in iterate_summary(output) if row["harmonic"] == 2}
    click.echo(
        f"\n{'target':12}{'2F':>8}{'95% limit':>12}{'found h0':>12}{'injected h0':>13}"
        f"{'sky_shift_p':>13}"
    )
    for name, fit in sorted(fits.items(), key=lambda item: item[0] not in _INJECTED):
        limit = limits.get(name, {})
        found = fit["joint_h0"] if fit["joint_false_alarm"] < _DETECTION else math.nan
        click.echo(
            f"{name:12}{_cell(fit['joint_two_f'], '.1f'):>8}"
            f"{_cell(limit.get('h0_95', math.nan), '.2e'):>12}{_cell(found, '.2e'):>12}"
            f"{_cell(_INJECTED.get(name, math.nan), '.2e'):>13}"
            f"{_cell(limit.get('sky_shift_p', math.nan), '.3f'):>13}"
        )
    seen = {name for name, fit in fits.items() if fit["joint_false_alarm"] < _DETECTION}
    for row in iterate_search(output) if (output / SEARCH.name).exists() else ():
        if row["verdict"] == OUTLIER and row["target"] not in seen:
            click.echo(
                f"Only the search finds {row['target']}: 2F = {row['two_f']:.1f} at "
                f"{row['frequency']:.6f} Hz, against a threshold of {row['threshold']:.1f}."
            )
    click.echo()


def _cell(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)
