"""`splinter run`: plan here, then start Snakemake in the output folder.

Snakemake then sees only short relative names of our own making, whatever the user's paths hold.
"""

import importlib.util
import re
import shutil
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from splinter._config.config import Config
from splinter._errors import Findings, SplinterError
from splinter._io import atomic
from splinter._locations import SHIPPED
from splinter._plan.plan import Plan, make_plan
from splinter._process import local_cores
from splinter._store import layout
from splinter._store.lock import hold_lock, noting_interruption
from splinter._workflow import environment, launch
from splinter._workflow.handover import Handover, load_site
from splinter._workflow.retries import Rounds
from splinter._workflow.snakemake_log import KILLED
from splinter._workflow.status import explain_failure, failures_of
from splinter._workflow.watch import watch

PROFILES = ("local", "slurm", "htcondor", "htcondor-transfer")
# Snakemake's options that describe a run, and do not start it.
_LOOKING = """dryrun dag rulegraph filegraph d3dag summary detailed_summary lint list_rules
    list_target_rules""".split()


class Request(NamedTuple):
    """How Snakemake is to be started."""

    arguments: list[str]
    cores: int | None  # None on a cluster
    only_looks: bool
    has_extra: bool  # the user's own arguments may force finished jobs, or draw them
    forces: bool = False
    uses_conda: bool = False


def make_request(
    config: Config, profile: str, cores: int | None, dry_run: bool, extra: list[str]
) -> Request:
    arguments = ["--profile", str(_find_profile(profile, config.output, dry_run))]
    arguments += ["--nolock", "--rerun-incomplete", *environment.ARGUMENTS]
    if cores:  # on a cluster, they are those of the submit machine
        arguments += ["--cores" if profile == "local" else "--local-cores", str(cores)]
        arguments += ["--cores", str(cores)] if profile not in PROFILES else []
    elif profile == "local":
        arguments += ["--cores", str(cores := local_cores())]
    if dry_run:
        arguments += ["--dry-run", "--quiet", "rules", "host", "reason"]
    arguments += ["--snakefile", f"{layout.WORKFLOW}/Snakefile", *extra]
    if profile == "local" and not extra:
        return Request([launch.PLAIN, *arguments], cores, dry_run, False)
    if profile in PROFILES and not extra:
        return Request(arguments, None, dry_run, False)
    options = _parse(arguments)
    is_local = options.executor in (None, "local", "dryrun", "touch")
    cores = options.cores if isinstance(options.cores, int) else local_cores()
    only_looks = any(getattr(options, name, None) for name in _LOOKING)
    forces = bool(options.forceall or options.forcerun or options.force)
    methods = [method.name for method in options.software_deployment_method]
    uses_conda = options.use_conda or "CONDA" in methods
    cores = cores if is_local else None
    return Request(arguments, cores, only_looks, bool(extra), forces, uses_conda)


def _parse(arguments: list[str]) -> Namespace:
    """The options of a profile and a command line, as Snakemake reads them."""
    from snakemake.cli import parse_args

    try:
        return parse_args(arguments)[1]
    except Exception as error:  # it raises many kinds
        raise SplinterError(f"Snakemake cannot take these options: {error}") from None


def run_workflow(
    config: Config,
    request: Request,
    talk: bool,
    verbose: bool = False,
    tell: Callable[[Findings], None] = Findings.show,
) -> Plan:
    """`talk` shows progress, and `verbose` Snakemake's output. `tell` hears the plan's warnings."""
    site, output, rounds = load_site(config.base), config.output, Rounds(talk, tell)
    with ExitStack() as stack:
        if not request.only_looks:
            lock = stack.enter_context(hold_lock(output))
            stack.enter_context(noting_interruption(output))
        while True:
            will_run, is_retry = not request.only_looks, not rounds.is_first
            plan = make_plan(config, talk, will_run=will_run, is_retry=is_retry)
            rounds.tell(plan.findings)
            if not (plan.pending() or request.only_looks or request.has_extra):
                plan.note_start()
                return plan
            handover = Handover(plan, site, request.cores)
            handover.shows_finished = request.has_extra
            if request.only_looks:
                _look(handover, request)
                return plan
            if not (status := _run(handover, request, lock, talk, verbose)):
                return plan
            if not _is_worth_another_round(plan, request, rounds):
                raise SplinterError(explain_failure(plan, status, verbose))


