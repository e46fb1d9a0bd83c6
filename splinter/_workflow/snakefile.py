"""What the Snakefile asks about a run: its paths, and which job makes or needs what.

Every cluster job parses the Snakefile again, so parsing is cheap and writes nothing. Planning
happens once, on the submit machine, when a rule first asks for its inputs; `splinter run` has done
even that beforehand, and starts Snakemake in the output folder with no config.
"""

import atexit
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from splinter._errors import SplinterError, describe
from splinter._io import atomic
from splinter._locations import PACKAGE, SHIPPED
from splinter._store import layout
from splinter._store.lock import hold_lock
from splinter._workflow import htcondor, slurm
from splinter._workflow.job_spec import JobSpec, Manifest, SiteSettings, read_job, read_manifest
from splinter._workflow.resources import Resources

if TYPE_CHECKING:
    from snakemake.io import Wildcards
    from snakemake.workflow import Workflow

    from splinter._config.config import Config
    from splinter._plan.plan import Plan
    from splinter._workflow.handover import Handover


@contextmanager
def _as_workflow_error() -> Iterator[None]:
    try:
        yield
    except (SplinterError, OSError) as error:
        raise WorkflowError(describe(error)) from None


def _literal(path: str) -> str:
    return path.replace("{", "{{").replace("}", "}}")


def _why_not_written(name: str, plan: "Plan") -> str:
    for step in plan.steps:
        if name in (file.name for file in step.publishes):
            return f"{name}: this run makes none. Set `{step.name}: true`"
    streams = (os.path.basename(file) for file in plan.writers if file.startswith(layout.STREAMS))
    return (
        f"{os.path.basename(name)}: not a stream of this run. Its streams are named like "
        f"{next(streams, 'nothing, since `formats` is empty')}"
    )


