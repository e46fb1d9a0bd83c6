"""The search as a step of a run: its vetoes, limits on size, reuse, strain and report."""

import json
import math

import numpy as np
import pytest

import splinter
from splinter import SplinterError
from splinter._config.config import load_config
from splinter._plan.plan import make_plan
from tests.support.project import Project, StrainProject, cli, starts, write_par
from tests.support.searches import Scene, Signal, along_line, candidate, search, write_candidates

REGION = {"frequency": 2e-3, "f1dot": 1e-10}


@pytest.fixture
def scene():
    return Scene({"H1": starts(240), "L1": starts(240)}, (99.7, 100.3))


def target_of(scene):
    return candidate(1.4, 0.4, scene.middle, 100.0, -1e-10)


def add_part_of_a_signal(scene, detectors, when):
    whole = Scene(scene.starts, (99.7, 100.3), root_psd=0.0)
    whole.add_signal(scene.with_snr(Signal(target_of(scene), 1e-25), 25))
    for name in detectors:
        scene.data[name][when] += whole.data[name][when]


@pytest.mark.parametrize(
    ("detectors", "when", "verdict"),
    [
        (["H1", "L1"], slice(None), "outlier"),
        (["H1"], slice(None), "one_detector"),
        (["H1", "L1"], slice(100), "no_growth"),
    ],
)
def test_a_signal_must_be_in_all_detectors_all_the_time(tmp_path, scene, detectors, when, verdict):
    add_part_of_a_signal(scene, detectors, when)
    (row,) = search(tmp_path, scene, [target_of(scene)], **REGION).search
    assert row["verdict"] == verdict and row["two_f"] > row["threshold"]
    assert math.isnan(row["h0_95"]) == (verdict == "outlier")
    peaks = json.loads((tmp_path / "results/peaks.json").read_text())["peaks"]
    assert len(peaks) == (verdict == "outlier")


def test_a_line_in_both_detectors_is_vetoed_and_does_not_flood_the_band(tmp_path, scene):
    """Near the ecliptic's pole, a signal has hardly any Doppler shift."""
    for name in scene.starts:
        scene.add_line(name, 100.0, 3e-25)
    on_line = along_line(4.71, 1.16, scene.middle, 100.0)
    beside = on_line._replace(spin=(on_line.spin[0] + 0.01, on_line.spin[1]))
    on, off = search(tmp_path, scene, [on_line, beside], **REGION).search
    assert (on["verdict"], off["verdict"]) == ("steady_line", "noise")
    assert off["threshold"] < 45 and on["h0_95"] > 0 and off["h0_95"] > 0


@pytest.mark.parametrize(("listed", "verdict"), [("H1 L1", "known_line"), ("H1", "outlier")])
def test_a_listed_line_vetoes_a_peak_unless_another_detector_holds_it(
    tmp_path, scene, listed, verdict
):
    add_part_of_a_signal(scene, scene.starts, slice(None))
    (tmp_path / "lines.csv").write_text("100.0,0,0,1,1,0.011,0.011,a bump\n")
    sfts = str(scene.write(tmp_path / "sfts"))
    detectors = {name: {"sfts": [sfts]} for name in scene.starts}
    for name in listed.split():
        detectors[name]["lines"] = ["lines.csv"]
    away = candidate(1.4, 0.4, scene.middle, 100.1)
    write_candidates(tmp_path / "t.csv", [target_of(scene), away])
    results = Project(tmp_path, ())
    results.configure(detectors=detectors, targets=["t.csv"], search=REGION, limits=True)
    results = results.run()
    assert [row["verdict"] for row in results.search] == [verdict, "noise"]
    flagged = [(r["target"], r["detector"]) for r in results.summary if "known_line" in r["flags"]]
    assert flagged == [("c0000", name) for name in listed.split()]
    assert ["known_line" in row["flags"] for row in results.limits] == [True, False]
    assert math.isnan(results.search[0]["h0_95"])


def test_a_peak_just_outside_the_region_is_flagged(tmp_path, scene):
    add_part_of_a_signal(scene, scene.starts, slice(None))
    target = candidate(1.4, 0.4, scene.middle, 100.0020007, -1e-10)
    (row,) = search(tmp_path, scene, [target], **REGION).search
    assert (row["verdict"], row["flags"]) == ("outlier", "at_edge")


def test_a_wide_region_is_sliced_and_says_what_the_data_do_not_cover(tmp_path, scene):
    add_part_of_a_signal(scene, scene.starts, slice(None))
    targets = [candidate(1.4, 0.4, scene.middle, f, -1e-10) for f in (100.2, 150.0)]
    row, outside = search(tmp_path, scene, targets, frequency=0.4).search
    assert len(list(tmp_path.glob("results/work/search/*.out"))) > 2
    assert row["frequency"] == pytest.approx(100, abs=1e-6)
    assert (row["flags"], outside["verdict"]) == ("partly_covered", "no_data")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"f1dot": 1e-6, "f2dot": 1e-12, "most_templates": 1000}, "A is refused: even in 64"),
        ({"sky": 0.01}, "C is refused: a sky offset would move the orbit's phase"),
        ({"sky": 0.2}, "search.sky"),
        ({"only": ["AA"]}, "search.only: .*AA"),
    ],
)
def test_a_search_past_a_limit_is_refused_before_any_work(tmp_path, settings, cause):
    project = Project(tmp_path, search=settings)
    with pytest.raises(SplinterError, match=cause):
        project.run()
    assert not list(project.output.glob("work/interpolate/*"))


