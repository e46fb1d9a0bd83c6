"""The report's table: one row for each target, as data for the page's script."""

import json
import math
from typing import NamedTuple

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from splinter._report.section import Heading, Section
from splinter._report.targets import MAIN_HARMONIC, TargetResult
from splinter._report.verdict import STANDING_WORDS, Standing, Verdict


class TargetTable(NamedTuple):
    headings: list[Heading]
    rows: Markup  # JSON. A row holds its cells, then its Standing
    left_out: int


def make_table(
    targets: dict[str, TargetResult],
    harmonics: list[float],
    verdict: Verdict,
    sections: list[Section],
    most_bytes: int,
) -> TargetTable:
    """As many rows as fit, in the order in which they deserve attention."""
    main = MAIN_HARMONIC if MAIN_HARMONIC in harmonics else harmonics[0]
    at = {harmonic: f" at\u00a0{harmonic:g}f" * (len(harmonics) > 1) for harmonic in harmonics}
    known = {name for target in targets.values() for name in target.numbers}
    offered = (column for section in sections for column in section.columns.items())
    extra = {name: heading for name, heading in offered if name in known}
    # The neighbours in a toplist differ only in their last digits, or in spin-down.
    has_candidates = any(target.place.is_candidate for target in targets.values())
    decimals, degree_decimals = (8, 4) if has_candidates else (5, 3)
    headings = [
        Heading("Target", "text"),
        *(Heading(f"2F{at[harmonic]}", "1") for harmonic in harmonics),
        Heading("Chance", "chance"),
        Heading(f"Frequency{at[main]} (Hz)", str(decimals)),
        *[Heading("Spin-down (Hz/s)", "figures")] * has_candidates,
        Heading("RA (deg)", str(degree_decimals)),
        Heading("Dec (deg)", str(degree_decimals)),
        *extra.values(),
        Heading("Flags", "text"),
    ]
    two_f = np.array([one.trial.two_f for one in verdict.targets.values()])
    log10_chances = dict(zip(verdict.targets, (verdict.log_chance(two_f) / math.log(10)).tolist()))

    def row(target: TargetResult) -> list[str | float | None]:
        judged, place = verdict.targets.get(target.name), target.place
        standing = judged.standing if judged else Standing.NOISE
        has_chance = judged and not judged.trial.on_line
        return [
            target.name,
            *(round(target.trials[h].two_f, 1) if h in target.trials else None for h in harmonics),
            round(log10_chances[target.name], 3) if has_chance else None,
            round(main * place.spin, decimals),
            *[float(f"{main * place.spin_down:.6g}")] * has_candidates,
            round(math.degrees(place.ra) % 360, degree_decimals),
            round(math.degrees(place.dec), degree_decimals),
            *(_short(target.numbers.get(name), heading) for name, heading in extra.items()),
            ", ".join(filter(None, [STANDING_WORDS[standing], target.flag_text()])),
            int(standing),
        ]

    rows, size = [], 0
    encode = json.JSONEncoder(separators=(",", ":")).encode
    leading = [name for section in sections for name in section.leading]
    for name in dict.fromkeys([*leading, *verdict.targets, *targets]):
        cells = row(targets[name])
        # Each of these characters is escaped in six bytes.
        size += len(encode(cells)) + 1 + 5 * sum(map(name.count, "<>&'"))
        if size > most_bytes:
            break
        rows.append(cells)
    order = sorted(range(1, len(headings)), key=lambda at: not headings[at].leads)
    headings = [headings[at] for at in (0, *order)]
    rows = [[cells[at] for at in (0, *order, -1)] for cells in rows]
    text = htmlsafe_json_dumps(rows, separators=(",", ":"))
    return TargetTable(headings, text, len(targets) - len(rows))


def _short(value: float | None, heading: Heading) -> float | None:
    if value is None:
        return None
    return round(value, 1) if heading.form == "1" else float(f"{value:.3g}")
