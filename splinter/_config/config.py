"""A run's configuration. Its keys, rules and defaults are in workflow/schemas."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec

from splinter._config.checking import check_settings
from splinter._config.quantities import without_unit
from splinter._config.schema import Schema, Settings, load_schema
from splinter._config.settings_file import read_settings
from splinter._errors import SplinterError
from splinter._estimator.science import Science
from splinter._store import layout

T = TypeVar("T")
_WINDOW = re.compile(r"(?:tukey)?[\s:=(,]*(\d*[.,]?\d+(?:e-?\d+)?)\)?")
_FORM_UNITS = {"time": "gps", "angle": "rad"}
_NAMED_WINDOWS = {"rectangular": 0.0, "rect": 0.0, "none": 0.0, "hann": 1.0, "hanning": 1.0}


class Source(NamedTuple):
    """One detector's data."""

    sfts: list[str]
    segments: Path | None
    taper: float | None  # Tukey's beta, from the `window` key
    strain: list[str]  # in place of `sfts`
    channel: str | None
    quality: str | None
    valid_band: list[float] | None  # in Hz
    lines: Sequence[Path] = ()  # lists of known lines


class Recipe(NamedTuple):
    """How SFTs are made from strain."""

    length: int
    shortest: int
    band: list[float] | None
    high_pass: float
    gating: bool


class Downloads(NamedTuple):
    """How servers are treated. It bears on no result."""

    parallel: int  # connections at once, in the whole run
    patience: float  # minutes of waiting for a server


class EphemerisFiles(NamedTuple):
    paths: list[Path]  # a kernel, or two tables
    bodies: list[str] | None  # "earth" or "sun" for each table, if the config says which is which


@dataclass(frozen=True)
class Config:
    """A field takes the key of its name, from the top level, `outliers` or `jobs`."""

    source: str = field(compare=False)  # how a message about it starts, such as "config.yaml: "
    base: Path  # where relative paths start
    detectors: dict[str, Source]
    any_detector: bool  # take whichever detectors the SFTs hold
    targets: list[str]
    output: Path
    start: float | None
    end: float | None
    recipe: Recipe
    downloads: Downloads
    science: Science
    ephemerides: dict[str, EphemerisFiles]
    substitute_ephemeris: str | None
    stream: float | None
    stream_rule: str
    formats: list[str]
    skip_bad_inputs: bool
    duplicates: str
    batch_size: int
    max_segment_hours: float
    pack_days: float | None
    bundle: bool
    values: Settings  # every key, checked against the schema and with its default

    def block(self, key: str, kind: type[T]) -> T | None:
        """An optional step's settings as its own dataclass, or None if the step is switched off."""
        given = self.values[key]
        return None if given is False else msgspec.convert(given, kind)

    @property
    def has_strain(self) -> bool:
        return any(source.strain for source in self.detectors.values())

    def sft_entries(self) -> list[str]:
        entries = (entry for source in self.detectors.values() for entry in source.sfts)
        return [*dict.fromkeys(entries), *[str(self.output / layout.SFTS)] * self.has_strain]


def load_config(path: Path, overrides: Settings | None = None) -> Config:
    return _build(read_settings(path, "config", overrides), path.absolute().parent, f"{path}: ")


def config_from_mapping(
    values: Mapping[str, object], source: str = "config: ", any_detector: bool = False
) -> Config:
    """A config given as Python values. Relative paths start at the working folder."""
    checked = check_settings(as_file_values(values, load_schema("config")), "config", source)
    return _build(checked, Path.cwd(), source, any_detector)


def as_file_values(value: object, schema: Schema, key: str = "", unit: str | None = None) -> Any:
    """A value as a file would give it: without a unit, paths as text, a lone item as a list."""
    if isinstance(value, Mapping):
        parts, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {
            name: as_file_values(item, parts.get(name, other), f"{key}.{name}".lstrip("."))
            for name, item in value.items()
        }
    unit = schema.get("x-unit") or _FORM_UNITS.get(schema.get("x-form", "")) or unit
    value = without_unit(value, unit, key)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [as_file_values(item, schema.get("items", {}), key, unit) for item in value]
    return [value] if schema.get("type") == "array" and value is not None else value


