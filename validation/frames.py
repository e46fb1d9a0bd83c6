"""Simulated frames, and LALSuite's two routes from them: SFTs, and the heterodyne."""

import shutil
from pathlib import Path

import numpy as np

from splinter._timing.ephemeris import table_path
from tests.support import judge

CHANNEL = "H1:STRAIN"
Segment = tuple[int, int]


def write_frames(
    folder: Path,
    segments: list[Segment],
    rate: int,
    injections: list[dict[str, float]],
    noise: list[float] | None = None,
    file_seconds: int = 3600,
) -> None:
    """Frames, their cache and their segment list. `noise` is each segment's root PSD."""
    sources = "".join(
        f"[TS{index}]\n" + "".join(f"{key} = {value!r}\n" for key, value in injection.items())
        for index, injection in enumerate(injections)
    )
    # Frames take minutes to make, so they are kept while their recipe stays the same.
    recipe, mark = repr((segments, rate, sources, noise, file_seconds)), folder / "recipe.txt"
    if mark.exists() and mark.read_text() == recipe:
        return
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "frames").mkdir(parents=True)
    (folder / "sources.cff").write_text(sources)
    options = {"injectionSources": folder / "sources.cff"} if injections else {}
    for (first, end), level in zip(segments, noise or [0.0] * len(segments)):
        for start in range(first, end, file_seconds):
            seconds = min(file_seconds, end - start)
            judge.run(
                "lalpulsar_Makefakedata_v5",
                **{"IFOs": "H1", "sqrtSX": level, "randSeed": start % 10**6 + 1, "fmin": 0},
                **{"Band": rate // 2, "startTime": start, "duration": seconds, "Tsft": seconds},
                **{"outFrameDir": folder / "frames", "outFrChannels": CHANNEL},
                **judge.ephemeris_flags() | options,
            )
    lines = (
        f"{' '.join(path.stem.split('-'))} file://localhost{path}\n"
        for path in sorted((folder / "frames").iterdir())
    )
    (folder / "frames.lcf").write_text("".join(lines))
    (folder / "segments.txt").write_text("".join(f"{first} {end}\n" for first, end in segments))
    mark.write_text(recipe)


def make_sfts(folder: Path, segments: list[Segment], band: tuple[int, int]) -> Path:
    (sfts := folder / "sfts").mkdir(exist_ok=True)
    if len(list(sfts.glob("*.sft"))) == sum((end - first) // 1800 for first, end in segments):
        return sfts
    for first, end in segments:
        flags = f"-N {CHANNEL} -s {first} -e {end} -t 1800 -f 7 -w tukey -r 0.001 -O 0 -X test"
        flags += f" -F {band[0]} -B {band[1] - band[0]}"
        judge.run("lalpulsar_MakeSFTs", *flags.split(), "-C", folder / "frames.lcf", "-p", sfts)
    return sfts


def heterodyne_commands(folder: Path, par: Path, rate: int, middle: int = 1) -> list[list[object]]:
    """The coarse stage to `middle` Hz, then the fine stage to a sample a minute."""
    common = ["-i", "H1", "-p", par.stem, "-f", par, "-k", 0.25, "-l", folder / "segments.txt"]
    coarse, fine = folder / f"{par.stem}.coarse", folder / f"{par.stem}.fine"
    for earlier in (coarse, fine):
        earlier.unlink(missing_ok=True)
    tables = ["-e", table_path("earth", "DE405"), "-S", table_path("sun", "DE405")]
    tables += ["-t", judge.TIME_TABLES / "tdb_2000-2040.dat.gz"]
    frames = ["-d", folder / "frames.lcf", "-c", CHANNEL]
    return [
        [*common, "-z", 0, "-s", rate, "-r", middle, *frames, "-o", coarse],
        [*common, "-z", 1, "-s", middle, "-r", "1/60", "-d", coarse, *tables, "-o", fine],
    ]


def heterodyne(folder: Path, par: Path, rate: int, middle: int = 1) -> Path:
    coarse, fine = heterodyne_commands(folder, par, rate, middle)
    judge.run("lalpulsar_heterodyne", *coarse, "-D", 7200)  # or it reads each long frame many times
    judge.run("lalpulsar_heterodyne", *fine)
    rows = np.loadtxt(folder / f"{par.stem}.fine", comments="%")
    np.savetxt(folder / f"{par.stem}.txt", rows[:, :3])
    return folder / f"{par.stem}.txt"
