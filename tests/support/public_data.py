"""Where the published par files and SFT test files are."""

import os
from pathlib import Path

FOLDER = Path(os.environ.get("SPLINTER_PUBLIC_DATA", ""))
if not (FOLDER / "par").is_dir():
    raise FileNotFoundError("give `make test-public-data` DATA=FOLDER: see docs/validation.md")
