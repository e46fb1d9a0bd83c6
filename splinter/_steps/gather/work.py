"""Join one batch's results in time, veto them, and write its archive and streams."""

import json

import h5py
import numpy as np

from splinter._io import atomic, cwinpy, streams
from splinter._io.archive import create_archive, put_strings
from splinter._io.checksum import crc
from splinter._io.digits import ROW_BYTES, format_rows
from splinter._io.results import Result
from splinter._samples import KEPT, NOISES, RAW_SAMPLE, SAMPLE, STATUSES, unpack_noise
from splinter._steps.gather.spec import GatherSpec
from splinter._steps.gather.totals import TOTALS, Pass3, Signal, veto_and_total
from splinter._steps.sft_times import SftTimes
from splinter._steps.task import Workplace
from splinter._store import layout
from splinter._store.batches import load_members, signals_of
from splinter._store.receipts import Receipt, mark_incomplete
from splinter._store.stretch_fits import Stretched, write_stretches
from splinter._targets.export import sampler_par
from splinter._version import __version__

MOST_SAMPLES = 1 << 18  # in memory at once


def gather_batch(spec: GatherSpec, place: Workplace) -> None:
    gathering = Gathering(spec, place)
    mark_incomplete(place.output)
    gathering.run().write(place.result)


class Gathering:
    def __init__(self, spec: GatherSpec, place: Workplace) -> None:
        self.spec, self.output = spec, place.output
        self.detector, self.science = spec.detector, spec.science
        self.receipt = Receipt(self.output)
        self.results = [Result(self.output / name) for name in spec.results]
        self.snapshots = [snapshot for result in self.results for snapshot in result.snapshots]
        self.times = SftTimes.of(self.detector, self.snapshots)
        self.centres_ns = (self.times.starts_ns + self.times.ends_ns) // 2
        self.time_text = streams.time_characters(self.centres_ns)
        self.text = np.empty(len(self.snapshots) * (self.time_text.shape[1] + ROW_BYTES), np.uint8)

        members = load_members(self.output, spec.batch)
        rows = {pair: i for i, pair in enumerate(signals_of(members, self.science.harmonics))}
        self.signals = sorted(
            Signal(rows[key, harmonic], name, harmonic, members[key])
            for name, key, _ in spec.targets
            for harmonic in members[key].harmonics(self.science.harmonics)
        )

    def run(self) -> Receipt:
        name, forms = self.spec.archive, streams.file_forms(self.spec.formats)
        self.receipt.announce(
            [name, *(self._file(s, form) for s in self.signals for form in forms)]
        )
        totals = np.zeros(len(self.signals), TOTALS)
        totals["median_sigma"] = np.nan
        rules = Pass3(self.detector, self.science.noise, self.spec.stream, self.spec.stream_rule)
        stretched: dict[int, Stretched] = {}
        with create_archive(self.output / name) as archive:
            self._describe(archive)
            stored = archive.create_dataset("samples", (len(totals), len(self.snapshots)), SAMPLE)
            noises = archive.create_dataset("noise", stored.shape, np.uint8)
            for part in self._parts():
                signals = self.signals[part]
                samples, noise = unpack_noise(self._load(signals))
                totals[part], own = veto_and_total(signals, samples, noise, self.times, rules)
                stretched |= {part.start + row: stream for row, stream in own.items()}
                stored[part], noises[part] = samples, noise
                for signal, row, total in zip(signals, samples, totals[part]):
                    if forms and total["counts"][KEPT]:
                        self._publish(signal, row, total["leading_lone"])
            archive["totals"] = totals
            write_stretches(archive, stretched)
        self.receipt.add(name)
        return self.receipt

    def _parts(self) -> list[slice]:
        """The signals in groups that fit in memory, and lie side by side in the results."""
        if not self.snapshots:
            return []
        rows = np.array([signal.row for signal in self.signals])
        cells = rows // max(MOST_SAMPLES // len(self.snapshots), 1)
        edges = [0, *(np.flatnonzero(np.diff(cells)) + 1).tolist(), len(rows)]
        return [slice(first, end) for first, end in zip(edges, edges[1:])]

    def _load(self, signals: list[Signal]) -> np.ndarray:
        rows = np.array([signal.row for signal in signals])
        chosen = slice(None) if (np.diff(rows) == 1).all() else rows - rows[0]
        samples, column = np.empty((len(rows), len(self.snapshots)), RAW_SAMPLE), 0
        for result in self.results:
            part = result.rows(rows[0], rows[-1] + 1, RAW_SAMPLE)
            samples[:, column : column + part.shape[1]] = part[chosen]
            column += part.shape[1]
        return samples.view(SAMPLE)

    def _file(self, signal: Signal, form: str) -> str:
        stem = streams.stream_stem(signal.name, self.detector, signal.harmonic)
        return f"{layout.STREAMS}/{stem}{streams.SUFFIXES[form]}"

    def _settings(self) -> dict[str, object]:
        return {
            "bandwidth": self.science.bandwidth,
            "shape": self.science.shape,
            "noise": self.science.noise,
            "outliers_spectrum": self.science.spectrum or "off",
            "outliers_residual": self.science.residual or "off",
            "outliers_stream": self.spec.stream or "off",
            "stream_rule": self.spec.stream_rule,
        }

    def _publish(self, signal: Signal, samples: np.ndarray, lone: int) -> None:
        header = {
            "splinter": __version__,
            "target": signal.name,
            "detector": self.detector,
            "harmonic": streams.harmonic_text(signal.harmonic),
            "time_scale": "TCB" if signal.timing.tcb else "TDB",
            "ephemeris": signal.timing.ephemeris,
            **self._settings(),
        }
        kept = np.flatnonzero(samples["status"] == KEPT)[lone:]
        if "text" in self.spec.formats:
            start = streams.time_text(self.centres_ns[kept[0]]) if len(kept) else "none"
            head = streams.header_bytes(
                header | {"leading_lone_samples": lone, "start_without_gap": start}
            )
            body = self.text[: format_rows(self.time_text, samples, self.text)]
            atomic.write_bytes(self.output / (name := self._file(signal, "text")), head, body)
            self.receipt.add(name, crc(body, crc(head)))
        if "cwinpy" in self.spec.formats and len(kept):
            par = sampler_par(signal.name, signal.timing)
            atomic.write_bytes(self.output / (name := self._file(signal, "par")), par.encode())
            self.receipt.add(name)
            name, header = self._file(signal, "cwinpy"), header | {"leading_samples_left_out": lone}
            times, lengths = self.times.centres[kept], self.times.lengths[kept]
            cwinpy.write_cwinpy(self.output / name, times, lengths, samples[kept], par, header)
            self.receipt.add(name)

    def _describe(self, archive: h5py.File) -> None:
        archive.attrs.update(
            detector=self.detector,
            statuses=" ".join(STATUSES),
            noises=" ".join(NOISES),
            settings=json.dumps(self._settings() | {"science": self.science._asdict()}),
        )
        archive["time"], archive["length"] = self.times.centres, self.times.lengths
        archive["harmonic"] = [signal.harmonic for signal in self.signals]
        put_strings(archive, "target", [signal.name for signal in self.signals])
        put_strings(
            archive, "timing", [json.dumps(signal.timing.to_json()) for signal in self.signals]
        )
        headers = ([block._asdict() for block in snapshot.blocks] for snapshot in self.snapshots)
        put_strings(archive, "sfts", list(map(json.dumps, headers)))
        bad = [sft.message for result in self.results for sft in result.bad_sfts]
        put_strings(archive, "skipped", bad)
