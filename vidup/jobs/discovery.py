"""From a batch's files, folders and globs to pairs of input and output."""

import glob
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vidup.base.notes import counted, log
from vidup.base.outputs import same_file, writing
from vidup.errors import UsageError, VidupError, unknown
from vidup.media.write.containers import CONTAINERS

VIDEO_ENDINGS = frozenset(
    "264 265 3g2 3gp asf avi divx dv f4v flv gif h264 h265 hevc ivf m1v m2t m2ts m2v m4v mj2 mkv mod mov mp4 "
    "m2p mpe mpeg mpg mpv mts mxf nut ogm ogv qt rm rmvb tod ts vob vro webm wmv wtv y4m".split()
)
# Lists the outputs in a folder that lies among the inputs, one JSON string a line.
LEDGER = ".vidup-outputs"


@dataclass(frozen=True)
class Pair:
    input: Path
    output: Path


@dataclass(frozen=True)
class Naming:
    folder: Path
    template: str
    container: str
    method: str

    def __post_init__(self) -> None:
        if self.container not in CONTAINERS:
            raise unknown("container", self.container, CONTAINERS)
        self.output_for(Path("a.avi"), Path())

    def output_for(self, source: Path, place: Path) -> Path:
        fields = {
            "stem": source.stem,
            "ext": _ending(source),
            "parent": source.absolute().parent.name,
            "method": self.method,
        }

        def value(match: re.Match[str]) -> str:
            if match[1] not in fields:
                raise unknown("field in the name template", match[1], fields)
            return fields[match[1]]

        name = Path(re.sub(r"\{([^{}]*)\}", value, self.template))
        if name.is_absolute() or ".." in name.parts or not name.parts:
            raise UsageError(f"the name template {self.template!r} must give a name inside the output folder")
        return self.folder / place / f"{name}.{_ending(source) if _is_still(source) else self.container}"


def find_pairs(given: Sequence[str], naming: Naming) -> list[Pair]:
    """Every input once, in order. Refuses names that would collide."""
    pairs: dict[str, Pair] = {}
    for name in given:
        for source, place in _expand(name, naming.folder):
            if not _in_ledger(source):
                pairs.setdefault(os.path.realpath(source), Pair(source, naming.output_for(source, place)))
    outputs = {os.path.realpath(pair.output) for pair in pairs.values()}
    # A file that another input would make is an earlier run's output, unless it is its own.
    kept = [pair for real, pair in pairs.items() if real not in outputs or same_file(pair.input, pair.output)]
    if not kept:
        raise VidupError(f"found no video files in {', '.join(given)}")
    taken: dict[str, Pair] = {}
    for pair in kept:
        if same_file(pair.input, pair.output):
            raise UsageError(f"{pair.input} would be its own output; choose another --output-dir or --name")
        # Many disks do not tell upper case from lower.
        other = taken.setdefault(os.path.realpath(pair.output).casefold(), pair)
        if other is not pair:
            hint = "use --name '{stem}-{ext}' or '{parent}/{stem}'"
            raise UsageError(f"{other.input} and {pair.input} would both become {pair.output}; {hint}")
    return kept


def lies_among_inputs(folder: Path, given: Sequence[str]) -> bool:
    roots = (Path(name) if Path(name).exists() else _fixed_part(name) for name in given)
    return any(_inside(folder, root) or _inside(root, folder) for root in roots)


def record_output(folder: Path, output: Path) -> None:
    with writing(folder / LEDGER), (folder / LEDGER).open("a") as ledger:
        print(json.dumps(output.relative_to(folder).as_posix()), file=ledger)


def _in_ledger(path: Path) -> bool:
    real = path.resolve()
    for folder in real.parents:
        with suppress(OSError, ValueError):
            if json.dumps(real.relative_to(folder).as_posix()) in (folder / LEDGER).read_text().splitlines():
                return True
    return False


def _expand(name: str, output_folder: Path) -> Iterator[tuple[Path, Path]]:
    """Each input that `name` stands for, and the folder that it keeps under the output folder."""
    path = Path(name)
    matches = [] if path.exists() else [Path(match) for match in sorted(glob.glob(name, recursive=True))]  # noqa: PTH207
    if not (matches or path.is_dir()):
        yield path, Path()  # a missing file fails in its turn
        return
    root = _fixed_part(name) if matches else path
    skip_outputs = not _inside(root, output_folder)
    for match in matches or [path]:
        for file in _videos_under(match) if match.is_dir() else [match]:
            is_media = _is_video(file) or _is_still(file)
            if is_media and not (skip_outputs and _inside(file, output_folder)):
                place = Path(os.path.relpath(file.parent, root))
                yield file, Path(*(part for part in place.parts if part != ".."))


def _videos_under(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise VidupError(f"cannot read {error.filename}: {error.strerror}")

    visited, passed_over = set(), []
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        visited.add(os.path.realpath(parent))
        wanted = (name for name in folders if not name.startswith(".") and name != "lost+found")
        folders[:] = sorted(name for name in wanted if os.path.realpath(Path(parent, name)) not in visited)
        for path in (Path(parent, name) for name in sorted(files) if not name.startswith(".")):
            if _is_video(path):
                yield path
            elif ".vidup-" not in str(path):
                passed_over.append(path.suffix.lower() or "no ending")
    if passed_over:
        endings = ", ".join(sorted(set(passed_over)))
        log.info("%s: passing over %s (%s)", folder, counted(len(passed_over), "other file"), endings)


def _is_video(path: Path) -> bool:
    return (
        _ending(path) in VIDEO_ENDINGS or re.fullmatch(r"avseq\d+\.dat", path.name.lower()) is not None
    )  # Video CD


def _fixed_part(pattern: str) -> Path:
    path = Path(pattern)
    return next((part for part in (path, *path.parents) if part.is_dir()), Path())


def _inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _ending(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _is_still(path: Path) -> bool:
    return _ending(path) in CONTAINERS and CONTAINERS[_ending(path)].kind == "still"
