"""Run every section, or those named, and write the page from the latest results of each."""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from string import Template

from validation.common import DOCS, WORK

SECTIONS = ("noiseless", "inference", "binaries", "noise")


def run(name: str) -> None:
    (WORK / f"{name}.json").write_text(json.dumps(import_module(f"validation.{name}").section()))
    print(f"{name}: done", flush=True)


if __name__ == "__main__":
    WORK.mkdir(parents=True, exist_ok=True)
    missing = [name for name in SECTIONS if not (WORK / f"{name}.json").exists()]
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(run, dict.fromkeys([*(sys.argv[1:] or SECTIONS), *missing])))
    parts = [json.loads((WORK / f"{name}.json").read_text()) for name in SECTIONS]
    page = Template(Path(__file__).with_name("page.md").read_text("utf-8"))
    text = page.substitute({key: value for part in parts for key, value in part.items()})
    (DOCS / "validation.md").write_text(text, "utf-8")
    print(f"Wrote {DOCS / 'validation.md'}")
