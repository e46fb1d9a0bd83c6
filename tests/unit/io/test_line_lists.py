"""Lists of known lines, in the published forms and as people save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from splinter import SplinterError
from splinter._io.lines import read_line_lists, touch_a_line

ROWS = [
    ["35.9", "0", "0", "1", "1", "0.01", "0.02", "Calibration, in H1; loud"],
    ["60", "2", "0", "1", "2", "0.1", "0.1", "Mains"],
    ["1", "1", "0.5", "10", "11", "0", "0", "A comb"],
]
BANDS = [(10.5, 10.5), (11.5, 11.5), (35.89, 35.92), (59.9, 60.1), (119.8, 120.2)]
HEADER = "Frequency or frequency spacing [Hz],Type,Offset,First,Last,Left,Right,Comments\n"
FORMS = {
    "O1": "% A list\n%\n" + "".join(f"{'  '.join(row[:7])} % {row[7]}\n" for row in ROWS),
    "O3": "# a\n# b\n# c\n" + HEADER + "".join(f'{",".join(r[:7])},"{r[7]}",more\n' for r in ROWS),
    "spaced commas": "".join(", ".join(row) + "\r\n" for row in ROWS),
    "tabs": "".join("\t".join(row) + "\n" for row in ROWS),
    "semicolons": "".join(";".join(row[:7]).replace(".", ",") + "\n" for row in ROWS),
    "title": "Lines of H1\n\n" + HEADER + "".join(",".join(row[:7]) + "\n,,,\n" for row in ROWS),
}


def read(tmp_path, text):
    (tmp_path / "lines.txt").write_text(text)
    return read_line_lists([tmp_path / "lines.txt"])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_bands(tmp_path, form):
    np.testing.assert_allclose(read(tmp_path, FORMS[form]), BANDS)


@pytest.mark.parametrize(
    "text",
    ["Frequency,Comment\n20,In H1 only\n31.5,\n", "20 unknown, weak\n31.5\n", "20;a\n31,5;b"],
)
def test_unidentified_lines_have_only_a_frequency(tmp_path, text):
    assert read(tmp_path, text) == [(20, 20), (31.5, 31.5)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing\n", "lists no lines"),
        ("20 0.1\n", "line 1: give a frequency alone"),
        ("20\n31,5\n", "line 2: give a frequency alone"),
        ("20\nsixty\n", "line 2: 'sixty' is not a finite number"),
        ("-3\n", "not a frequency"),
        ("20 3 0 1 1 0 0\n", "the type is 3"),
        ("20 1 0 5 2 0 0\n", "harmonics 5 to 2"),
        ("20 1 0 1 1e9 0 0\n", "harmonics 1 to 1e9"),
        ("20 0 0 1 1 -1 0\n", "negative"),
    ],
)
def test_a_bad_list_names_its_line_and_the_cause(tmp_path, text, cause):
    with pytest.raises(SplinterError, match=f"lines.txt: .*{cause}"):
        read(tmp_path, text)


@given(st.floats(0, 130), st.floats(0, 30))
def test_a_range_touches_a_line_if_it_meets_any(lowest, width):
    expected = any(a <= lowest + width and lowest <= b for a, b in BANDS)
    assert touch_a_line(np.array([lowest]), np.array([lowest + width]), BANDS) == [expected]
