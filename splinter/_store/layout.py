"""The name of every file under a run's output folder."""

import re
from pathlib import Path

from splinter._errors import SplinterError

_DIGEST_NAME = re.compile(r"([A-Z]\d_(\d+_)?)?([0-9a-f]{12}|[0-9a-f]{16}|[0-9a-f]{20})")
_DOWNLOAD_NAME = re.compile(r"[0-9a-f]{16}(\.whole|\.outage|-[0-9a-f]{8}\.(part|note))")
# Templates, relative to the output folder. A task has a result and a log.
RESULT = "work/{step}/{task}.out"
LOG = "work/logs/{step}/{task}.log"
# A job runs one task or several. Snakemake sees only these three files of it.
SPEC = "work/jobs/{step}/{job}.json"
JOB_LOG = "work/jobs/{step}/{job}.log"
MARKER = "work/jobs/{step}/{job}.done"  # names the tasks that it finished
BATCH = "work/batches/{batch}.json"
SFT_LIST = "work/sft_lists/{name}.json"  # the SFTs that some search tasks read
LINK = "work/links/{link}.sft"
PIECE = "work/pieces/{piece}.part"  # one SFT of a make_sfts task that has not ended
BAD_FILE = "work/make_sfts/{finding}.bad"  # beside the results, so that a worker sends it back

BATCHES = "work/batches.json"
MANIFEST = "work/manifest.json"
WORKFLOW = "work/workflow"
WRAPPER = "work/worker.sh"
KIT = "work/kit"  # machine code and ephemerides for the jobs
PACKAGE_PATH = "work/package"
SNAKEMAKE_LOG = "work/snakemake.log"
INTERRUPTED = "work/interrupted"
FINISHED = "work/finished.json"
ASSUMED = "work/limits.json"  # what the limits assumed, for their figures
SOURCES = "work/sources.json"
OLD_STRAIN_INDEX = "work/strain.json"  # where release 1.1.0 kept it
DOWNLOADS = "work/downloads"
DOWNLOAD_USERS = "work/downloads.json"  # which tasks need which downloads
LOCK = "work/lock"
PUBLISHED = ".published"

SFTS = "sfts"
# The standard name: site, count, detector, length, a description of our own, GPS start and span.
SFT_FILE = "sfts/{detector}/{site}-{count}_{detector}_{length}SFT_{digest}-{start}-{span}.sft"
GATES = "sfts/gates.csv"
# What is needed to recognise the SFTs lies with them. It is hidden from the globs that name SFTs.
SFT_RECEIPT = "sfts/.records/{task}.json"  # the result of a make_sfts task
SFT_CATALOGUE = "sfts/.records/catalogue.json"
STRAIN_INDEX = "sfts/.records/strain.json"
STREAMS = "streams"
ARCHIVES = "archive"
ARCHIVE = "archive/{detector}_{batch}.hdf5"
SUMMARY = "summary.csv"
NOTES = "notes.txt"
MOST_NOTED = 1000  # subjects named in one note
PEAKS = "peaks.json"
REPORT = "report.html"
INCOMPLETE = "INCOMPLETE.txt"
NO_RESULTS = f"holds no results: it has no {SUMMARY}. Name the `output` of a finished run"


def require_results(output: Path) -> None:
    if not (output / SUMMARY).exists():
        raise SplinterError(f"{output}: {NO_RESULTS}")


def own_files(output: Path, template: str) -> list[Path]:
    """The files that fit a template. Only names that end in a digest count as ours."""
    paths = output.glob(re.sub(r"\{\w+\}", "*", template))
    return sorted(path for path in paths if _DIGEST_NAME.fullmatch(path.stem))


def download_files(folder: Path) -> list[Path]:
    """Our own files in the folder of downloads."""
    return [path for path in folder.glob("*") if _DOWNLOAD_NAME.fullmatch(path.name)]


def output_of(spec: Path) -> Path:
    """The output folder that a job's spec lies under."""
    return spec.absolute().parents[SPEC.count("/")]
