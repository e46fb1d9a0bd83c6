"""What follows from the schema: flags, arguments, the report's settings and generated files."""

import copy
import inspect
import runpy
import subprocess
import sys
from dataclasses import dataclass

import pytest

import splinter
from splinter._cli import commands, flags
from splinter._config.arguments import config_from_arguments
from splinter._config.config import config_from_mapping
from splinter._config.schema import argument_keys, load_schema
from splinter._config.shown import shown_settings
from tests.support.project import REPOSITORY

LEAST = {"detectors": {"H1": {"sfts": "s"}}, "targets": "t", "output": "o"}


def from_flags(words):
    words = f"--sfts s --targets t --output o --detectors H1 {words}".split()
    arguments = commands.interpolate.make_context("interpolate", words).params
    del arguments["threads"], arguments["report"]
    return config_from_arguments(**arguments)


def test_the_generated_files_are_current():
    script = runpy.run_path(str(REPOSITORY / "docs/write_keys.py"))
    for path, text in script["generated_files"]().items():
        assert path.read_text() == text, "run python docs/write_keys.py"


def test_the_arguments_of_interpolate_are_the_schemas_and_have_its_defaults():
    parameters = inspect.signature(splinter.interpolate).parameters
    own = {"detectors", "report", "threads", "progress"}
    only_flags = {"outliers_spectrum", "outliers_residual", "outliers_stream", "stream_rule"}
    assert parameters.keys() - own == argument_keys().keys() - only_flags
    defaults = {name: parameters[name].default for name in parameters.keys() - own}
    given = defaults | {"sfts": "s", "targets": "t", "output": "o", "detectors": "H1"}
    assert config_from_arguments(**given) == config_from_mapping(LEAST, source="")


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("", {}),
        ("--harmonics 1 2 --bandwidth 0.5", {"harmonics": [1, 2], "bandwidth": 0.5}),
        ("--noise white --shape sinc", {"noise": "white", "shape": "sinc"}),
        ("--start 5 --end 6.5", {"start": 5, "end": 6.5}),
        (
            "--sft-length 64 --batch-size 3",
            {"make_sfts": {"length": 64}, "jobs": {"batch_size": 3}},
        ),
        ("--formats none", {"formats": []}),
        ("--formats cwinpy text", {"formats": ["cwinpy", "text"]}),
        ("--no-verify-checksums", {"verify_checksums": False}),
        ("--verify-checksums --skip-bad-inputs", {"skip_bad_inputs": True}),
        ("--limits", {"limits": True}),
        ("--sky-shifts 9", {"limits": {"sky_shifts": 9}}),
        ("--substitute-ephemeris DE440", {"substitute_ephemeris": "DE440"}),
        ("--ephemerides A=a B=e B=s", {"ephemerides": {"A": ["a"], "B": ["e", "s"]}}),
        (
            "--outliers-spectrum off --outliers-residual 7 --stream-rule paper",
            {"outliers": {"spectrum": None, "residual": 7, "stream_rule": "paper"}},
        ),
        (
            "--outliers-stream 4 --no-outliers",
            {"outliers": {"spectrum": None, "residual": None, "stream": 4}},
        ),
        (
            "--window hann --segments f --channel c",
            {"detectors": {"H1": {"sfts": "s", "window": "hann", "segments": "f", "channel": "c"}}},
        ),
    ],
)
def test_each_flag_sets_its_key(words, keys):
    assert from_flags(words) == config_from_mapping(LEAST | keys, source="")


def test_the_report_shows_the_settings_as_the_run_uses_them():
    keys = {
        "detectors": {"H1": {"strain": "s"}},
        "harmonics": [2, 1],
        "make_sfts": {"high_pass": None, "length": 100},
        "end": 1e9,
        "ephemerides": {"de438": "kernels/a.bsp"},
        "limits": {"orientations": {"A": {"psi": 0.5, "iota": 1}}},
    }
    assert [": ".join(row) for row in shown_settings(config_from_mapping(LEAST | keys))] == [
        "harmonics: [1, 2]",
        "bandwidth: 0.3",
        "noise: auto",
        "shape: auto",
        "outliers: {spectrum: 10, residual: 5, stream: 5, stream_rule: robust}",
        "make_sfts: {length: 100, shortest: 100, band: null, high_pass: 0, gating: true}",
        "end: 1000000000",
        "ephemerides: {DE438: [a.bsp]}",
        "verify_checksums: true",
        "skip_bad_inputs: false",
        "limits: {h0_range: [0, 1e-21], orientations: {A: {iota: 1, psi: 0.5, iota_error: 0, "
        "psi_error: 0, either_sense: false}}, properties: null, glitch_phase: free, sky_shifts: 0}",
        "search: false",
    ]


@pytest.fixture
def toy_block(monkeypatch):
    width = {"description": "A width", "type": "integer", "default": 3, "x-argument": "toy_width"}
    block = {"description": "A toy", "type": ["boolean", "object"], "default": False}
    block |= {"x-argument": "toy", "properties": {"width": width}}
    monkeypatch.setitem(load_schema("config")["properties"], "toy", block)
    flags.config_flags.cache_clear()
    yield
    flags.config_flags.cache_clear()


def test_a_new_step_needs_only_its_block_in_the_schema(toy_block):
    @dataclass
    class Toy:
        width: int

    assert from_flags("").block("toy", Toy) is None
    assert from_flags("--toy").block("toy", Toy) == Toy(3)
    assert from_flags("--toy-width 5").block("toy", Toy) == Toy(5)
    assert config_from_mapping(LEAST | {"toy": {"width": 1e3}}).block("toy", Toy) == Toy(1000)
    assert shown_settings(from_flags("--toy"))[-1] == ["toy", "{width: 3}"]
    with pytest.raises(splinter.SplinterError, match="toy.width"):
        config_from_mapping(LEAST | {"toy": {"width": "wide"}})


def test_the_callers_values_are_left_as_they_were():
    arguments = {"limits": {"h0_range": [0, 1]}, "outliers": {"stream": 4}, "sky_shifts": 5}
    before = copy.deepcopy(arguments)
    assert config_from_arguments("s", "t", "o", **arguments).values["limits"]["sky_shifts"] == 5
    assert arguments == before


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            "from splinter._cli.commands import splinter; splinter(['-h'], None, None, False)",
            "yaml",
        ),
        ("import splinter._config.checking as c; c.check_settings({}, 'site')", "jsonschema"),
        (f"import splinter._config.config as c; c.config_from_mapping({LEAST})", "jsonschema"),
        ("import splinter._workflow.job, splinter._config.config", "jsonschema"),
    ],
)
def test_slow_imports_wait_until_they_are_needed(code, unwanted):
    code += f"; import sys; assert {unwanted!r} not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=REPOSITORY, capture_output=True)
