"""Significance from wrong sky positions."""

import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from scipy import stats

import splinter
from splinter._config.config import load_config
from splinter._io import sft
from splinter._plan.plan import make_plan
from splinter._steps import sky_shifts as shifts_step
from splinter._steps.sky_shifts.background import backgrounds
from splinter._steps.sky_shifts.results import shifted_two_f
from splinter._timing.sky_shifts import shifted
from splinter._timing.target import Timing
from tests.support import judge
from tests.support.project import (
    START,
    Project,
    StrainProject,
    noise_rows,
    starts,
    streams_of,
    write_par,
    write_rows,
)


def write_table(path, rows):
    lines = (
        f"{name},{ra!r},{dec!r},{frequency!r},0,{START}\n" for name, ra, dec, frequency in rows
    )
    path.write_text("name,Alpha,Delta,Freq,f1dot,refTime\n" + "".join(lines))
    return path


def random_targets(path, count, band):
    rng = np.random.default_rng(3)
    sky = rng.uniform(0, 2 * np.pi, count), np.arcsin(rng.uniform(-1, 1, count))
    rows = np.column_stack([*sky, rng.uniform(*band, count)]).tolist()
    return write_table(path, [(f"T{number}", *row) for number, row in enumerate(rows)])


def two_f_of_shifts(project):
    (task,) = make_plan(load_config(project.config)).of_step("limits")
    names = {name for group in task.spec.assumed.shifts for name in group.rows}
    return dict(shifted_two_f(project.output, task.spec.assumed.shifts, names))


def pending_shifts(project):
    return sum(t.step == "sky_shifts" for t in make_plan(load_config(project.config)).pending())


@pytest.mark.parametrize(("ra", "dec"), [(1.46, 0.384), (4.7, -0.3), (4.712, 1.16), (0.3, -1.57)])
def test_positions_cover_the_targets_ecliptic_hemisphere(ra, dec):
    timing = Timing(ra, dec, 0.0, (50.0,))
    shifts = shifted(timing, 0, 50_000)
    assert shifted(timing, 1000, 7) == shifts[1000:1007]
    assert shifts[0]._replace(ra=ra, dec=dec) == timing
    own = SkyCoord(ra, dec, unit="rad")
    others = SkyCoord(*np.array([shift[:2] for shift in shifts]).T, unit="rad")
    assert 0.01 <= own.separation(others).rad.min() < 0.03
    ecliptic, side = others.barycentricmeanecliptic, np.sign(own.barycentricmeanecliptic.lat.rad)
    height = side * np.sin(ecliptic.lat.rad)
    assert height.min() > -1e-6 and stats.kstest(height, "uniform").pvalue > 0.001
    assert stats.kstest(ecliptic.lon.deg / 360, "uniform").pvalue > 0.001


def test_a_shift_is_the_target_at_another_position(tmp_path):
    project = Project(tmp_path, ("H1", "L1"), limits={"sky_shifts": 20}, targets=["one.csv"])
    for detector in ("H1", "L1"):
        project.add_sfts(starts(5, first=2000), detector)  # in another stretch
    write_table(tmp_path / "one.csv", [("T", 1.0, 0.5, 100.5)])
    results = project.run()
    (target,) = make_plan(load_config(project.config)).targets
    rows = [(f"S{n:02}", t.ra, t.dec, 100.5) for n, t in enumerate(shifted(target.timing, 0, 20))]
    table = write_table(tmp_path / "shifts.csv", rows)
    summary = splinter.interpolate(tmp_path / "sfts", table, tmp_path / "as targets").summary
    expected = np.array([row["joint_two_f"] for row in summary[::2]])
    assert two_f_of_shifts(project)["T"] == pytest.approx(expected, 1e-6)
    (row,) = results.limits
    assert row["sky_shift_p"] == pytest.approx((1 + sum(expected > row["two_f"])) / 21)
    assert row["sky_shifts"] == 20 and len(results.summary) == len(streams_of(project.output)) == 2


def test_reruns_are_incremental_and_equal_a_fresh_run(tmp_path, monkeypatch):
    monkeypatch.setattr(shifts_step, "BLOCK", 10)
    project = Project(tmp_path, limits={"sky_shifts": 10})
    project.run()
    first = two_f_of_shifts(project)
    project.configure(limits={"sky_shifts": 15})
    assert (pending_shifts(project), project.pending()) == (1, (0, 0))
    project.run()
    assert np.array_equal(two_f_of_shifts(project)["C"][:10], first["C"])
    project.add_sfts(starts(2, first=2000))
    assert pending_shifts(project) == 2  # one new stretch, in two blocks
    project.run()
    write_par(tmp_path / "pulsars/D.par", F0=50.1)
    (tmp_path / "pulsars/B.par").unlink()
    assert pending_shifts(project) == 4  # those of D
    project.run()
    monkeypatch.undo()
    monkeypatch.setattr(shifts_step, "MOST_SIGNALS", 30)
    fresh = project.fresh(tmp_path / "fresh")
    assert (fresh / "limits.csv").read_text() == (project.output / "limits.csv").read_text()


def test_from_strain_no_sft_is_made_again(tmp_path):
    project = StrainProject(tmp_path)
    project.run()
    project.configure(limits={"sky_shifts": 30})
    steps = [task.step for task in make_plan(load_config(project.config)).pending()]
    assert steps == ["sky_shifts", "limits", "report"]
    project.run()
    assert [len(two_f) for two_f in two_f_of_shifts(project).values()] == [30] * 3