def _build(values: Settings, base: Path, source: str, any_detector: bool = False) -> Config:
    """`source` starts each error message."""
    if None not in (values["start"], values["end"]) and not values["start"] < values["end"]:
        raise SplinterError(f"{source}end ({values['end']}) is not after start ({values['start']})")
    keys = values | values["outliers"] | values["jobs"]
    # A result's name is a digest of these numbers, so 5 and 5.0 must be made the same.
    keys["harmonics"] = sorted(map(float, keys["harmonics"]))
    for name in ("bandwidth", "spectrum", "residual", "stream"):
        keys[name] = None if keys[name] is None else float(keys[name])
    return _filled(
        Config,
        keys,
        source=source,
        base=base,
        detectors={
            name: _source(entry, base, f"{source}detectors.{name}")
            for name, entry in sorted(values["detectors"].items())
        },
        any_detector=any_detector,
        output=_path(base, values["output"]),
        recipe=_recipe(values["make_sfts"], f"{source}make_sfts"),
        downloads=_filled(Downloads, values["downloads"]),
        science=_filled(Science, keys),
        ephemerides=_ephemerides(values["ephemerides"], base, f"{source}ephemerides"),
        formats=sorted(values["formats"]),
        values=values,
    )


def _filled(kind: type[T], keys: Settings, **worked_out: object) -> T:
    """An instance of `kind`. Each field that is not worked out takes the key of its name."""
    fields = keys | worked_out
    return kind(**{name: fields[name] for name in kind.__annotations__})


def _path(base: Path, name: str) -> Path:
    return base / os.path.expanduser(name)


def _source(entry: Settings, base: Path, place: str) -> Source:
    if ("sfts" in entry) == ("strain" in entry):
        cause = "has both" if "sfts" in entry else "has neither"
        raise SplinterError(f"{place}: needs 'sfts' or 'strain', and {cause}")
    if (band := entry["valid_band"]) and not band[0] < band[1]:
        raise SplinterError(f"{place}.valid_band: {band} is not [lowest, highest] in Hz")
    return _filled(
        Source,
        {"sfts": [], "strain": []} | entry,
        segments=_path(base, entry["segments"]) if entry["segments"] else None,
        lines=[_path(base, name) for name in entry["lines"]],
        taper=_taper(entry["window"], f"{place}.window"),
    )


def _recipe(entry: Settings, place: str) -> Recipe:
    band = entry["band"]
    if band and not band[0] < band[1]:
        raise SplinterError(f"{place}.band: {band} is not [lowest, highest] in Hz")
    shortest = min(entry["shortest"], entry["length"])
    return _filled(Recipe, entry, shortest=shortest, high_pass=float(entry["high_pass"] or 0))


def _ephemerides(entries: Settings, base: Path, place: str) -> dict[str, EphemerisFiles]:
    """The files of each ephemeris. Its name is put in capitals, as a par file's EPHEM is."""
    found = {}
    for name, entry in entries.items():
        if not re.fullmatch(r"[\w.+-]{1,40}", name, re.ASCII):
            raise SplinterError(f"{place}: {name!r} is not a name such as DE438")
        if name.upper() in found:
            raise SplinterError(f"{place}: {name.upper()} is given twice")
        bodies = None
        if isinstance(entry, dict):
            bodies, entry = list(entry), list(entry.values())
        files = [entry] if isinstance(entry, str) else entry
        found[name.upper()] = EphemerisFiles([_path(base, file) for file in files], bodies)
    return found


def _taper(window: str | Settings | None, place: str) -> float | None:
    if window is None:
        return None
    words = " ".join(f"{k} {v}" for k, v in window.items()) if isinstance(window, dict) else window
    words = words.strip().lower()
    if words in _NAMED_WINDOWS:
        return _NAMED_WINDOWS[words]
    if (match := _WINDOW.fullmatch(words)) and (taper := float(match[1].replace(",", "."))) <= 1:
        return taper
    raise SplinterError(
        f"{place}: {window!r} is not 'rectangular', 'hann' or 'tukey BETA' with BETA from 0 to 1"
    )
