"""The run at a glance: one self-contained HTML page."""

import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import jinja2

from splinter._report import details, overview
from splinter._report.dates import time_axis
from splinter._report.section import Section
from splinter._report.svg import as_html
from splinter._report.table import make_table
from splinter._report.targets import read_targets
from splinter._report.verdict import STANDING_WORDS, Standing, Verdict, counted, two_f_text
from splinter._store.notes import read_notes
from splinter._timing.target import DAY
from splinter._timing.utc import utc_text
from splinter._version import __version__

# These keep the page under 10 MB for any run. The table gets what the figures leave.
MOST_BYTES = 8_500_000
MOST_NOTES = 300
MOST_SETTINGS = 100
MOST_CHARACTERS = 400
MOST_LISTED = 4  # targets of each standing, in the answer
LIBRARIES = ("numpy", "scipy", "numba", "pyerfa", "solar-system-ephemerides")


def render(
    output: Path,
    archives: list[Path],
    spans: dict[str, list[tuple[float, float]]],
    settings: list[list[str]],
    sections: list[Section],
) -> str:
    """`spans` are each detector's segments, and `settings` each config key with its value."""
    may_jump = not any(section.fixes_phase for section in sections)
    targets, harmonics = read_targets(output, archives, may_jump)
    for section in sections:
        section.annotate(targets)
    verdict = Verdict([trial for one in targets.values() for trial in one.trials.values()])
    start = min(first for found in spans.values() for first, _ in found)
    end = max(last for found in spans.values() for _, last in found)
    time = time_axis(start, end)

    groups = details.choose(targets, verdict)
    shown = [targets[name] for names in groups.values() for name in names]
    described = details.describe(archives, shown, verdict, sections, time)
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    drawn = {
        name: (as_html(one.figure) if one.figure else "", list(map(as_html, one.streams)))
        for name, one in described.items()
    }
    figure_bytes = sum(len(main) + sum(map(len, streams)) for main, streams in drawn.values())
    notes = read_notes(output)
    loud = [verdict.having(one) for one in (Standing.OUTLIER, Standing.IN_DOUBT, Standing.LINE)]
    return environment.get_template("report.html.jinja").render(
        counted=counted,
        two_f_text=two_f_text,
        words=STANDING_WORDS,
        verdict=verdict,
        answers=[answer for section in sections if (answer := section.answer())],
        listed=[one for group in loud for one in group[:MOST_LISTED]],
        not_listed=sum(len(group[MOST_LISTED:]) for group in loud),
        targets=len(targets),
        out_of_band=sum(one.is_out_of_band for one in targets.values()),
        harmonics=len(harmonics),
        distribution=as_html(overview.distribution_figure(verdict)) if verdict.count else "",
        sections=[section.html(targets, verdict) for section in sections],
        table=make_table(targets, harmonics, verdict, sections, MOST_BYTES - figure_bytes),
        groups=groups,
        details=described,
        drawn=drawn,
        coverage=as_html(overview.coverage_figure(spans, time)),
        start=(utc_text(start), start),
        end=(utc_text(end), end),
        days={name: sum(b - a for a, b in found) / DAY for name, found in spans.items()},
        samples=sum(one.samples for one in targets.values()),
        vetoed=sum(one.vetoed for one in targets.values()),
        notes=[_cut(note) for note in notes[:MOST_NOTES]],
        more_notes=len(notes[MOST_NOTES:]),
        settings=[[_cut(key), _cut(value)] for key, value in settings[:MOST_SETTINGS]],
        more_settings=len(settings[MOST_SETTINGS:]),
        ephemerides=sorted({one.place.ephemeris for one in targets.values()}),
        versions=_versions(),
        today=datetime.now(UTC).date().isoformat(),
    )


def _cut(text: str) -> str:
    return text if len(text) <= MOST_CHARACTERS else text[:MOST_CHARACTERS] + "..."


def _versions() -> dict[str, str]:
    versions = {"SplInter": __version__, "Python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # a job needs only some of them
            versions[name] = metadata.version(name)
    return versions
