"""A pulsar that glitches during the data, with a jump of phase that its par file does not know."""

import h5py
import numpy as np
import pytest
from astropy.coordinates import Angle
from scipy import stats

import splinter
from splinter._config.config import load_config
from splinter._io.sft import encode
from splinter._plan.plan import make_plan
from splinter._report.sums import growth, sample_terms
from splinter._samples import HOLDS_GLITCH
from splinter._steps.sky_shifts.results import shifted_two_f
from splinter._store.lookup import find_signal
from splinter._targets.solution import read_par
from splinter._timing.glitches import stretch_numbers
from splinter._timing.sky_shifts import shifted
from tests.support import judge
from tests.support.project import START, Project, noise_rows, starts, write_par

SPIN = {"F0": 50.25, "PEPOCH": 58574}


def mjd(sfts):
    """The date so many SFTs after the start of the data."""
    return f"{44244 + (START + 51.184 + 1800 * sfts) / 86400:.11f}"


def project_with_signal(folder, h0, times, glitch, **settings):
    """LALSuite's signal jumps by half a cycle, which the target's par file leaves out."""
    project = Project(folder, (), targets=["star.par"], **settings)
    project.configure(detectors={name: {"sfts": ["sfts"]} for name in times})
    keys = SPIN | {"GLEP_1": mjd(glitch), "GLF0_1": 1e-6}
    write_par(folder / "star.par", **keys)
    pulsar = judge.Pulsar(write_par(folder / "truth.par", **keys, GLPH_1=0.25))
    (folder / "sfts").mkdir()
    for seed, (detector, own) in enumerate(times.items()):
        with open(folder / f"sfts/{detector}.sft", "wb") as file:
            for start, noise in zip(own, noise_rows(len(own), 900, seed=seed)):
                band = 180_450, 900, 1024
                signal = pulsar.spectrum(detector, start, 1800, *band, 2, 0.0, {"h0": h0})
                file.write(encode(detector, start, 1800, band[0], noise + signal))
    return project


def test_a_jump_hides_neither_the_signal_nor_its_amplitude(tmp_path):
    times = dict.fromkeys(("H1", "L1"), starts(48, step=3600))
    project = project_with_signal(tmp_path, 1e-24, times, 48.5, limits={"sky_shifts": 30})
    results = project.run(report=True)
    (free,), summary = results.limits, results.summary[0]
    assert 1e-24 < free["h0_95"] < 1.5e-24 and (free["flags"], free["stretches"]) == ("glitch", 2)
    assert free["log10_coherent_odds"] > 2 and free["sky_shift_p"] == pytest.approx(1 / 31)
    assert free["two_f"] == summary["joint_two_f"] < 13 < 50 < free["equivalent_two_f"]
    chance = stats.chi2.sf(summary["joint_summed_two_f"], 8)
    assert summary["joint_summed_false_alarm"] == pytest.approx(chance, 1e-4, 0)
    assert stats.chi2.sf(free["equivalent_two_f"], 4) == pytest.approx(chance, 1e-4, 0)
    page = (project.output / "report.html").read_text()
    assert "1 target is louder than noise" in page and "in 2 stretches" in page
    terms = [sample_terms(find_signal(project.output, "star", name, 2.0)) for name in times]
    assert growth(terms)[1][-1] == pytest.approx(free["equivalent_two_f"], 1e-5)

    project.configure(limits={"sky_shifts": 30, "glitch_phase": "fixed"})
    pending = make_plan(load_config(project.config)).pending()
    assert [task.step for task in pending] == ["limits", "report"]
    (fixed,) = project.run(report=True).limits
    assert fixed["h0_95"] < 1e-24 and fixed["flags"] == "fixed_phase glitch"
    assert fixed["equivalent_two_f"] == free["two_f"] and fixed["sky_shift_p"] > 0.05
    page = (project.output / "report.html").read_text()
    assert "Nothing is louder" in page and "1 fixed_phase" in page


def test_a_loud_signal_keeps_its_samples(tmp_path):
    project = project_with_signal(tmp_path, 1e-22, {"H1": starts(48)}, 45.5, limits=True)
    results = project.run()
    (summary,), (row,) = results.summary, results.limits
    signal = find_signal(project.output, "star", "H1", 2.0)
    assert not signal.samples["status"][signal.stretch != HOLDS_GLITCH].any()
    assert summary["flags"] == "glitch" and summary["scatter"] == pytest.approx(1, abs=0.2)
    assert row["h0_95"] == pytest.approx(1e-22, 0.02, 0) and row["equivalent_two_f"] > 1e5


