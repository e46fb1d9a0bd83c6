"""`splinter plot`: find what the user named, and draw it."""

from pathlib import Path

from matplotlib import rc_context

from splinter._config.config import load_config
from splinter._errors import SplinterError
from splinter._io.streams import read_stream, stream_stem
from splinter._paper.figures import Figures
from splinter._paper.files import form_of, replacing_our_own
from splinter._report import figures
from splinter._report.picture import JOURNAL, Picture, as_picture
from splinter._store.lookup import Archived, find_signal

_FORMS = ("png", "pdf", "svg")


def draw(
    source: Path,
    target: str | None,
    detector: str | None,
    harmonic: float | None,
    sft: float | None,
    output: Path | None,
) -> Path:
    if output:
        form_of(output, "plot", _FORMS)
    places = []
    if target is not None:
        folder = source
        if not source.is_dir():
            config = load_config(source)
            folder, places = config.output, [(config.sft_entries(), config.base)]
        signal: Archived | None = find_signal(folder, target, detector, harmonic)
    elif source.is_dir() or source.suffix in (".yaml", ".yml"):
        raise SplinterError(f"{source}: name the target to draw, after this")
    else:
        signal = _archived_stream(source, required=sft is not None)

    if signal is None:
        figure, stem = figures.bare_stream_figure(read_stream(source), source.name), source.stem
    else:
        stem = stream_stem(signal.target, signal.detector, signal.harmonic)
        if sft is None:
            figure = figures.stream_figure(signal)
        else:
            from splinter._report.one_sft import refit, sft_figure

            figure, stem = sft_figure(signal, refit(signal, sft, places)), f"{stem}_{sft:.0f}"
    return _save(as_picture(figure), output or Path(f"{stem}.png"), dpi=130)


def draw_figure(folder: Path, name: str, target: str | None, output: Path | None) -> Path:
    path = output or Path(f"{name}.pdf")
    form_of(path, "plot", _FORMS)
    return _save(as_picture(Figures(folder).named(name, target), JOURNAL), path, dpi=400)


def _save(picture: Picture, path: Path, dpi: int) -> Path:
    form = form_of(path, "plot", _FORMS)
    metadata = {"Software" if form == "png" else "Creator": "splinter plot"}
    # Journals refuse the Type 3 fonts that matplotlib would otherwise embed.
    with replacing_our_own(path, "plot") as partial, rc_context({"pdf.fonttype": 42}):
        picture.savefig(partial, format=form, dpi=dpi, metadata=metadata)
    return path


def _archived_stream(path: Path, required: bool) -> Archived | None:
    """The archive knows a stream's vetoed samples too, if the stream is still beside it."""
    header = read_stream(path).header
    try:
        key = header["target"], header["detector"], float(header["harmonic"])
        return find_signal(path.resolve().parents[1], *key)
    except (SplinterError, KeyError, IndexError):
        if required:
            raise SplinterError(
                f"{path}: --sft needs the run's archive beside the stream"
            ) from None
        return None
