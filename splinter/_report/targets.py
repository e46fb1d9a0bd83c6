"""What the run found for each target, from the summary and the archives."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from splinter._store.lookup import Place, places
from splinter._store.summary_table import Row, iterate_summary

MAIN_HARMONIC = 2.0  # the one whose amplitude is h0
_COLUMNS = {
    *("target", "detector", "harmonic", "status", "samples", "vetoed"),
    *("two_f", "joint_two_f", "joint_h0", "scatter", "flags"),
    *("summed_two_f", "equivalent_two_f"),
    *("joint_stretches", "joint_summed_two_f", "joint_equivalent_two_f"),
}


@dataclass(slots=True)
class Sum:
    """The sum of 2F over the stretches between a pulsar's glitches."""

    stretches: int
    two_f: float
    alone: dict[str, float] = field(default_factory=dict)  # each detector's own


@dataclass(slots=True)
class Trial:
    """One harmonic of one target, in all detectors together.

    If its phase may jump, each 2F is the one of four degrees of freedom with the chance of its sum.
    """

    target: str
    harmonic: float
    two_f: float
    h0: float = math.nan  # the best fit
    alone: dict[str, float] = field(default_factory=dict)  # each detector's own 2F
    on_line: tuple[str, ...] = ()  # detectors
    scatter: float = 1.0  # the largest that is flagged as in excess
    numbers: dict[str, float] = field(default_factory=dict)  # that other steps add
    summed: Sum | None = None  # if its phase may jump


@dataclass(slots=True)
class TargetResult:
    name: str
    place: Place
    trials: dict[float, Trial] = field(default_factory=dict)  # by harmonic, if it has a joint 2F
    flags: dict[str, list[str]] = field(default_factory=dict)  # and statuses, with their detectors
    numbers: dict[str, float] = field(default_factory=dict)  # that other steps add
    samples: int = 0
    vetoed: int = 0

    @property
    def is_out_of_band(self) -> bool:
        return "out_of_band" in self.flags and not (self.samples or self.vetoed)

    def flag_text(self) -> str:
        return ", ".join(
            f"{flag} ({' '.join(detectors)})" if detectors else flag
            for flag, detectors in self.flags.items()
        )


def read_targets(
    output: Path, archives: list[Path], may_jump: bool
) -> tuple[dict[str, TargetResult], list[float]]:
    """Every target by name, and the run's harmonics. The phase `may_jump` at each glitch."""
    targets = {name: TargetResult(name, place) for name, place in places(archives).items()}
    harmonics = set()
    for row in iterate_summary(output, _COLUMNS):
        harmonics.add(row["harmonic"])
        _add_stream(targets[row["target"]], row, may_jump)
    return targets, sorted(harmonics)


def _add_stream(target: TargetResult, row: Row, may_jump: bool) -> None:
    detector, harmonic = row["detector"], row["harmonic"]
    flags = row.get("flags", "").split()  # format 1 has none
    target.samples += row["samples"]
    target.vetoed += row["vetoed"]
    for word in (row["status"], *flags):
        if word != "ok" and detector not in target.flags.setdefault(word, []):
            target.flags[word].append(detector)
    is_split = may_jump and "glitch" in flags
    column = "equivalent_two_f" if is_split else "two_f"
    if not math.isfinite(row[f"joint_{column}"]):
        return
    if harmonic not in target.trials:
        trial = target.trials[harmonic] = Trial(target.name, harmonic, row[f"joint_{column}"])
        if is_split:
            trial.summed = Sum(row["joint_stretches"], row["joint_summed_two_f"])
        else:
            trial.h0 = row["joint_h0"]
    trial = target.trials[harmonic]
    if math.isfinite(row[column]):
        trial.alone[detector] = row[column]
        if trial.summed:
            trial.summed.alone[detector] = row["summed_two_f"]
    if "on_line" in flags:
        trial.on_line += (detector,)
    if "excess_scatter" in flags:
        trial.scatter = max(trial.scatter, row["scatter"])