def test_which_glitches_split_the_data(tmp_path):
    """The data are SFTs 0 to 3 and 10 to 12 in H1, and 20 to 23 in L1."""
    project = Project(tmp_path, limits={"sky_shifts": 3}, harmonics=[1, 2])
    project.add_sfts(starts(4, first=20), "L1")
    project.configure(detectors={name: {"sfts": ["sfts"]} for name in ("H1", "L1")})
    cases = {
        "outside": {"GLEP_1": mjd(-5), "GLEP_2": mjd(30)},
        "gap": {"GLEP_1": mjd(7), "GLPH_1": 0.1},
        "shared": {"GLEP_1": mjd(7), "GLEP_2": mjd(7), "GLF0D_2": 1e-9, "GLTD_2": 9},
        "between": {"GLEP_1": mjd(16)},
        "both": {"GLEP_1": mjd(16), "GLEP_2": mjd(7)},
        "first": {"GLEP_1": mjd(0.5)},
        "blank": {"GLEP_1": 0, "GLF0_1": 0, "GLEP_2": -1},
        "spin": {"GLEP_1": mjd(7), "F0": 100.5},
    }
    for name, keys in cases.items():
        write_par(tmp_path / f"pulsars/{name}.par", **keys)
    results = project.run(report=True)
    rows = {row["target"]: row for row in results.limits}
    split = {name: row["stretches"] for name, row in rows.items() if "glitch" in row["flags"]}
    assert split == {"gap": 2, "shared": 2, "between": 2, "both": 3, "first": 1, "spin": 0}
    plain = rows["A"]
    for name in ("outside", "blank"):
        assert rows[name]["h0_95"] == pytest.approx(plain["h0_95"], 1e-5, 0)
    between = rows["between"]
    assert between["H1_h0_95"] == pytest.approx(plain["H1_h0_95"], 1e-5, 0)
    assert between["c22_95"] == pytest.approx(between["h0_95"] / 2, 0.01, 0)
    assert between["h0_expected"] > plain["h0_expected"] and rows["spin"]["c21_95"] > 0
    summary = next(r for r in results.summary if (r["target"], r["harmonic"]) == ("between", 2))
    expected = between["H1_two_f"] + between["L1_two_f"]
    assert summary["joint_summed_two_f"] == pytest.approx(expected, 1e-6)
    with h5py.File(next(project.output.glob("archive/H1*"))) as archive:
        assert archive["stretch"].shape == (14, 7) and archive.attrs["format_version"] == 3


def test_a_shift_is_the_glitching_target_at_another_position(tmp_path):
    project = Project(tmp_path, ("H1", "L1"), limits={"sky_shifts": 4})
    project.add_sfts(starts(5, first=2000))  # for another task, which no glitch splits
    keys = {"GLEP_1": mjd(7), "GLEP_2": mjd(11.5), "GLEP_3": mjd(1000)}
    timing = read_par(write_par(tmp_path / "pulsars/G.par", F0=50.22, **keys), print).timing
    project.run()
    for number, shift in enumerate(shifted(timing, 0, 4)):
        ra = Angle(shift.ra, "rad").to_string("hour", sep=":", precision=10)
        dec = Angle(shift.dec, "rad").to_string("deg", sep=":", precision=10)
        write_par(tmp_path / f"shifts/S{number}.par", F0=50.22, **keys, RAJ=ra, DECJ=dec)
    rows = splinter.interpolate(tmp_path / "sfts", tmp_path / "shifts", tmp_path / "out").summary
    (task,) = make_plan(load_config(project.config)).of_step("limits")
    for split, column in (({"G"}, "joint_equivalent_two_f"), ((), "joint_two_f")):
        ((_, found),) = shifted_two_f(project.output, task.spec.assumed.shifts, {"G"}, split)
        assert found == pytest.approx([row[column] for row in rows[::2]], 1e-4)


@pytest.mark.parametrize(
    "keys", [{}, {"UNITS": "TCB"}, {"BINARY": "BT", "PB": 30, "A1": 900, "T0": 58566}]
)
def test_the_epoch_is_the_pulsars_own_time(tmp_path, keys):
    path = write_par(tmp_path / "star.par", GLEP_1=mjd(0), GLPH_1=0.25, **keys)
    edges = START + np.arange(-2000.0, 2000, 4)
    is_after = judge.Pulsar(path).terms("H1", edges)[2] != 0
    expected = np.where(is_after[1:] == is_after[:-1], is_after[1:], HOLDS_GLITCH)
    found = stretch_numbers(read_par(path, print).timing, "H1", edges[1:] - 2, np.full(999, 4.0))
    assert found.tolist() == expected.tolist() and set(found) == {HOLDS_GLITCH, 0, 1}