def test_a_candidate_needs_a_region(tmp_path, scene):
    with pytest.raises(SplinterError, match="results.csv: a candidate has no default region"):
        search(tmp_path, scene, [target_of(scene)], f1dot=1e-10)


def test_widths_follow_the_par_file_and_a_candidates_own_epoch(tmp_path):
    project = Project(tmp_path, search={"relative": 1e-6}, targets=["pulsars", "t.csv"])
    write_par(tmp_path / "pulsars/A.par", F0="50.25 1 1e-3", F1="-1e-10 1 1e-20", PEPOCH=58574)
    early = candidate(1.4, 0.4, starts(1)[0] + 11700 - 1e6, 100.5)
    write_candidates(tmp_path / "t.csv", [early], frequency_width=[1e-3], f1dot_width=[1e-9])
    widths = [(row["frequency_width"], row["f1dot_width"]) for row in project.run().search]
    expected = [(6e-3, 2e-16), (1.004e-4, 0), (1.006e-4, 0), (2e-3, 1e-9)]
    np.testing.assert_allclose(widths, expected, rtol=1e-5)


def pending_searches(project):
    return sum(task.step == "search" for task in make_plan(load_config(project.config)).pending())


def test_only_what_changed_is_searched_again_and_switching_off_withdraws_the_files(tmp_path):
    project = Project(tmp_path, search=True)
    assert "templates in 3 tasks, about" in cli("check", project.config)
    first = project.run().search
    write_par(tmp_path / "pulsars/D.par", F0=50.22)
    assert pending_searches(project) == 1
    assert str(project.run().search[:3]) == str(first)
    project.add_sfts(starts(1, first=20))
    assert pending_searches(project) == 4
    project.run()
    cli("clean", project.config)
    assert len(list(project.output.glob("work/sft_lists/*"))) == 1 and not pending_searches(project)
    project.configure(search=False)
    with pytest.raises(SplinterError, match="holds no search.csv"):
        _ = project.run().search
    assert not list(project.output.glob("*.json"))


def test_a_skipped_sft_is_searched_once_it_is_mended(tmp_path):
    project = Project(tmp_path, ("H1", "L1"), search={"only": ["A"]}, skip_bad_inputs=True)
    path = project.sft_files()[2]
    sound = path.read_bytes()
    path.write_bytes(sound[:-40] + b"\x01\x02" + sound[-38:])
    (without,) = project.run().search
    assert not pending_searches(project)
    path.write_bytes(sound)
    assert pending_searches(project) == 1 and project.run().search[0]["h0_95"] != without["h0_95"]


def test_from_strain_the_wider_band_is_made(tmp_path):
    project = StrainProject(tmp_path)
    project.run()
    project.configure(search={"frequency": 1.5, "only": ["A"]})
    (row,) = project.run().search
    assert (row["verdict"], row["flags"]) == ("noise", "") and row["h0_95"] > 0


def test_the_report_leads_with_the_search_and_tells_candidates_apart(tmp_path, scene):
    add_part_of_a_signal(scene, scene.starts, slice(None))
    targets = [candidate(1.4, 0.4, scene.middle, f, -1.2345e-10) for f in (100.1, 100.00100001)]
    table = write_candidates(tmp_path / "t.csv", targets)
    table.write_text(table.read_text().replace("c0001", "R&D's"))
    splinter.interpolate(
        scene.write(tmp_path / "s"), table, tmp_path / "o", search=REGION, report=True
    )
    page = (tmp_path / "o/report.html").read_text()
    lead = page.index("The search around 2 targets finds 1 outlier.")
    assert lead < page.index("<b>R&amp;D&#39;s</b> 2F") < page.index('id="answer"')
    assert "0.02 outliers are expected" in page and "over 80% of the peak" in page
    rows = json.loads(page.split('type="application/json">')[1].split("</script>")[0])
    assert rows[0][0] == "R&D's" and rows[0][3:5] == [100.00100001, -1.2345e-10]


@pytest.mark.parametrize(
    "damage",
    [
        lambda t: t[:-30],
        lambda t: t.replace('"ra": 1.4', '"ra": NaN'),
        lambda t: t.replace("c0000-peak", ""),
        str.upper,
    ],
)
def test_a_damaged_file_of_peaks_is_named(tmp_path, scene, damage):
    add_part_of_a_signal(scene, scene.starts, slice(None))
    search(tmp_path, scene, [target_of(scene)], **REGION)
    (tmp_path / "p.json").write_text(damage((tmp_path / "results/peaks.json").read_text()))
    with pytest.raises(SplinterError, match="p.json: "):
        splinter.interpolate(tmp_path / "sfts", tmp_path / "p.json", tmp_path / "again")


def test_a_runs_own_peaks_cannot_be_its_targets(tmp_path):
    project = Project(tmp_path, search=True)
    project.run()
    project.configure(search=False, targets=["pulsars", "results/peaks.json"])
    with pytest.raises(SplinterError, match="peaks.json: this run would replace it"):
        project.run()
    assert (project.output / "peaks.json").exists()
