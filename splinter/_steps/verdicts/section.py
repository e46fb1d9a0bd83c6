"""The search's part of the report, whose answer leads the page."""

import math
from collections import Counter
from pathlib import Path

from markupsafe import Markup

from splinter._inference.flags import KNOWN_LINE, OFF_TIMING
from splinter._report import chance
from splinter._report.details import three_figures
from splinter._report.drawing import Figure
from splinter._report.section import Answer, Heading, Section
from splinter._report.svg import as_html
from splinter._report.targets import MAIN_HARMONIC, TargetResult
from splinter._report.verdict import Standing, Verdict, counted, two_f_text
from splinter._steps.verdicts.figures import search_columns
from splinter._steps.verdicts.table import (
    DUPLICATE,
    NO_DATA,
    NOISE,
    OUTLIER,
    is_off_timing,
    iterate_search,
    read_curves,
)
from splinter._store.summary_table import Row

_MOST_LISTED = 6
_MOST_DRAWN = 8
_LEAST_DRAWN = 2
_LEAST_CHANCE = 1e-300  # a smaller one is stored as zero
_VETOES = {
    KNOWN_LINE: "it lies on a listed line",
    "steady_line": "a steady line explains it",
    "one_detector": "one detector explains it",
    "no_growth": "its 2F does not grow with the data",
}
_ARTICLE = Markup(
    '<article><h3>{} <span class="tag s{}">{}</span></h3><dl class="facts">{}</dl>{}</article>\n'
)


