"""Where several files give one pulsar, take the solution that best covers the data."""

from collections import defaultdict
from pathlib import Path

from splinter._errors import Findings
from splinter._targets.staleness import phase_error
from splinter._targets.uncertainty import Span
from splinter._timing.target import DAY, Target


def choose_solutions(
    targets: list[Target], harmonics: list[float], data: Span, findings: Findings
) -> list[Target]:
    by_name: dict[str, list[Target]] = defaultdict(list)
    for target in targets:
        by_name[target.name.casefold()].append(target)
    if len(by_name) == len(targets):
        return targets

    def rank(target: Target) -> tuple[float, float, str]:
        return -_overlap(target, data), phase_error(target, harmonics, data) or 0, target.source

    chosen = []
    for rivals in by_name.values():
        best, *others = sorted(rivals, key=rank) if len(rivals) > 1 else rivals
        chosen.append(best)
        if others:
            findings.notice(
                f"takes {best.source} ({_coverage(best, data)}), and not "
                + " or ".join(f"{other.source} ({_coverage(other, data)})" for other in others),
                best.name,
            )
    # A remark is filed under a file's name, which a chosen file may share with one that is not.
    unused = {Path(one.source).name for one in targets} - {Path(one.source).name for one in chosen}
    findings.forget(unused)
    return chosen


def _overlap(target: Target, data: Span) -> float:
    """The seconds that the fit and the data share. If they share none, minus the gap."""
    epoch = target.timing.epoch
    first, last = target.fit.span if target.fit and target.fit.span else (epoch, epoch)
    return min(last, data[1]) - max(first, data[0])


def _coverage(target: Target, data: Span) -> str:
    overlap = _overlap(target, data)
    if not (target.fit and target.fit.span):
        return f"no START and FINISH, and PEPOCH {-overlap / DAY:.0f} days from the data"
    if overlap > 0:
        return f"fitted over {overlap / (data[1] - data[0]):.0%} of the data"
    return f"fitted {-overlap / DAY:.0f} days from the data"