class WorkflowRun:
    def __init__(self, workflow: "Workflow", config: dict[str, object]) -> None:
        self.workflow = workflow
        self.on_worker: bool = not workflow.is_main_process
        self.sends_files = not workflow.storage_settings.shared_fs_usage
        self.config: Config | None = None
        self.root = ""  # the output folder, as a prefix to the names under it
        self._specs: dict[str, JobSpec] = {}
        with _as_workflow_error():
            if config or workflow.configfiles:
                self.manifest = self._configure(config)
            else:
                unknown = Manifest([], SiteSettings(), False, [], {})
                self.manifest = read_manifest(Path(layout.MANIFEST)) or unknown
        self.site = self.manifest.site
        self.resources = Resources(self)
        if self.on_worker:
            slurm.lend_cache(workflow)
        elif self.manifest.has_strain and "downloads" not in workflow.global_resources:
            workflow.register_resource("downloads", self.manifest.downloads)

    def _configure(self, given: dict[str, object]) -> Manifest:
        from snakemake.common.configfile import load_configfile

        from splinter._config.config import config_from_mapping, load_config
        from splinter._workflow.handover import load_site, make_manifest

        workflow, files = self.workflow, self.workflow.configfiles
        is_module = not workflow.modifier.is_main_snakefile()
        if is_module and workflow.modifier.path_modifier.prefix:
            raise SplinterError("SplInter's module takes no `prefix`. Set `output` in its config")
        if files and (not is_module or not given or given == load_configfile(files[-1])):
            path = os.path.relpath(files[-1]) if self.on_worker else files[-1]
            self.config = load_config(Path(path), dict(workflow.config_settings.config or {}))
        else:
            self.config = config_from_mapping(given)
        self.root = (os.path.relpath(self.config.output) + "/").removeprefix("./")
        site = SiteSettings() if self.on_worker else load_site(self.config.base)
        return make_manifest(self.config, site, goals=[])

    @property
    def published_names(self) -> str:
        """A pattern for the files that the steps publish under fixed names."""
        return "|".join(map(re.escape, self.manifest.files or [layout.REPORT]))

    def path(self, pattern: str) -> str:
        """A rule's file pattern, under the output folder."""
        return _literal(self.root) + pattern

    def environment(self, name: str) -> str:
        """A file of workflow/envs. Snakemake would take braces in a copy's path for wildcards."""
        return _literal(str(SHIPPED / "workflow/envs" / name))

    @property
    def executes(self) -> bool:
        """False for a dry run, a drawing of the graph and the like, which must change nothing."""
        return self.workflow.executor_plugin is not None and not self.workflow.dryrun

    @property
    def uses_conda(self) -> bool:
        methods = self.workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    def goals(self, wildcards: "Wildcards") -> list[str]:
        """The marker of the last job."""
        if handover := self._handover:
            return [self.root + goal for goal in handover.goals()]
        if not self.manifest.goals:
            raise WorkflowError(
                "name the run with --configfile CONFIG, or give the module a config"
            )
        return self.manifest.goals

    @cached_property
    def _handover(self) -> "Handover | None":
        """The plan, or None on a worker and under `splinter run`, which has made it already."""
        if self.on_worker:
            return None
        with _as_workflow_error():
            handover = self._plan(self.config) if self.config else None
            if self.executes:
                self._prepare_workers()
        return handover

    def _plan(self, config: "Config") -> "Handover":
        from splinter._plan.plan import make_plan
        from splinter._workflow.handover import Handover

        if self.executes:
            until_exit = ExitStack()
            atexit.register(until_exit.close)
            until_exit.enter_context(hold_lock(config.output))
        plan = make_plan(config, show_progress=True, will_run=self.executes)
        plan.findings.show()
        handover = Handover(plan, self.site, self._local_cores())
        if self.executes:
            handover.commit()
        elif self.workflow.dryrun and not self._is_forced():
            # Snakemake would take work that was finished outside it for pending.
            finished = (job.path(layout.MARKER) for job in handover.jobs if job.done)
            handover.shows_finished = all((config.output / name).exists() for name in finished)
        for job in handover.shown(handover.jobs):
            self._remember(job.path(layout.SPEC), handover.spec(job))
        return handover

    def _local_cores(self) -> int | None:
        from splinter._process import local_cores

        if self.workflow.executor_plugin is not None and self.workflow.non_local_exec:
            return None
        return self.workflow.resource_settings.cores or local_cores()

    def _is_forced(self) -> bool:
        settings = self.workflow.dag_settings
        return bool(settings.forceall or settings.forcerun)

    def _prepare_workers(self) -> None:
        if self.uses_conda:
            # The conda environment holds only the libraries. This link adds SplInter itself.
            link = Path(self.root, layout.PACKAGE_PATH, "splinter")
            link.parent.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(PACKAGE)
        if self.workflow.non_local_exec:
            site = self.site
            python = site.python or ("python3" if site.container else sys.executable)
            script = (SHIPPED / "workflow/worker.sh").read_text()
            with atomic.atomic_path(Path(self.root, layout.WRAPPER)) as partial:
                partial.write_text(script.replace("@PYTHON@", shlex.quote(python)))
                partial.chmod(0o755)
            slurm.mend_plugin(self.workflow)
            htcondor.set_aside_event_log(self.workflow)
            htcondor.leave_out_storage_plugins(self.workflow)
            folders_of = self.resources.container_folders
            htcondor.complete_submissions(self.workflow, folders_of, site.shared_prefixes)

    def _remember(self, name: str, spec: JobSpec) -> None:
        """Thousands of jobs can be in memory at once, so keep only what the rules ask for."""
        spec.tasks, spec.real_paths, spec.shared = [], {}, {}
        if not self.sends_files:
            spec.links = {}
        self._specs[name] = spec

    def spec(self, step: str, wildcards: "Wildcards") -> JobSpec:
        """What the plan says of one job."""
        name = layout.SPEC.format(step=step, job=wildcards.job)
        must_read = not self._handover and name not in self._specs
        if must_read and (spec := read_job(Path(self.root + name))):
            self._remember(name, spec)
        if name not in self._specs:
            raise WorkflowError(f"{self.root + name}: no such job in this run. Run again")
        return self._specs[name]

    def jobs_before(self, step: str) -> Callable[["Wildcards"], list[str]]:
        """The markers of the jobs whose results a job reads."""
        return lambda wildcards: [self.root + name for name in self.spec(step, wildcards).needs]

    def files_to_send(self, step: str) -> Callable[["Wildcards"], list[str]]:
        """Without a shared file system: a job's spec, batches, machine code and SFTs."""

        def files(wildcards: "Wildcards") -> list[str]:
            if not self.sends_files or not self.executes:
                return []
            spec = self.spec(step, wildcards)
            for target, link in spec.links.items():
                if not self.on_worker and not os.path.lexists(self.root + link):
                    Path(self.root, link).parent.mkdir(exist_ok=True)
                    os.symlink(target, self.root + link)
            names = [layout.SPEC.format(step=step, job=wildcards.job), *spec.baggage]
            return [ancient(self.root + name) for name in (*names, *spec.links.values())]

        return files

    def job_of_stream(self, wildcards: "Wildcards") -> list[str]:
        """The marker of the job that writes a stream."""
        return self._job_that_writes(f"{layout.STREAMS}/{wildcards.stream}")

    def job_of_overview(self, wildcards: "Wildcards") -> list[str]:
        """The marker of the job that writes a file such as summary.csv."""
        return self._job_that_writes(wildcards.name)

    def _job_that_writes(self, name: str) -> list[str]:
        if not (handover := self._handover):
            return []
        if name not in handover.plan.writers:
            raise WorkflowError(_why_not_written(name, handover.plan))
        jobs = [job for job in handover.jobs if handover.plan.writers[name] in job.tasks]
        return [self.root + marker for marker in handover.markers(jobs)]

    def remove_held_jobs(self) -> None:
        htcondor.remove_held_jobs(self.workflow, self.resources.tag)
