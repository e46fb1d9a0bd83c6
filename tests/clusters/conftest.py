"""Real one-node pools on loopback, and the package installed where their users can run it."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support.pools import Condor, Slurm
from tests.support.project import REPOSITORY


@pytest.fixture(scope="session")
def home():
    """Outside pytest's own folder, which only root can enter. SPLINTER_POOL_DIR keeps it."""
    assert os.geteuid() == 0, "the test pools need root"
    kept = os.environ.get("SPLINTER_POOL_DIR")
    folder = Path(kept or tempfile.mkdtemp(prefix="splinter-pools-", dir="/tmp"))
    folder.mkdir(exist_ok=True)
    folder.chmod(0o755)
    yield folder
    if not kept:
        shutil.rmtree(folder)


@pytest.fixture(scope="session")
def installed(home):
    """An environment built on the system's Python, which an ordinary user can run."""
    pip = [home / "venv/bin/pip", "install", "--quiet"]
    if pip[0].exists():
        subprocess.run([*pip, "--no-deps", "--force-reinstall", REPOSITORY], check=True)
    else:
        subprocess.run(["/usr/bin/python3", "-m", "venv", home / "venv"], check=True)
        subprocess.run([*pip, f"{REPOSITORY}[slurm,htcondor]"], check=True)
    return home / "venv/bin"


@pytest.fixture(scope="session")
def slurm(home, installed):
    with Slurm(home, installed) as pool:
        yield pool


@pytest.fixture(scope="session")
def condor(home, installed):
    with Condor(home, installed) as pool:
        yield pool
