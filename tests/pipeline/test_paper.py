"""Tables and figures for a paper, and the API of a notebook."""

import inspect
import math
import re
import shutil

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import splinter
from splinter import SplinterError, SplinterWarning
from splinter._config.config import config_from_mapping
from splinter._inference.flags import DOUBTS
from splinter._paper import notes
from splinter._paper.figures import OF_A_TARGET, OF_THE_RUN
from splinter._paper.latex_text import limit
from splinter._report.drawing import MOST_NAMES
from splinter._report.scales import spread_out
from splinter._targets.solution import read_par
from tests.support.project import REPOSITORY, START, START_MJD, Project, cli, starts, write_par
from tests.support.searches import Scene, Signal

ODD = "R&D_$1%é中"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A beats its spin-down limit. The wave of the one with an odd name is off its timing."""
    folder = tmp_path_factory.mktemp("paper")
    project = Project(folder, ())
    fit = {"PEPOCH": START_MJD, "START": START_MJD - 50, "FINISH": START_MJD + 50}
    write_par(folder / "pulsars/A.par", F1=-1e-10, DIST=0.1, **fit)
    odd = write_par(folder / "pulsars/D.par", PSRJ=ODD, F0=50.1, F1=-1e-15, DIST_DM=2, **fit)
    scene = Scene({"H1": starts(60), "L1": starts(60)}, (100, 101))
    timing = read_par(odd, print).timing
    scene.add_signal(scene.with_snr(Signal(timing._replace(spin=(50.11, -1e-15)), 1e-25), 12))
    scene.write(folder / "sfts")
    orientations = {"B": {"iota": 0.1, "psi": 0.3}}
    project.configure(
        detectors={name: {"sfts": ["sfts"]} for name in scene.starts},
        limits={"sky_shifts": 20, "orientations": orientations},
        search=True,
    )
    project.run(report=True)
    return project


@pytest.fixture
def results(project):
    return splinter.Results(project.output)


@pytest.mark.parametrize("name", ["limits", "search", "summary"])
def test_each_table_is_written_in_each_form(project, results, tmp_path, name):
    table = results.table(name)
    for form in ("ecsv", "fits"):
        cli("table", project.config, "--of", name, "-o", tmp_path / f"t.{form}")
    for form in ("ecsv", "fits"):
        read = QTable.read(tmp_path / f"t.{form}")
        assert read.colnames == table.colnames
        assert [read[c].unit for c in read.colnames] == [table[c].unit for c in read.colnames]
        np.testing.assert_array_equal(read["two_f"], [r["two_f"] for r in getattr(results, name)])
        assert all(f"{flag}: " in str(read.meta) for flag in " ".join(table["flags"]).split())
    assert ODD in QTable.read(tmp_path / "t.ecsv")["target"]


def test_the_limits_have_units_footnotes_and_the_searchs_doubt(results, project, tmp_path):
    table = results.table("limits")
    assert table["distance"][0].to_value(u.pc) == pytest.approx(100)
    assert table["frequency"][0] == 100.5 * u.Hz and table["q22"].unit == u.kg * u.m**2
    assert table["flags"][3] == "off_timing uncertain_distance"
    cli("table", project.output, "-o", tmp_path / "t.tex")
    text = (tmp_path / "t.tex").read_text()
    letters = {
        note: letter for letter, note in re.findall(r"noindent\$\^\{\\rm (.)\}\$\\,(.*)", text)
    }
    (restricted,) = (letter for note, letter in letters.items() if "given orientation" in note)
    assert restricted in re.search(r"^\{B\}\$\^\{\\rm ([a-z,]+)", text, re.M)[1].split(",")
    row = re.search(r"^\{A\}.*", text, re.M)[0]
    assert row.startswith(r"{A} & $50.25$ & $4.0{\times}10^{-14}$ & $0.10$")
    assert limit(results.limits[0]["h0_95"]) in row and "C_{21}" not in text


def test_every_flag_of_the_manual_has_a_footnote():
    pages = "".join(
        (REPOSITORY / "docs" / name).read_text() for name in ("outputs.md", "search.md")
    )
    tables = re.findall(r"^\| Flag \| Meaning \|\n(.*?)\n\n", pages, re.M | re.S)
    flags = set(re.findall(r"^\| `(\w+)` \|", "\n".join(tables), re.M))
    assert len(flags) > 12 and flags | DOUBTS <= notes._MEANINGS.keys()


@given(st.floats(1e-30, 1e35))
def test_a_printed_limit_is_never_below_the_true_one(value):
    printed = float(limit(value).strip("$}").replace(r"{\times}10^{", "e"))
    assert value <= printed <= 1.0101 * value


@given(st.lists(st.floats(0, 1), min_size=1, max_size=MOST_NAMES))
def test_names_keep_their_order_and_never_touch(fractions):
    places = spread_out(np.array(fractions))[np.argsort(fractions, kind="stable")]
    assert places[0] > 0 and places[-1] < 1 and (np.diff(places) > 0.999 / (MOST_NAMES + 1)).all()


@pytest.mark.parametrize("name", OF_THE_RUN + OF_A_TARGET)
def test_each_figure_fits_a_column(results, name):
    figure = results.plot(name, ODD if name in OF_A_TARGET else None)
    assert figure._repr_png_().startswith(b"\x89PNG")
    left, _, right, _ = figure.get_tightbbox().extents
    assert left >= 0 and right <= figure.get_figwidth() < 3.5


def test_the_limits_figure_names_those_that_beat_spin_down(project, results, tmp_path):
    for name in ("limits", "ellipticity"):
        assert [text.get_text() for text in results.plot(name).axes[0].texts] == ["A "]
    for form, start in (("pdf", b"%PDF"), ("svg", b"<?xml")):
        cli("plot", project.config, "--figure", "limits", "-o", tmp_path / f"f.{form}")
        assert (tmp_path / f"f.{form}").read_bytes().startswith(start)
    assert b"/Type3" not in (tmp_path / "f.pdf").read_bytes()
    page = (project.output / "report.html").read_text()
    assert "<title>R&amp;D_$1%é中</title></circle>" in page and "1 off_timing" in page


def test_only_our_own_files_are_replaced(project, tmp_path):
    for command, form in ((["table"], "fits"), (["plot", "--figure", "two_f"], "pdf")):
        arguments = *command, project.config, "-o", tmp_path / f"f.{form}"
        cli(*arguments)
        cli(*arguments)
        arguments[-1].write_text("mine")
        assert "exists, and is not a" in cli(*arguments, status=1)
        assert arguments[-1].read_text() == "mine"
    assert "must end in .tex" in cli("table", project.config, "-o", tmp_path / "t.csv", status=1)


@pytest.mark.parametrize("row", [0, 1], ids=["isotropic", "restricted"])
def test_the_posterior_is_the_one_behind_the_limit(results, row):
    limits = results.limits[row]
    h0, density = results.posterior(limits["target"])
    below = np.append(0, np.cumsum(np.diff(h0) * (density[1:] + density[:-1]) / 2))
    assert below[-1] == pytest.approx(1, abs=1e-3)
    assert np.interp(0.95, below, h0) == pytest.approx(limits["h0_95"], rel=5e-3)


def test_a_posterior_whose_prior_is_lost_is_refused(project, tmp_path):
    shutil.copytree(project.output, tmp_path / "copy", ignore=shutil.ignore_patterns("work"))
    results = splinter.Results(tmp_path / "copy")
    assert len(results.posterior("A")[0])
    with pytest.raises(SplinterError, match="no longer holds the prior of B"):
        results.posterior("B")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda r: r.table("limit"), "no table 'limit'. There are: limits"),
        (lambda r: r.plot("h0"), "no figure 'h0'. There are: limits"),
        (lambda r: r.plot("limits", "A"), "takes no target"),
        (lambda r: r.plot("search", "AA"), "AA"),
        (lambda r: r.posterior(3), "target: 3 is not a name"),
    ],
)
def test_a_wrong_name_is_explained(results, call, cause):
    with pytest.raises(SplinterError, match=cause):
        call(results)


def test_results_and_streams_say_what_they_are(results):
    assert re.search(r"4 targets in H1, L1; 4 limits, \d in doubt.*1 outlier of", repr(results))
    assert "<li>4 targets in H1, L1</li>" in results._repr_html_()
    stream = results.stream("A", "L1")
    assert len(stream) == 60 and repr(stream).startswith("<Stream A L1 2f: 60 samples, GPS 1238")
    assert splinter.Stream(*np.empty((3, 0)), {})


def test_a_folder_without_results_says_so(tmp_path):
    with pytest.warns(SplinterWarning, match="holds no results"):
        results = splinter.Results(tmp_path / "mistyped")
    assert "holds no results" in repr(results)
    for call in (results.table, lambda: results.summary, lambda: results.plot("two_f")):
        with pytest.raises(SplinterError, match="mistyped: holds no results"):
            call()


def test_every_public_name_and_argument_is_documented():
    members = [getattr(splinter.Results, name) for name in dir(splinter.Results) if name[0] != "_"]
    named = [getattr(splinter, name) for name in splinter.__all__]
    assert all(len(inspect.getdoc(one)) > 40 for one in members + list(filter(callable, named)))
    reference = (REPOSITORY / "docs/python.md").read_text()
    assert all(f"splinter.{name}" in reference for name in splinter.__all__)
    for function in (splinter.interpolate, splinter.run):
        assert all(
            f"{name}: " in function.__doc__ for name in inspect.signature(function).parameters
        )


def test_times_and_quantities_stand_for_numbers(tmp_path):
    def config(start, band, minutes, width, angle):
        source = {"strain": ["s"], "valid_band": band}
        orientations = {"A": {"iota": angle, "psi": angle}}
        values = {"detectors": {"H1": source}, "targets": ["t"], "start": start}
        values |= {"make_sfts": {"length": minutes}, "limits": {"orientations": orientations}}
        return config_from_mapping(values | {"search": {"frequency": width, "sky": angle}})

    plain = config(START, [20, 1500], 600, 0.002, 0.0625)
    rich = Time(START, format="gps"), [20 * u.Hz, 1.5 * u.kHz], 10 * u.min, 2 * u.mHz
    assert config(*rich, 62.5 * u.mrad) == plain
    assert config(START * u.s, [0.02, 1.5] * u.kHz, *rich[2:], 0.0625 * u.rad) == plain
    with pytest.raises(SplinterError, match="search.frequency: 2.0 m is not in Hz"):
        config(START, None, 600, 2 * u.m, 0)
    project, end = Project(tmp_path), Time(START + 3600, format="gps").utc
    results = splinter.interpolate(
        tmp_path / "sfts",
        tmp_path / "pulsars",
        project.output,
        end=end + 1 * u.s,
        bandwidth=200 * u.mHz,
    )
    assert len(results.stream("A", "H1")) == 2 and not math.isnan(
        results.summary[0]["median_sigma"]
    )
