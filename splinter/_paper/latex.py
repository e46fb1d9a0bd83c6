"""A run's tables as LaTeX, with the columns that the papers on known pulsars print."""

import math
from collections.abc import Callable
from string import ascii_lowercase
from typing import NamedTuple

from splinter._paper.latex_text import NOTHING, as_text, figures, fixed, limit
from splinter._paper.notes import flags_of, footnotes
from splinter._store.summary_table import Row

# LaTeX clears \@nodocument at \begin{document}. So the file is a whole document if it is compiled
# alone, and only a table if it is input into another.
_OPENING = r"""% Compile this file alone, or \input it into a paper that uses longtable.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\SplinterEnd{}
\else
  \documentclass{article}
  \usepackage[landscape,margin=15mm]{geometry}
  \usepackage{longtable}
  \def\SplinterEnd{\end{document}}
  \begin{document}
\fi
\begingroup\scriptsize\setlength{\tabcolsep}{2.5pt}\renewcommand{\arraystretch}{1.2}
\setlength{\LTcapwidth}{\linewidth}"""


class Column(NamedTuple):
    heading: str
    unit: str
    cell: Callable[[Row], str]


def _of(name: str, spell: Callable[[float], str]) -> Callable[[Row], str]:
    return lambda row: spell(row.get(name, math.nan))


def _decimals(name: str, count: int) -> Callable[[Row], str]:
    return _of(name, lambda value: fixed(value, count))


def _words(name: str) -> Callable[[Row], str]:
    return lambda row: as_text(row[name].replace("_", " "))


def _period_rate(row: Row) -> str:
    """P' = -f' / f^2."""
    rate = row.get("intrinsic_spin_down", math.nan)
    rate = rate if math.isfinite(rate) else row["spin_down"]
    return figures(-rate / row["spin_frequency"] ** 2) if rate else NOTHING


_H0 = Column(r"$h_0^{95\%}$", "", _of("h0_95", limit))
_RATIO = Column(r"$h_0^{95\%}/h_0^{\rm sd}$", "", _of("spin_down_ratio", limit))
_TWO_F = r"$2\mathcal{F}$"
_LIMITS = [
    Column(r"$f_{\rm rot}$", "(Hz)", _decimals("spin_frequency", 2)),
    Column(r"$\dot P_{\rm rot}$", r"(s\,s$^{-1}$)", _period_rate),
    Column("Distance", "(kpc)", _of("distance", figures)),
    Column(r"$h_0^{\rm sd}$", "", _of("h0_spin_down", figures)),
    Column(r"$C_{21}^{95\%}$", "", _of("c21_95", limit)),
    Column(r"$C_{22}^{95\%}$", "", _of("c22_95", limit)),
    _H0,
    Column(r"$Q_{22}^{95\%}$", r"(kg\,m$^2$)", _of("q22", limit)),
    Column(r"$\varepsilon^{95\%}$", "", _of("ellipticity", limit)),
    _RATIO,
    Column(r"$\log_{10}\mathcal{O}$", "", _decimals("log10_odds", 1)),
    Column(r"$\log_{10}\mathcal{O}_{\rm coh}$", "", _decimals("log10_coherent_odds", 1)),
]
_SEARCH = [
    Column("Epoch", "(GPS)", _decimals("ref_time", 0)),
    Column("$f$", "(Hz)", _decimals("frequency", 7)),
    Column(r"$\dot f$", r"(Hz\,s$^{-1}$)", _of("f1dot", lambda value: figures(value, 5))),
    Column(r"$\pm\Delta f$", "(Hz)", _of("frequency_width", figures)),
    Column(r"$\pm\Delta\dot f$", r"(Hz\,s$^{-1}$)", _of("f1dot_width", figures)),
    Column("Templates", "", _of("templates", figures)),
    Column(_TWO_F, "", _decimals("two_f", 1)),
    Column(r"$2\mathcal{F}_{1\%}$", "", _decimals("threshold", 1)),
    _H0,
    _RATIO,
    Column("Verdict", "", _words("verdict")),
]
_SUMMARY = [
    Column("Detector", "", _words("detector")),
    Column("Harmonic", "", _of("harmonic", lambda value: f"{value:g}")),
    Column("Status", "", _words("status")),
    Column("Samples", "", _decimals("samples", 0)),
    Column("Vetoed", "", _decimals("vetoed", 0)),
    Column(r"Median $\sigma_k$", "", _of("median_sigma", figures)),
    Column(_TWO_F, "", _decimals("two_f", 1)),
    Column(f"Joint {_TWO_F}", "", _decimals("joint_two_f", 1)),
]
_TABLES = {
    "limits": (
        _LIMITS,
        r"Bayesian 95\% upper limits, rounded up. $\dot P_{\rm rot}$ is intrinsic where that is "
        r"known. $h_0^{\rm sd}$ is the spin-down limit and $\varepsilon$ the ellipticity, for a "
        r"moment of inertia of $10^{38}$\,kg\,m$^2$. $\mathcal{O}$ is the odds of a signal.",
    ),
    "search": (
        _SEARCH,
        r"The loudest peak of each search, with the half-widths of its region and the threshold "
        r"for a 1\% false alarm. 95\% of signals would be found at $h_0^{95\%}$, rounded up.",
    ),
    "summary": (_SUMMARY, "The samples of each target in each detector."),
}


def as_latex(name: str, rows: list[Row], maker: str) -> str:
    columns, caption = _TABLES[name]
    notes = footnotes(rows)
    letters = dict(zip(notes, ascii_lowercase))

    def first_cell(row: Row) -> str:
        marks = ",".join(sorted(letters[flag] for flag in flags_of(row)))
        return "{" + as_text(row["target"]) + "}" + f"$^{{\\rm {marks}}}$" * bool(marks)

    filled = [("Name", "", list(map(first_cell, rows)))]
    filled += [(heading, unit, list(map(cell, rows))) for heading, unit, cell in columns]
    headings, units, cells = zip(*(one for one in filled if set(one[2]) != {NOTHING}))
    head = [r"\hline\hline", _line(headings), _line(units), r"\hline"]
    lines = [
        f"% Written by {maker}, which replaces this file whenever it is asked to.",
        _OPENING,
        rf"\begin{{longtable}}{{l{'r' * (len(headings) - 1)}}}",
        rf"\caption{{{caption}}}\label{{tab:{name}}}\\",
        *(*head, r"\endfirsthead", *head, r"\endhead", r"\hline\endfoot"),
        *map(_line, zip(*cells)),
        r"\end{longtable}",
        *(rf"\noindent$^{{\rm {letters[flag]}}}$\,{as_text(notes[flag])}\par" for flag in notes),
        r"\endgroup",
        r"\SplinterEnd",
    ]
    return "\n".join(lines) + "\n"


def _line(cells: tuple[str, ...]) -> str:
    return " & ".join(cells) + r" \\"
