"""What an optional step adds to the report."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from splinter._report.drawing import Column
from splinter._report.targets import TargetResult
from splinter._report.verdict import Standing, Verdict
from splinter._store.lookup import Archived


class Heading(NamedTuple):
    """Of a column of the table."""

    title: str
    form: str  # how a cell is written: text, chance, exponent, figures, or a number of decimals
    leads: bool = False  # it follows the name, so that a phone shows it


class Answer(NamedTuple):
    """One that leads the page, above that of the targets' own templates."""

    standing: Standing
    headline: str
    explanation: str
    listed: list[tuple[str, str]]  # targets, each with a sentence


class Section:
    """Every part is optional. The keys below are those that `annotate` puts in `numbers`."""

    columns: Mapping[str, Heading] = {}  # each is in the table if any target has it
    facts: Mapping[str, str] = {}  # the titles of those that a target's close view lists
    fixes_phase = False  # True if the step's settings allow no jump of phase at a glitch
    leading: Sequence[str] = ()  # the targets that should head the table

    def answer(self) -> Answer | None:
        return None

    def annotate(self, targets: dict[str, TargetResult]) -> None:
        """Add the step's own numbers and flags to each target."""

    def html(self, targets: dict[str, TargetResult], verdict: Verdict) -> Markup:
        """Its part of the page, which stands above the table."""
        return Markup()

    def close_views(
        self, shown: list[TargetResult], signals: list[Archived], verdict: Verdict
    ) -> dict[str, list[Column]]:
        """Figures for the few targets that are shown closely, by their names."""
        return {}
