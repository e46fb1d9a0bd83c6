"""The `splinter` command. Each subcommand imports what it needs, to keep start-up short."""

from pathlib import Path

import click

from splinter._errors import SplinterError, describe
from splinter._locations import SHIPPED
from splinter._process import INTERRUPTED_STATUS
from splinter._version import __version__

PATH = click.Path(path_type=Path)
config_argument = click.argument("config", type=PATH)


class WithConfigFlags(click.Command):
    """A command that also takes the schema's flags. They are made only when it is chosen."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        from splinter._cli.flags import config_flags

        return [*config_flags(), *super().get_params(ctx)]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Let one flag take several values, as in `--sfts a.sft b.sft`, by repeating the flag."""
        many = {flag for param in self.get_params(ctx) if param.multiple for flag in param.opts}
        spread: list[str] = []
        flag = None
        for word in args:
            if word.startswith("--") or word == "-h":
                flag = name if (name := word.partition("=")[0]) in many else None
            elif flag and spread[-1] != flag:
                spread.append(flag)
            spread.append(word)
        return super().parse_args(ctx, spread)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted. Finished work is kept for the next run.", err=True)
            ctx.exit(INTERRUPTED_STATUS)


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="splinter")
def splinter() -> None:
    """Search strain or SFTs for continuous gravitational waves from pulsars."""


@splinter.command()
@click.argument("folder", metavar="DIR", type=PATH)
def demo(folder: Path) -> None:
    """Simulate a small run in DIR and process it."""
    from splinter._cli import demo, views
    from splinter._config.config import load_config
    from splinter._store.layout import REPORT
    from splinter._workflow.runner import make_request, run_workflow

    config = load_config(demo.write_demo(folder))
    run_workflow(config, make_request(config, "local", None, False, []), talk=True)
    demo.show_table(config.output)
    views.show_outputs(config.output)
    click.echo(f"Open {config.output / REPORT} in a browser.")


@splinter.command()
@click.argument("folder", metavar="[DIR]", type=PATH, default=".")
def init(folder: Path) -> None:
    """Write a commented config.yaml."""
    from splinter._io.atomic import write_bytes

    if (path := folder / "config.yaml").exists():
        raise SplinterError(f"{path}: already exists. Move it, or choose another folder")
    write_bytes(path, (SHIPPED / "config/config.yaml").read_bytes())
    click.echo(f"Wrote {path}. Name your data and targets in it, then run `splinter check` on it.")


@splinter.command()
@config_argument
@click.option("--headers-only", is_flag=True, help="Do not read the SFTs' bins to verify them.")
def check(config: Path, headers_only: bool) -> None:
    """Validate every input, and describe the run."""
    from splinter._cli.views import show_plan
    from splinter._config.config import load_config
    from splinter._plan.plan import make_plan
    from splinter._workflow.handover import load_site

    try:
        settings = load_config(config)
        load_site(settings.base)
        read_data = settings.science.verify_checksums and not headers_only
        plan = make_plan(settings, show_progress=True, read_data=read_data)
    except (SplinterError, OSError) as error:
        raise SplinterError(f"{describe(error)}\n  Not ready: a run would stop here.") from None
    show_plan(plan, read_data)


@splinter.command()
@config_argument
@click.option(
    "--profile", default="local", help="local, slurm, htcondor, htcondor-transfer or PATH."
)
@click.option("--cores", "-c", type=click.IntRange(1), help="Cores to use on this machine.  [all]")
@click.option("--verbose", "-v", is_flag=True, help="Show Snakemake's own output.")
@click.option("--dry-run", "-n", is_flag=True, help="Print the table of jobs, and run none.")
@click.option("--unlock", is_flag=True, help="Clear a stale lock, and run nothing.")
@click.argument("extra", metavar="[-- SNAKEMAKE ARGS]", nargs=-1, type=click.UNPROCESSED)
def run(
    config: Path,
    profile: str,
    cores: int | None,
    verbose: bool,
    dry_run: bool,
    unlock: bool,
    extra: tuple[str, ...],
) -> None:
    """Run the workflow, reusing whatever is still valid."""
    from splinter._cli.views import show_outputs
    from splinter._config.config import load_config
    from splinter._store.lock import hold_lock
    from splinter._workflow.runner import make_request, run_workflow

    settings = load_config(config)
    if unlock:
        with hold_lock(settings.output, clear=True):
            click.echo(f"Unlocked {settings.output}.")
        return
    request = make_request(settings, profile, cores, dry_run, list(extra))
    plan = run_workflow(settings, request, talk=True, verbose=verbose)
    if not request.only_looks:
        if not plan.pending() and not extra:
            click.echo("Nothing to be done: every result is up to date.")
        show_outputs(settings.output, plan.findings)