class SearchSection(Section):
    columns = {
        "search_two_f": Heading("Search 2F", "1"),
        "search_threshold": Heading("Search threshold", "1"),
        "search_h0_95": Heading("Search h0 limit", "exponent"),
    }

    def __init__(self, output: Path) -> None:
        found = zip(iterate_search(output), read_curves(output))
        self.searches = [(row, curves) for row, curves in found if row["verdict"] != NO_DATA]
        self.searches.sort(key=lambda pair: _attention(pair[0]))
        self.rows = [row for row, _ in self.searches]
        self.count = len({row["target"] for row in self.rows})
        self.leading = [row["target"] for row in self.rows if row["verdict"] == OUTLIER]

    def annotate(self, targets: dict[str, TargetResult]) -> None:
        """A target with several stretches shows the one that most deserves attention."""
        for row in reversed(self.rows):
            numbers = targets[row["target"]].numbers
            numbers.pop("search_h0_95", None)
            shown = (name for name in ("two_f", "threshold", "h0_95") if math.isfinite(row[name]))
            numbers |= {f"search_{name}": row[name] for name in shown}
        for row in self.rows:
            target = targets[row["target"]]
            if row["verdict"] != NOISE:
                target.flags.setdefault(f"search: {row['verdict']}", [])
            if (trial := target.trials.get(MAIN_HARMONIC)) and is_off_timing(row, trial.two_f):
                target.flags.setdefault(OFF_TIMING, [])

    def _log_chance(self, row: Row) -> float:
        """That noise gives as high a peak around any of the targets."""
        own = math.log(max(row["false_alarm"], _LEAST_CHANCE))
        return float(chance.log_chance_of_any(own, self.count))

    def _chance_text(self, row: Row) -> str:
        words = chance.in_words(self._log_chance(row))
        return words if row["false_alarm"] > _LEAST_CHANCE else f"under {words}"

    def _standing(self, row: Row) -> Standing:
        if row["verdict"] == OUTLIER:
            is_unlikely = self._log_chance(row) <= math.log(chance.FALSE_ALARM) or self.count == 1
            return Standing.OUTLIER if is_unlikely else Standing.IN_DOUBT
        return Standing.LINE if row["verdict"] in _VETOES else Standing.NOISE

    def answer(self) -> Answer:
        if not self.rows:
            return Answer(Standing.NOISE, "The search had no data for any target.", "", [])
        standings = Counter(map(self._standing, self.rows))
        clear, weak = standings[Standing.OUTLIER], standings[Standing.IN_DOUBT]
        around = f"around {counted(self.count, 'target')}"
        if clear:
            headline = f"The search {around} finds {counted(clear, 'outlier')}."
            headline += f" Another {weak:,} could be noise, among so many." * bool(weak)
        elif weak:
            headline = (
                f"The search {around} finds {counted(weak, 'outlier')} that could be noise, "
                "among so many targets."
            )
        else:
            headline = f"The search {around} finds no outlier."
        templates = sum(row["templates"] for row in self.rows)
        text = (
            f"It tried {three_figures(templates)} templates. Noise passes each target's threshold "
            f"{chance.FALSE_ALARM:.0%} of the time, so that {chance.FALSE_ALARM * self.count:.2g} "
            "outliers are expected. Each chance allows for all the targets."
        )
        others = Counter(row["verdict"] for row in self.rows)
        if vetoed := [f"{others[name]:,} {name}" for name in _VETOES if others[name]]:
            text += f" Vetoed: {', '.join(vetoed)}."
        if others[DUPLICATE]:
            text += f" Another {others[DUPLICATE]:,} reached the same peak as a neighbour."
        listed = [row for row in self.rows if row["verdict"] == OUTLIER][:_MOST_LISTED]
        items = [
            (
                row["target"],
                f"2F\u00a0=\u00a0{two_f_text(row['two_f'])} at {_with_error(row, 'frequency')} Hz, "
                f"with a chance of {self._chance_text(row)}.",
            )
            for row in listed
        ]
        return Answer(min(standings), headline, text, items)

    def html(self, targets: dict[str, TargetResult], verdict: Verdict) -> Markup:
        loud = sum(row["verdict"] != NOISE for row in self.rows)
        shown = self.searches[: min(max(loud, _LEAST_DRAWN), _MOST_DRAWN)]
        page = Markup("<h2>The search</h2>\n") * bool(shown)
        for row, curves in shown:
            facts = (
                Markup("<div><dt>{}</dt> <dd>{}</dd></div>").format(*f) for f in self._facts(row)
            )
            figure = as_html(Figure("", search_columns(row, curves)))
            standing, tag = self._standing(row).value, row["verdict"].replace("_", " ")
            page += _ARTICLE.format(row["target"], standing, tag, Markup().join(facts), figure)
        if rest := len(self.rows) - len(shown):
            page += Markup('<p class="quiet">search.csv has {:,} more.</p>').format(rest)
        return page

    def _facts(self, row: Row) -> list[tuple[str, str]]:
        each = [
            f"{name[:2]} {two_f_text(value)}"
            for name, value in row.items()
            if name[2:] == "_two_f" and math.isfinite(value)
        ]
        facts = [
            ("2F", f"{two_f_text(row['two_f'])} ({', '.join(each)})"),
            ("threshold", two_f_text(row["threshold"])),
            ("frequency", f"{_with_error(row, 'frequency')} Hz"),
            ("f1dot", f"{_with_error(row, 'f1dot')} Hz/s"),
        ]
        if row["sky_width"]:
            facts += [(name, f"{_with_error(row, name)} rad") for name in ("ra", "dec")]
        facts.append(("at GPS", f"{row['ref_time']:.0f}"))
        if row["verdict"] in _VETOES:
            facts.append(("vetoed:", _VETOES[row["verdict"]]))
        else:
            facts.append(("chance", self._chance_text(row)))
        if math.isfinite(row["h0_95"]):
            facts.append(("h0 limit", three_figures(row["h0_95"])))
        words = (("the same as", row["same_as"]), ("flags", row["flags"].replace(" ", ", ")))
        return facts + [fact for fact in words if fact[1]]


def _attention(row: Row) -> tuple[int, float, float]:
    place = {OUTLIER: 0, DUPLICATE: 2, NOISE: 3}.get(row["verdict"], 1)
    return place, row["false_alarm"], -row["two_f"]


def _with_error(row: Row, name: str) -> str:
    """The value, to the second digit of its error."""
    value, error = row[name], row[f"{name}_error"]
    if not error > 0:
        return f"{value:.6g}"
    digits = math.floor(math.log10(abs(value) or error)) - math.floor(math.log10(error)) + 2
    return f"{value:#.{max(digits, 1)}g} \u00b1 {error:.1e}"