def test_a_skipped_sft_is_taken_once_it_is_mended(tmp_path):
    project = Project(tmp_path, limits={"sky_shifts": 5}, skip_bad_inputs=True)
    path = project.sft_files()[1]
    content = path.read_bytes()
    path.write_bytes(content[:-1] + b"\1")
    project.run()
    assert pending_shifts(project) == 0
    path.write_bytes(content)
    assert pending_shifts(project) == 1


def test_uniform_in_noise_and_small_for_an_injection(tmp_path):
    source = {"Alpha": 1.0, "Delta": 0.5, "Freq": 100.5, "refTime": START}
    injection = source | {"h0": 8e-25, "cosi": 0.5, "psi": 0.3, "phi0": 1}
    options = {"IFOs": "H1,L1", "sqrtSX": "1e-23,1e-23", "fmin": 100, "Band": 4, "randSeed": 2}
    judge.make_fake_data(tmp_path / "sfts", [injection], startTime=START, duration=86400, **options)
    tables = [
        random_targets(tmp_path / "noise.csv", 150, (101, 103.8)),
        write_table(tmp_path / "signal.csv", [("A", 1.0, 0.5, 100.5)]),
    ]
    rows = splinter.interpolate(
        tmp_path / "sfts", tables, tmp_path / "out", sky_shifts=49, formats=[]
    ).limits
    assert rows[0]["sky_shift_p"] == 0.02
    assert stats.kstest([row["sky_shift_p"] - 0.01 for row in rows[1:]], "uniform").pvalue > 0.01


def test_later_blocks_keep_the_positions_of_release_1_1_0():
    (shift,) = shifted(Timing(1.46, 0.384, 0.0, (50.0,)), 199_999, 1)
    assert (shift.ra, shift.dec) == pytest.approx(
        (0.8406817273304051, -0.5404593182046462), abs=1e-14
    )


def test_a_signal_does_not_lose_to_a_shift_that_matches_it(tmp_path):
    """Seven hours at 22 Hz resolve only some tens of positions."""
    source = {"Alpha": 1.0, "Delta": 0.5, "Freq": 22.4, "refTime": START}
    injection = source | {"h0": 2.5e-24, "cosi": 0.5, "psi": 0.3, "phi0": 1}
    options = {"IFOs": "H1", "sqrtSX": "1e-23", "fmin": 21, "Band": 3, "randSeed": 2}
    judge.make_fake_data(tmp_path / "sfts", [injection], startTime=START, duration=25200, **options)
    write_table(tmp_path / "one.csv", [("A", 1.0, 0.5, 22.4)])
    project = Project(tmp_path, (), limits={"sky_shifts": 1000}, targets=["one.csv"])
    project.configure(detectors={"H1": {"sfts": ["sfts"]}})
    (row,) = project.run(report=True).limits
    every = two_f_of_shifts(project)["A"]
    assert row["two_f"] > 150 and every.max() > row["two_f"]
    assert row["sky_shift_p"] == pytest.approx(1 / (row["sky_shifts"] + 1))
    assert 10 < row["sky_shifts"] < 99 and row["flags"] == "few_shifts"
    assert "few_shifts" in (project.output / "report.html").read_text()
    (task,) = make_plan(load_config(project.config)).of_step("limits")
    ((_, kept),) = backgrounds(
        project.output, task.spec.assumed.archives, task.spec.assumed.shifts, {"A"}, ()
    )
    assert len(kept.two_f) == row["sky_shifts"] and kept.two_f.max() < 0.4 * row["two_f"]


def test_uniform_in_noise_where_most_shifts_match(tmp_path):
    write_rows(tmp_path / "noise.sft", noise_rows(8, 18_000), first=36_000)
    targets = random_targets(tmp_path / "noise.csv", 100, (20.2, 29.8))
    rows = splinter.interpolate(
        tmp_path / "noise.sft", targets, tmp_path / "out", sky_shifts=100, formats=[]
    ).limits
    p, count = np.array([(row["sky_shift_p"], row["sky_shifts"]) for row in rows]).T
    assert np.median(count) < 50
    assert stats.kstest(p - 0.5 / (count + 1), "uniform").pvalue > 0.01


def test_not_small_beside_a_weak_steady_line(tmp_path):
    """In three weeks at 20 Hz, the Doppler shift brings many positions to the line."""
    times, first, place = np.array(starts(1000)), 36_000, 100.3
    away = place - np.arange(200)
    line = np.exp(1j * np.pi * away) * np.sinc(away) * 1e-23 * np.sqrt(1800) / 2
    turns = np.exp(2j * np.pi * ((first + place) * (times - START) / 1800 % 1))
    rows = noise_rows(len(times), 200) + 15 * turns[:, None] * line
    write_rows(tmp_path / "sfts/year.sft", rows, times.tolist(), first)
    centre = (first + place) / 1800
    targets = random_targets(tmp_path / "near.csv", 8, (centre - 1e-3, centre + 1e-3))
    results = splinter.interpolate(
        tmp_path / "sfts", targets, tmp_path / "out", sky_shifts=49, formats=[]
    )
    loud = [row for row in results.limits if stats.chi2.sf(row["two_f"], 4) < 1e-4]
    assert len(loud) >= 2 and min(row["sky_shift_p"] for row in loud) > 0.05


def test_blocks_of_shifts_verify_each_sft_once(tmp_path, monkeypatch):
    monkeypatch.setattr(shifts_step, "BLOCK", 10)
    verified, verify = [], sft._verified_chunks
    monkeypatch.setattr(sft, "_verified_chunks", lambda *what: verified.append(1) or verify(*what))
    Project(tmp_path, limits={"sky_shifts": 40}).run()
    assert len(verified) == 7
