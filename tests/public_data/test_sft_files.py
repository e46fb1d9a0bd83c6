"""LALSuite's own test files for the SFT format."""

import pytest

from splinter import SplinterError
from splinter._io import sft
from tests.support.public_data import FOLDER

FAULTS = [
    *("not increasing", "time base.* changes", "first frequency index changes"),
    *("number of bins changes", "instrument.* changes", "checksum", "detector.*illegal"),
    *("data after its NUL", "not NUL-terminated", "nanoseconds", "nanoseconds"),
    *("index -1 is negative", "number of bins -1", "time base.*not positive"),
]


@pytest.mark.parametrize("name", ["good", *(f"test{number}" for number in range(1, 8))])
def test_valid_files_open(name):
    assert len(sft.validate(FOLDER / f"sft/SFT-{name}")) == (3 if name == "good" else 1)


@pytest.mark.parametrize(("number", "fault"), list(enumerate(FAULTS, 1)))
def test_each_fault_is_named(number, fault):
    with pytest.raises(SplinterError, match=f"SFT-bad{number}: .*{fault}"):
        sft.validate(FOLDER / f"sft/SFT-bad{number}")