def _run(handover: Handover, request: Request, lock: int, talk: bool, verbose: bool) -> int:
    """Snakemake's exit status."""
    plan, output = handover.plan, handover.plan.config.output
    environment.refuse_foreign_code(output)
    handover.commit()
    (output / layout.SNAKEMAKE_LOG).unlink(missing_ok=True)  # it might be a link
    with ExitStack() as stack:
        log = None if verbose else stack.enter_context(open(output / layout.SNAKEMAKE_LOG, "wb"))
        # Snakemake shares the lock, so it holds for as long as either process lives.
        child = stack.enter_context(_start(request, output, log, [lock]))
        return watch(child, plan.pending(), output, talk and not verbose)


def _is_worth_another_round(plan: Plan, request: Request, rounds: Rounds) -> bool:
    if request.forces:  # a second round would repeat all the work that was forced
        return False
    failures = failures_of(plan)
    # On a cluster, Snakemake has already tried a killed job again, with larger requests.
    was_killed = request.cores is not None and any(f.cause == KILLED for f in failures)
    some_may_pass = was_killed or any(failure.may_pass for failure in failures)
    return rounds.try_again(plan, [failure.task for failure in failures], some_may_pass)


def _look(handover: Handover, request: Request) -> None:
    """Snakemake sees a copy of the jobs' files, so that the output folder stays as it is."""
    with tempfile.TemporaryDirectory(prefix="splinter-") as folder:
        handover.write(Path(folder))
        with _start(request, Path(folder), None, []) as child:
            if status := child.wait():
                raise SplinterError(f"Snakemake's status was {status}")


@contextmanager
def _start(
    request: Request, folder: Path, log: IO[bytes] | None, shared: list[int]
) -> Iterator[subprocess.Popen[bytes]]:
    # A worker can be sent only files that lie under the submit folder.
    source = SHIPPED / "workflow"
    for path in (source / "Snakefile", *source.glob("rules/*.smk")):
        atomic.write_bytes(folder / layout.WORKFLOW / path.relative_to(source), path.read_bytes())
    command = [sys.executable, "-P", "-m", "splinter._workflow.launch", *request.arguments]
    with (
        environment.environment_for(folder, request.uses_conda) as variables,
        subprocess.Popen(command, cwd=folder, env=variables, stderr=log, pass_fds=shared) as child,
    ):
        yield child


def _find_profile(profile: str, output: Path, dry_run: bool) -> Path:
    if profile not in PROFILES:
        if not Path(profile).exists():
            raise SplinterError(
                f"{profile}: not a profile's folder, nor one of {', '.join(PROFILES)}"
            )
        return Path(profile).absolute()
    scheduler = profile.split("-")[0]
    if scheduler != "local" and not importlib.util.find_spec(
        f"snakemake_executor_plugin_{scheduler}"
    ):
        raise SplinterError(f"the profile {profile} needs the extra splinter-cw[{scheduler}]")
    if scheduler == "slurm" and not dry_run and not shutil.which("sbatch"):
        raise SplinterError("sbatch is not on the PATH. Run this on a SLURM submit machine")
    if scheduler == "htcondor" and re.search(r"""[\s'",;$]""", str(output.resolve())):
        raise SplinterError(
            f"{output}: Snakemake cannot pass HTCondor a working folder whose path holds white "
            "space or any of ' \" , ; $. Choose another `output`. Inputs may have any names"
        )
    return SHIPPED / "profiles" / profile
