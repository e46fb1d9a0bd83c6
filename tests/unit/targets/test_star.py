"""Distances and spin-downs, from par files and from `limits.properties`."""

import pytest
from astropy.table import Table

from splinter import SplinterError
from splinter._errors import Findings
from splinter._steps.limits.properties import Properties, read_properties
from splinter._targets.solution import read_par
from splinter._timing.frequency import spin_at
from tests.support.project import write_par

WEAK = {"PX": "0.02 1 0.45"}


def target(folder, **keys):
    return read_par(write_par(folder / "a.par", **keys), print)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, (None, "", False)),
        (WEAK, (None, "", True)),
        ({"PX": "2 1 0.7"}, (None, "", True)),
        ({"PX": "-2 1 0.1"}, (None, "", False)),
        ({"PX": "2 0.6", "DIST_DM": 1.1}, (0.5, "PX", False)),
        ({"PX": "2"}, (0.5, "PX", True)),
        ({"PX": "2", "DIST_DM1": 0.9}, (0.9, "DIST_DM1", True)),
        (WEAK | {"DIST_DM": 1.1, "DIST_DM1": 0.9}, (1.1, "DIST_DM", True)),
        (WEAK | {"DIST": 2}, (2, "DIST", False)),
        ({"PX": "2 0.1", "DIST_A": "0.6 0.1"}, (0.6, "DIST_A", False)),
        ({"DIST": 3.72, "DIST_DM": 3.722}, (3.72, "DIST", True)),
        ({"DIST": 2.1, "DIST_A": 2.1, "DIST_DM": 2.1}, (2.1, "DIST", False)),
        ({"DIST": 0.7, "DIST_A": "0.7 0.3"}, (0.7, "DIST", True)),
        ({"DIST": "*", "DIST_A": 3}, (3, "DIST_A", True)),
    ],
)
def test_the_distance_its_source_and_its_doubt(tmp_path, keys, expected):
    assert target(tmp_path, **keys).star[:3] == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"ASSOC": "XRS:[a],GC:47Tuc"}, True),
        ({"PSRJ": "J1748-2446ad"}, True),
        ({"PSRJ": "J0737-3039A"}, False),
        ({"PSRJ": "J0534+2200", "ASSOC": "OPT:NGC1952"}, False),
    ],
)
def test_a_cluster_is_known_by_assoc_or_name(tmp_path, keys, expected):
    assert target(tmp_path, **keys).star.in_cluster == expected


def test_the_frequency_at_a_time_has_the_earlier_glitches(tmp_path):
    glitches = {"GLEP_1": 58001, "GLF0_1": 1e-5, "GLEP_2": 58020, "GLF0_2": 1e-3}
    timing = target(tmp_path, F1=-1e-10, F2=1e-18, **glitches).timing
    expected = 50.25 - 1e-4 + 5e-7 + 1e-5
    assert spin_at(timing, timing.epoch + 1e6) == pytest.approx(expected, 1e-14)


def properties(folder, content):
    findings, path = Findings(), folder / "stars.csv"
    if content is not None:
        path.write_text(content)
    found = read_properties(path, ["A", "J0534+2200"], findings)
    findings.raise_problems()
    return found


@pytest.mark.parametrize(
    "content",
    [
        "name,distance,intrinsic_spin_down\nA,0.25,-1e-15\n",
        "My stars\nPSRJ;Distance (pc);Intrinsic spin-down [Hz/s]\nA;250,0;\u22121E-15\n",
        "# target dist_kpc f1_i\nA 0.25 -1D-15\n",
    ],
)
def test_forms_of_the_table(tmp_path, content):
    assert properties(tmp_path, content) == {"A": Properties(0.25, -1e-15)}


@pytest.mark.parametrize("form", ["ascii.ecsv", "fits"])
def test_astropys_tables(tmp_path, form):
    columns = {"name": ["A"], "distance": [250.0], "intrinsic_spin_down": [-1e-15]}
    table = Table(columns, units={"distance": "pc", "intrinsic_spin_down": "Hz/s"})
    table.write(tmp_path / "stars.csv", format=form)
    assert properties(tmp_path, None) == {"A": Properties(0.25, -1e-15)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A,1\n", "no line names the columns"),
        (
            "name,distance\nJ0534+220,1\n",
            "line 2: no target is named J0534.220. Did you mean J0",
        ),
        ("name,distance\n,1\n", "line 2: the row has no name"),
        ("name,distance\nA,1\nA,2\n", "line 3: A is given twice"),
        ("name,distance [ly]\nA,1\n", "the unit 'ly' is not known. Use kpc or pc"),
        ("name,distance,dist\nA,1,1\n", "two columns give distance"),
        ("name,distance\nA,far\n", "line 2: distance: 'far' is not a finite number"),
        ("name,distance\nA,0\n", "not positive"),
        ("name,distance\nA,280\n", "State the unit"),
        ("name,f1_i\nA,-1.6\n", "physical range"),
        ("name,f1_i,p1_i\nA,-1e-15,1e-20\n", "both given"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(SplinterError, match=f"stars.csv: .*{cause}"):
        properties(tmp_path, content)
