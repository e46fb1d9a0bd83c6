"""The pins on disk, each named for the versions that made it, and how they are compared."""

import json
import math
import statistics
from pathlib import Path

from splinter._steps import registry

FOLDER = Path(__file__).parents[1] / "data/pins"
TOLERANCE = 2e-5  # processors differ by under 1e-6, and the tables have seven digits
# The steps whose numbers reach each step's pin, directly or through another step.
SOURCES = {
    "make_sfts": (),
    "interpolate": ("make_sfts",),
    "gather": ("make_sfts", "interpolate"),
    "sky_shifts": ("interpolate", "gather"),  # it repeats their work at other positions
    "summary": ("interpolate", "gather"),
    "limits": ("interpolate", "gather", "sky_shifts", "summary"),
    "search": ("interpolate", "gather"),
    "verdicts": ("interpolate", "gather", "search"),
}


def current_versions():
    return {step.name: step.version for step in registry.all_steps()}


def path_of(step, versions, folder=FOLDER):
    """Such as gather-3.make_sfts-1.interpolate-1.json."""
    return folder / (
        "".join(f"{name}-{versions[name]}." for name in (step, *SOURCES[step])) + "json"
    )


def write_missing(measured, versions, folder=FOLDER):
    """Write the pins that these versions lack, and remove those of other versions."""
    folder.mkdir(exist_ok=True)
    for step, found in measured.items():
        path = path_of(step, versions, folder)
        if not path.exists():
            lines = [
                f"{json.dumps(name)}: {json.dumps(list(map(_stored, values)))}"
                for name, values in sorted(found.items())
            ]
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            print(f"wrote {path}")
        for outdated in set(folder.glob(f"{step}-*.json")) - {path}:
            outdated.unlink()
            print(f"removed {outdated}")


def check(step, found, versions, folder=FOLDER):
    """Fail unless the step's numbers are those of its pin. A new column may have appeared."""
    path = path_of(step, versions, folder)
    assert path.exists(), f"{path.name} is missing. Run `make pins`, and commit what it writes"
    found = {name: list(map(_stored, values)) for name, values in found.items()}
    changes = [
        f"{name}: was {pinned}, is {found.get(name)}"
        for name, pinned in json.loads(path.read_text()).items()
        if not _agree(pinned, found.get(name, []))
    ]
    assert not changes, (
        f"The numbers of {step} have changed, so a run could reuse stale results. If that is "
        f"meant, raise the version of {step} (or, if an earlier step's pin fails too, only that "
        "step's), and run `make pins`.\n" + "\n".join(changes)
    )


def _stored(value):
    if isinstance(value, float):
        return None if math.isnan(value) else float(f"{value:.8g}")
    return value


def _agree(pinned, found):
    """Words and counts must be equal. A float near zero is judged by the size of its fellows."""
    sizes = [abs(value) for value in pinned if isinstance(value, float)]
    usual_size = statistics.median_low(sizes) if sizes else 0

    def is_same(old, new):
        if isinstance(old, float) and isinstance(new, float):
            return abs(new - old) <= TOLERANCE * max(abs(old), usual_size)
        return old == new

    return len(pinned) == len(found) and all(map(is_same, pinned, found))
