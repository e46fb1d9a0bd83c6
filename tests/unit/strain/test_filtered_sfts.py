"""Planning samples a ready-made SFT's spectrum, and must find what the whole spectrum shows."""

import numpy as np
import pytest
from scipy.signal import butter, sosfreqz

from splinter._io import sft
from splinter._io.snapshots import Snapshot
from splinter._plan.filtered_sfts import Frequencies, filtered_in
from splinter._strain.filters import filtered_bands, fine_spectrum

RATE, LENGTH, LOWEST = 2048, 256, 10
HERTZ = np.arange(LOWEST * LENGTH, 1000 * LENGTH) / LENGTH


def written(path, gain):
    """An SFT of noise with a seismic wall and shot noise, and its bins."""
    level = 1e-23 * np.sqrt((40 / HERTZ) ** 8 + 1 + (HERTZ / 300) ** 2)
    noise = np.random.default_rng(1).normal(size=2 * len(HERTZ)).view(complex)
    bins = (noise * level * gain).astype(np.complex64)
    path.write_bytes(sft.encode("H1", 10**9, LENGTH, LOWEST * LENGTH, bins))
    (block,) = sft.read_headers(str(path))
    return Snapshot(block.start_ns, block.length, block.taper, (block,)), bins


def at(*hertz):
    return Frequencies(np.array(hertz) * 0.9999, np.array(hertz) * 1.0001)


@pytest.mark.parametrize(
    ("order", "corner", "kind"),
    [
        (8, 30, "high"),
        (2, 300, "low"),
        (8, 900, "low"),
        (4, (58, 62), "stop"),
        (1, (690, 710), "stop"),
        (4, (803.0, 803.4), "stop"),
    ],
)
def test_a_lone_signal_is_flagged_as_by_the_whole_spectrum(tmp_path, order, corner, kind):
    sections = butter(order, corner, kind, fs=RATE, output="sos")
    snapshot, bins = written(tmp_path / "a.sft", abs(sosfreqz(sections, HERTZ, fs=RATE)[1]) ** 2)
    bands = filtered_bands(fine_spectrum(bins, LOWEST * LENGTH, LENGTH))
    assert bands
    edges = [edge + side for band in bands for edge in band for side in (-0.2, 0.2)]
    for hertz in [*edges, *np.geomspace(11, 990, 8)]:
        if LOWEST < hertz < 1000:
            expected = any(at(hertz).meet(*band)[0] for band in bands)
            assert filtered_in(snapshot, at(hertz))[0] == expected, hertz


def test_little_is_read_of_an_sft_with_no_filter(tmp_path, monkeypatch):
    snapshot, bins = written(tmp_path / "a.sft", 1)
    counts, read_bins = [], sft.read_bins

    def counting(block, ranges, out, verify):
        counts.append(len(out))
        read_bins(block, ranges, out, verify)

    monkeypatch.setattr(sft, "read_bins", counting)
    assert not filtered_in(snapshot, at(60.0, 500.0)).any()
    assert 0 < sum(counts) < len(bins) / 5
