"""Several files for one pulsar, and one file for several."""

import pytest

from splinter import SplinterError
from splinter._config.config import load_config
from splinter._plan.plan import make_plan
from tests.support.project import START_MJD, Project, write_par

RULE = "@-----------------------------------------------------------------\n"
DATABASE = f"""#CATALOGUE 2.0
PSRJ     J0001+0001                    abc+01
RAJ      00:01:58.17              2    abc+01
DECJ     +00:01:09.4              1    abc+01
F0       50.2512345678            13   cwp+17
F1       -4.48354E-13             5    cwp+17
PEPOCH   {START_MJD}                   cwp+17
SURVEY   pksmb,htru_pks
{RULE}PSRB     B0002+00                      lyn70
PSRJ     J0002+0002                    lyn70
RAJ      00:02:04.8               2    cn95
DECJ     -00:02:59                4    cn95
P0       0.0199                        cn95
PEPOCH   {START_MJD}                   cn95
UNITS    TCB
{RULE}"""


def targets_of(project):
    plan = make_plan(load_config(project.config))
    return {target.name: target for target in plan.targets}, plan.findings.lines()


def solution(project, folder, first, last, **keys):
    span = {} if first is None else {"START": START_MJD + first, "FINISH": START_MJD + last}
    return str(write_par(project.folder / folder / "P.par", **span | keys))


@pytest.mark.parametrize(
    ("better", "worse", "why"),
    [
        ((-900, 5), (-10, 0.1), "fitted over 100% of the data"),
        ((-900, -20), (-3000, -400), "fitted 20 days from the data"),
        ((30, 400), (None, None), "fitted 30 days from the data"),
    ],
)
def test_the_solution_that_best_covers_the_data_is_taken(tmp_path, better, worse, why):
    project = Project(tmp_path, targets=["a", "z"])
    for good, bad in ("az", "za"):
        best, other = solution(project, good, *better), solution(project, bad, *worse, F0=50.3)
        project.configure(duplicates="refuse")
        with pytest.raises(SplinterError, match="two targets are named P.*duplicates: best"):
            targets_of(project)
        project.configure(duplicates="best")
        targets, notes = targets_of(project)
        assert list(targets) == ["P"] and targets["P"].source == best
        assert any(f"P: takes {best} ({why}), and not {other}" in note for note in notes)


def test_of_two_that_cover_the_data_the_more_exact_is_taken(tmp_path):
    project = Project(tmp_path, targets=["a", "z"], duplicates="best")
    solution(project, "a", -100, 100, TRES=900)
    exact = solution(project, "z", -100, 100, TRES=2)
    assert targets_of(project)[0]["P"].source == exact


@pytest.mark.parametrize("rule", [RULE, "", "\n"])
def test_a_file_of_many_pulsars_gives_what_their_own_files_give(tmp_path, rule):
    project = Project(tmp_path)
    own = targets_of(project)[0]
    texts = [path.read_text() for path in sorted(tmp_path.glob("pulsars/*"))]
    (tmp_path / "all.txt").write_text(rule.join(texts) + rule)
    project.configure(targets=["all.txt"])
    joined = targets_of(project)[0]
    assert [one.timing for one in joined.values()] == [one.timing for one in own.values()]


def test_the_catalogues_database_counts_errors_in_last_digits(tmp_path):
    (tmp_path / "psrcat.db").write_text(DATABASE)
    targets, notes = targets_of(Project(tmp_path, targets=["psrcat.db"]))
    first, second = targets["J0001+0001"], targets["J0002+0002"]
    assert first.timing.spin == (50.2512345678, -4.48354e-13)
    sigmas = {key: sigma for key, sigma, _ in first.uncertainties}
    assert (sigmas["F0"], sigmas["F1"]) == pytest.approx((13e-10, 5e-18))
    assert sigmas["RAJ"] == pytest.approx(0.02 * 7.2722e-5, rel=1e-4)
    assert (first.timing.tcb, second.timing.tcb) == (False, True) and second.timing.dec < 0
    assert any("J0001+0001: no UNITS, so TDB" in note for note in notes)


def test_one_bad_pulsar_is_named_and_can_be_skipped(tmp_path):
    (tmp_path / "psrcat.db").write_text(DATABASE.replace("P0       0.0199", "P0       fast"))
    project = Project(tmp_path, targets=["psrcat.db"])
    with pytest.raises(SplinterError, match="psrcat.db: J0002.0002: line 14: P0 is malformed"):
        targets_of(project)
    project.configure(skip_bad_inputs=True)
    assert list(targets_of(project)[0]) == ["J0001+0001"]
