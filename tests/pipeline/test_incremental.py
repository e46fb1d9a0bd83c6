"""What each change recomputes, and that the results always equal a fresh run's."""

import os
import random
import shutil

import pytest

from tests.support.project import START, Project, cli, starts, streams_of, write_par


@pytest.fixture
def project(tmp_path):
    """Two segments and two batches, of (B, A) and (C)."""
    project = Project(tmp_path / "project", jobs={"batch_size": 2})
    assert project.pending() == (4, 2)
    project.run()
    return project


def assert_fresh(project, folder):
    project.run()
    shutil.rmtree(folder, ignore_errors=True)
    fresh = project.fresh(folder)
    assert streams_of(project.output) == streams_of(fresh)
    assert (project.output / "summary.csv").read_text() == (fresh / "summary.csv").read_text()
    assert project.pending() == (0, 0)


def touch_and_move(project):
    for path in project.folder.rglob("*"):
        os.utime(path, (1, 1))
    (project.folder / "sfts").rename(project.folder / "moved")
    names = sorted(os.listdir(project.folder / "moved"), reverse=True)
    (project.folder / "list.txt").write_text("".join(f"moved/{name}\n" for name in names))
    targets = [f"pulsars/{name}.par" for name in "CBA"]
    project.configure(detectors={"H1": {"sfts": ["list:list.txt"]}}, targets=targets)


def first(project, pattern):
    return sorted(project.output.glob(pattern))[0]


def damage(path):
    content = bytearray(path.read_bytes())
    content[-20] ^= 1
    path.write_bytes(content)


CHANGES = {
    "new segment": ((2, 2), lambda p: p.add_sfts(starts(2, first=30))),
    "longer segment": ((2, 2), lambda p: p.add_sfts(starts(1, first=13))),
    "replaced SFT": ((2, 2), lambda p: p.add_sfts(starts(1), seed=9)),
    "removed SFT": ((2, 2), lambda p: p.sft_files()[0].unlink()),
    "removed segment": ((0, 2), lambda p: p.configure(end=START + 10_000)),
    "new target": ((2, 1), lambda p: write_par(p.folder / "pulsars/D.par", F0=50.22)),
    "edited target": ((2, 1), lambda p: write_par(p.folder / "pulsars/A.par", F1=-1e-14)),
    "edited comment": (
        (0, 0),
        lambda p: write_par(p.folder / "pulsars/A.par", F0="50.250 # ok", DM=3),
    ),
    "renamed target": ((0, 1), lambda p: write_par(p.folder / "pulsars/A.par", PSRJ="Z")),
    "twin target": ((0, 1), lambda p: write_par(p.folder / "pulsars/Twin.par")),
    "removed target": ((0, 1), lambda p: (p.folder / "pulsars/A.par").unlink()),
    "removed batch": ((0, 0), lambda p: (p.folder / "pulsars/C.par").unlink()),
    "pass 3": ((0, 2), lambda p: p.configure(outliers={"stream": 1.5, "stream_rule": "paper"})),
    "format": ((0, 2), lambda p: p.configure(formats=["cwinpy"])),
    "bandwidth": ((4, 2), lambda p: p.configure(bandwidth=0.2)),
    "larger batches": ((0, 0), lambda p: p.configure(jobs={"batch_size": 50})),
    "touched and moved": ((0, 0), touch_and_move),
    "deleted result": ((1, 1), lambda p: first(p, "work/interpolate/*").unlink()),
    "truncated result": ((1, 1), lambda p: os.truncate(first(p, "work/interpolate/*"), 50)),
    "damaged result": ((1, 1), lambda p: damage(first(p, "work/interpolate/*"))),
    "damaged batch": ((0, 0), lambda p: os.truncate(first(p, "work/batches/*"), 50)),
    "deleted stream": ((0, 1), lambda p: first(p, "streams/*").unlink()),
    "damaged archive": ((0, 1), lambda p: damage(first(p, "archive/*"))),
    "deleted work": ((4, 2), lambda p: shutil.rmtree(p.output / "work")),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_recomputes_only_what_it_touches(project, tmp_path, change):
    expected, make = CHANGES[change]
    make(project)
    assert project.pending() == expected
    assert_fresh(project, tmp_path / "fresh")


def test_new_data_moves_no_old_boundary(tmp_path):
    for jobs in ({"max_segment_hours": 1}, {"pack_days": 1 / 24}):
        project = Project(tmp_path / next(iter(jobs)), jobs=jobs)
        assert project.pending() == (4, 1)
        project.run()
        project.add_sfts(starts(1, first=-1) + starts(2, first=4))
        assert project.pending() == (2, 1)


@pytest.mark.parametrize("seed", range(6))
def test_any_sequence_of_changes_equals_a_fresh_run(tmp_path, seed):
    rng, project = random.Random(seed), Project(tmp_path / "project", ("H1", "L1"))

    def write_target():
        orbit = rng.choice([{}, {"BINARY": "ELL1", "PB": 0.1, "A1": 0.1, "TASC": 58000}])
        path = project.folder / f"pulsars/{rng.choice('BCDEF')}.par"
        write_par(path, F0=rng.choice([50.1, 50.2, 50.3, 100.5, 400]), **orbit)

    def segments():
        edges = sorted(rng.sample(range(3, 40), 3))
        lines = (f"{START + 1800 * a} {START + 1800 * b}\n" for a, b in ((0, edges[0]), edges[1:]))
        (project.folder / "segments.txt").write_text("".join(lines))
        project.settings["detectors"]["L1"]["segments"] = "segments.txt"
        project.configure()

    def add_sfts():
        times = starts(rng.randint(1, 5), rng.randrange(40))
        project.add_sfts(times, rng.choice(["H1", "L1"]), rng.randrange(3))

    changes = [
        *(write_target, write_target, add_sfts, add_sfts, segments),
        lambda: (project.folder / f"pulsars/{rng.choice('BCDEF')}.par").unlink(missing_ok=True),
        lambda: rng.choice(project.sft_files()).unlink(),
        lambda: project.configure(outliers={"stream": rng.choice([2, 5, None])}),
        lambda: project.configure(formats=rng.choice([["text"], ["text", "cwinpy"], []])),
        lambda: project.configure(harmonics=rng.choice([[2], [1, 2]])),
        lambda: project.configure(
            jobs={"batch_size": rng.randint(1, 4), "pack_days": rng.choice([None, 0.2])}
        ),
    ]
    for _ in range(15):
        for change in rng.choices(changes, k=2):
            change()
        assert_fresh(project, tmp_path / "fresh")


def test_clean_removes_only_what_is_superseded(project):
    (project.output / "streams/my notes.txt").write_text("mine")
    project.add_sfts(starts(1, first=13))
    project.run()
    before = streams_of(project.output)
    assert len(list(project.output.glob("work/interpolate/*"))) == 6
    cli("clean", project.config)
    assert len(list(project.output.glob("work/interpolate/*"))) == 4
    assert project.pending() == (0, 0)
    assert streams_of(project.output) == before and before["my notes.txt"] == b"mine"
