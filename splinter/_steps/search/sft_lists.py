"""The lists of SFTs that search tasks read. A list is long, so the tasks that need it share it."""

import math
from typing import TYPE_CHECKING, NamedTuple

import msgspec

from splinter._io.checksum import digest
from splinter._io.snapshots import Band, Span
from splinter._steps import interpolate
from splinter._steps.reading import Data, bands_within, reading_task
from splinter._steps.search.regions import Stretch
from splinter._steps.task import Reads, Task
from splinter._store import layout
from splinter._timing.reach import Reach

if TYPE_CHECKING:
    from splinter._steps.planning import Planning


class SftList(NamedTuple):
    file: str  # where it is stored
    task: Task[Data]  # not to be run: it has the list's digest, and what reading the SFTs needs
    bands: frozenset[Band]

    def holds_all(self, lowest: float, highest: float) -> bool:
        """Whether every one of its bands holds the whole of these Hz."""
        return all(a / length <= lowest and highest <= b / length for length, a, b in self.bands)


class SftLists:
    def __init__(self, planning: "Planning") -> None:
        self.planning = planning
        self.spans: dict[str, list[Span]] = {
            name: [span for segment in found for span in segment]
            for name, found in planning.segments.items()
        }
        self.bands = {
            name: {band for span in spans for band in span.bands()}
            for name, spans in self.spans.items()
        }
        self.made: dict[object, SftList | None] = {}
        self.joined: dict[tuple[str, ...], Reads] = {}

    def of(self, detector: str, stretch: Stretch, reach: Reach) -> SftList | None:
        """None if no SFT of the stretch is within reach."""
        config, times = self.planning.config, (stretch.start, stretch.end)
        bands = frozenset(bands_within(self.bands[detector], reach, config.science, *times))
        key: tuple[object, ...] = (detector, stretch.spans[detector], bands)
        if config.detectors[detector].strain:  # of which only the bands within reach are made
            key += tuple(math.floor(100 * edge[0]) for edge in reach.between(*times))
        if key not in self.made:
            self.made[key] = self._make(detector, stretch, reach, bands)
        return self.made[key]

    def reads(self, lists: list[SftList]) -> Reads:
        """Of a task that reads all these. The sets are large, so such tasks share them too."""
        files = tuple(own.file for own in lists)
        if files not in self.joined:
            given = {path for own in lists for path in own.task.reads.given}
            made = {path for own in lists for path in own.task.reads.made}
            self.joined[files] = Reads(given, made, files)
        return self.joined[files]

    def _make(
        self, detector: str, stretch: Stretch, reach: Reach, bands: frozenset[Band]
    ) -> SftList | None:
        whole = self.spans[detector][slice(*stretch.spans[detector])]
        if not (spans := [cut for span in whole if (cut := span.keeping(bands))]):
            return None
        version = interpolate.STEP.version_for(self.planning.config.science, spans)
        task = reading_task(
            "search",
            self.planning,
            "",
            detector,
            spans,
            reach=reach,
            signals=1,
            identity=(version, None),
            spec_of=lambda data: data,
        )
        name = digest(msgspec.json.encode(task.spec).decode())
        return SftList(layout.SFT_LIST.format(name=name), task, bands)