@splinter.command(cls=WithConfigFlags)
@click.option("--detectors", multiple=True, metavar="NAME...", help="[those in the data]")
@click.option("--report", is_flag=True, help="Also write report.html.")
@click.option(
    "--threads", type=click.IntRange(1, 1024), default=1, help="Threads for the kernel.  [1]"
)
def interpolate(threads: int, report: bool, **arguments: object) -> None:
    """Do a whole run in this process, without a config file or Snakemake."""
    from splinter._cli.views import show_outputs
    from splinter._config.arguments import config_from_arguments
    from splinter._workflow.execute import run_in_process

    config = config_from_arguments(**arguments)
    plan = run_in_process(config, threads, report, talk=True)
    show_outputs(config.output, plan.findings)


@splinter.command()
@config_argument
def status(config: Path) -> None:
    """Say what is done, pending and failed."""
    from splinter._cli.views import show_status
    from splinter._config.config import load_config
    from splinter._plan.plan import make_plan

    show_status(make_plan(load_config(config), show_progress=True))


@splinter.command()
@config_argument
@click.option("--dry-run", "-n", is_flag=True, help="List the files, and remove none.")
def clean(config: Path, dry_run: bool) -> None:
    """Remove task results that a finished run has superseded."""
    from splinter._config.config import load_config
    from splinter._plan.plan import make_plan
    from splinter._store.lock import hold_lock

    settings = load_config(config)
    with hold_lock(settings.output):
        paths, spared = make_plan(settings, show_progress=True).superseded()
        size = sum(path.lstat().st_size for path in paths)
        for path in paths:
            click.echo(path) if dry_run else path.unlink()
    verb = "Would remove" if dry_run else "Removed"
    click.echo(f"{verb} {len(paths)} superseded files, {size / 1e6:.1f} MB.")
    if spared:
        size = sum(path.lstat().st_size for path in spared)
        click.echo(
            f"Kept {len(spared)} unused SFT files, {size / 1e6:.1f} MB, since their strain is not "
            f"on a disk here{':' if dry_run else '. --dry-run lists them.'}"
        )
        for path in spared if dry_run else ():
            click.echo(f"kept: {path}")


def _output_of(source: Path) -> Path:
    """The folder of results that a config names, or the folder itself."""
    from splinter._config.config import load_config
    from splinter._store import layout
    from splinter._store.receipts import INCOMPLETE

    output = source if source.is_dir() else load_config(source).output
    if (output / layout.INCOMPLETE).exists():
        click.echo(f"warning: {output}: {INCOMPLETE}", err=True)
    return output


@splinter.command()
@config_argument
@click.option(
    "--of",
    "name",
    type=click.Choice(["limits", "search", "summary"]),
    default="limits",
    help="Which table.  [limits]",
)
@click.option("--output", "-o", type=PATH, required=True, help="A .tex, .ecsv or .fits file.")
def table(config: Path, name: str, output: Path) -> None:
    """Write a table of the results for a paper. CONFIG may be an output folder."""
    from splinter._paper.tables import write_table

    write_table(_output_of(config), name, output)
    click.echo(f"Wrote {output}.")


@splinter.command()
@click.argument("source", type=PATH)
@click.argument("target", required=False)
@click.option(
    "--figure",
    metavar="NAME",
    help="A figure of the report, for a journal's column: limits, ellipticity, two_f or coverage; "
    "or of one TARGET, posterior, search, growth, sky_shifts or streams.",
)
@click.option("--detector", help="Of a stream. Needed if the run has several.")
@click.option("--harmonic", type=float, help="Of a stream. Needed if the run has several.")
@click.option("--sft", type=float, metavar="GPS", help="Draw the fit to the SFT at this time.")
@click.option(
    "--output", "-o", type=PATH, help="A .png, .pdf or .svg file.  [<stream>.png, or NAME.pdf]"
)
def plot(
    source: Path,
    target: str | None,
    figure: str | None,
    detector: str | None,
    harmonic: float | None,
    sft: float | None,
    output: Path | None,
) -> None:
    """Draw a figure of the report, a stream, or one SFT's fit with its dropped bins.

    SOURCE is a config or an output folder, followed by a TARGET; or a stream's file.
    """
    from splinter._cli.plot import draw, draw_figure

    if figure is None:
        path = draw(source, target, detector=detector, harmonic=harmonic, sft=sft, output=output)
    elif (detector, harmonic, sft) != (None, None, None):
        raise click.UsageError("--detector, --harmonic and --sft are for a stream, not a --figure")
    else:
        path = draw_figure(_output_of(source), figure, target, output)
    click.echo(f"Wrote {path}.")
