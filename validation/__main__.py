"""Run every section, or those named, and write the page. Other sections keep their results."""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from string import Template

from validation.common import DOCS, WORK

# The longest comes first, so that the others run beside it.
SECTIONS: tuple[str, ...] = (
    "search",
    "noiseless",
    "inference",
    "binaries",
    "noise",
    "real_noise",
    "strain",
)
SECTIONS += ("limits", "glitches")
PAGE = DOCS / "validation.md"
# Each result stands between two comments, by which the next run finds it.
RESULT = re.compile(r"<!-- (\w+) -->\n(.*?)\n<!-- end -->", re.DOTALL)


def run(name: str) -> dict[str, str]:
    results: dict[str, str] = import_module(f"validation.{name}").section()
    return results


def write_page(new: dict[str, str]) -> None:
    results = dict(RESULT.findall(PAGE.read_text("utf-8"))) if PAGE.exists() else {}
    results |= new
    page = Template(Path(__file__).with_name("page.md").read_text("utf-8"))
    marked = {
        key: f"<!-- {key} -->\n{results.get(key, 'Not yet measured.')}\n<!-- end -->"
        for key in page.get_identifiers()
    }
    PAGE.write_text(page.substitute(marked), "utf-8")


if __name__ == "__main__":
    names = list(dict.fromkeys(sys.argv[1:] or SECTIONS))
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}")
    WORK.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(2) as pool:
        for name, results in zip(names, pool.map(run, names)):
            write_page(results)
            print(f"{name}: written to {PAGE}", flush=True)
