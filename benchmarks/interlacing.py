"""The share of pictures whose scan is judged rightly, beside ffmpeg's idet.

`python -m benchmarks.interlacing [CLIP...]` weaves the masters, or the progressive clips given.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import av
import numpy as np

from benchmarks import scanned
from benchmarks.protocol import DATA, Picture
from benchmarks.scanned import CONDITIONS, SCRIPTS, Woven
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.media.ffmpeg import chain, ready_frames
from vidup.media.interlace.cadence import Judged, judged, with_evidence
from vidup.media.interlace.scan_type import choose_deinterlacing
from vidup.media.opening import input_named
from vidup.media.pixels import planes_of
from vidup.media.read.probe import probe
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded

MOMENTS = 30
SIZE = 320, 192  # half the masters', at which the calendar, shot interlaced, has no combing left


def footage(path: Path) -> list[Picture]:
    with av.open(str(path)) as container:
        frames = islice(container.decode(video=0), MOMENTS)
        return [
            planes_of(frame.reformat(*SIZE, "yuv420p", interpolation="BICUBIC"))[0].copy() for frame in frames
        ]


def by_vidup(path: Path) -> tuple[list[Judged], list[av.VideoFrame]]:
    """Also the decoded pictures."""
    source = probe(input_named(path))
    how = choose_deinterlacing(source, "auto", Notes())
    pictures = list(VideoReader(source).pictures(Span(), 0))
    found = list(
        judged(
            with_evidence(as_coded(picture, source) for picture in pictures),
            how,
            source.footage.rate,
            source.footage.first_time,
        )
    )
    return found, [picture.image for picture in pictures]


def vidup_is_right(found: Judged, truth: Woven, order: str) -> bool:
    """The scan, the field order and the place in the cadence must all be right."""
    if truth.scan == "progressive":
        is_mended = found.evidence.combed and found.picture.flagged
        return found.treatment.scan == "progressive" and not is_mended
    return found.treatment == (truth.scan, order, truth.phase)


def by_idet(images: list[av.VideoFrame]) -> Iterator[str]:
    graph = chain(images[0], [("idet", "")])
    for image in (*images, None):
        graph.push(image)
        yield from (frame.metadata["lavfi.idet.multiple.current_frame"] for frame in ready_frames(graph))


def idet_is_right(found: str, truth: Woven, order: str) -> bool:
    """idet knows no cadence, so in film and shifted fields it need only mark the combed pictures."""
    is_marked = found in ("tff", "bff")
    if truth.scan == "progressive":
        return not is_marked
    if truth.scan == "video":
        return found == order
    return is_marked or truth.first == truth.second


def main() -> None:
    masters = sorted((DATA / "masters").glob("*.mkv"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="*", type=Path, default=masters)
    parser.add_argument("--misses", action="store_true", help="name each source with a wrong picture")
    given = parser.parse_args()
    scores: dict[str, list[tuple[bool, bool]]] = defaultdict(list)
    touched = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, clip in enumerate(given.clips):
            moments = footage(clip)
            for row, (name, script) in enumerate(SCRIPTS.items()):
                for column, condition in enumerate(CONDITIONS):
                    # Each script and condition meets both orders, flagged and not, within four clips.
                    turn = number + row + column
                    order, is_flagged = ("tff", "bff")[turn // 2 % 2], turn % 2
                    lumas = scanned.pictures(moments, script, order == "tff")
                    path = scanned.write(Path(scratch), lumas, condition, order if is_flagged else "prog")
                    found, images = by_vidup(path)
                    right = [
                        (vidup_is_right(ours, truth, order), idet_is_right(theirs, truth, order))
                        for ours, theirs, truth in zip(found, by_idet(images), script, strict=True)
                    ]
                    for group in (name, condition, "flagged" if is_flagged else "not flagged", "all"):
                        scores[group] += right
                    touched += [~np.all(right, axis=0)] if name == "progressive" else []
                    if given.misses and not all(ours for ours, _ in right):
                        pairs = zip(found, right, strict=True)
                        marks = "".join("." if ok else each.treatment.scan[0] for each, (ok, _) in pairs)
                        print(clip.stem, name, condition, "flagged" * is_flagged, marks, flush=True)
    print("| Sources | Pictures | vidup | idet |\n|---|---:|---:|---:|")
    for group in (*SCRIPTS, *CONDITIONS, "flagged", "not flagged", "all"):
        ours, theirs = np.mean(scores[group], axis=0)
        print(f"| {group} | {len(scores[group])} | {ours:.1%} | {theirs:.1%} |")
    ours, theirs = np.sum(touched, axis=0)
    print(f"Of {len(touched)} progressive clips, vidup touches {ours} and idet {theirs}.")


if __name__ == "__main__":
    main()
