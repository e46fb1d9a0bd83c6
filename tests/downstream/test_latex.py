"""The tables through a real LaTeX."""

import re
import subprocess

import pytest

from splinter._paper import notes
from splinter._paper.latex import as_latex
from tests.support.project import Project, cli, write_par

NAMES = [
    "a_b",
    "{",
    "}}",
    "[1]",
    "$x$",
    "%",
    "#1",
    "~^",
    "a&b",
    "--!`",
    "é ü ç",
    "中文",
    "😀",
    "x" * 200,
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("latex")
    project = Project(folder, ("H1", "L1"), limits=True, search=True)
    write_par(folder / "pulsars/D.par", PSRJ="R&D_$1%é中", F0=50.1, F1=-1e-15, DIST_DM=2)
    write_par(folder / "pulsars/out-of-band.par", F0=5)
    return project.run()


def compiled(path):
    """The log of a real LaTeX."""
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", path.name]
    done = subprocess.run(
        command, cwd=path.parent, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0 and path.with_suffix(".pdf").exists(), done.stdout[-3000:]
    return done.stdout


@pytest.mark.parametrize("name", ["limits", "search", "summary"])
def test_each_table_compiles_and_fits_its_page(results, tmp_path, name):
    cli("table", results.output, "--of", name, "-o", tmp_path / "t.tex")
    assert "Overfull" not in compiled(tmp_path / "t.tex")


def test_500_pulsars_of_any_names_compile_alone_and_within_a_paper(results, tmp_path):
    flags = " ".join(sorted(notes._MEANINGS))
    names = NAMES + [f"J{number:04d}-1234" for number in range(500 - len(NAMES))]
    rows = [results.limits[0] | {"target": name, "flags": flags} for name in names]
    (tmp_path / "t.tex").write_text(as_latex("limits", rows, "a test"), "ascii")
    paper = r"\documentclass{article}\usepackage{longtable}\begin{document}\input{t}"
    (tmp_path / "paper.tex").write_text(paper + r"\typeout{AFTERWARDS}\end{document}")
    assert int(re.search(r"\((\d+) pages", compiled(tmp_path / "t.tex"))[1]) > 8
    assert "AFTERWARDS" in compiled(tmp_path / "paper.tex")
