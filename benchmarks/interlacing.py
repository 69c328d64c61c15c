"""The share of pictures whose scan is judged rightly, beside ffmpeg's idet.

`python -m benchmarks.interlacing [CLIP...]` weaves the masters, or the progressive clips given.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, product
from pathlib import Path

import av
import numpy as np

from benchmarks import scanned
from benchmarks.protocol import DATA, Picture
from benchmarks.scanned import CONDITIONS, SCRIPTS, TRANSFERS, Woven
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.base.sliding import sliding_windows
from vidup.media.ffmpeg import chain, ready_frames
from vidup.media.interlace.cadence import THREE_TWO
from vidup.media.interlace.deinterlace import gives_a_whole_frame, lone_fields
from vidup.media.interlace.evidence.gathering import with_evidence
from vidup.media.interlace.samples import prepared
from vidup.media.interlace.scan_type import choose_deinterlacing
from vidup.media.interlace.search import Judged, judged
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
    coded = prepared((as_coded(picture, source) for picture in pictures), how, source)
    seen = with_evidence(coded, of_blends=bool(how.passages and how.passages.has_blends))
    found = list(judged(seen, how, source.footage.rate, source.footage.first_time))
    return found, [picture.image for picture in pictures]


def vidup_is_right(found: Judged, truth: Woven, order: str) -> bool:
    """The scan, the field order and the place in the cadence must all be right."""
    if truth.scan == "progressive":
        is_mended = found.evidence.combed and found.picture.flagged
        return found.treatment.scan == "progressive" and not is_mended
    return found.treatment == (truth.scan, order, truth.phase, THREE_TWO if truth.scan == "film" else None)


def shown_rightly(found: list[Judged], script: list[Woven], order: str) -> tuple[list[bool], int]:
    """Whether each of the film's pictures comes once, clean and in its cadence; and how many are lost.

    The first and the last do not count, since the source may hold only a part of them.
    """
    moments = [
        2 * round(moment / 2) if each.scan == "blended" else moment for each in script for moment in each[1:3]
    ]
    numbers = np.cumsum(np.diff(moments, prepend=moments[0]) != 0).reshape(-1, 2)
    showings: list[list[bool]] = [[] for _ in range(numbers.max() + 1)]
    for (window, at), truth, own in zip(sliding_windows(found, 1, 1), script, numbers, strict=True):
        treatment = window[at].treatment
        cadence = treatment.cadence
        fits = bool(
            cadence and cadence.scan == truth.scan and abs(cadence.ratio / truth.film_rate - 1) < 0.002
        )
        fields = [0, 1] if treatment.scan == "video" else lone_fields(window, at)
        if treatment.scan != "video" and gives_a_whole_frame(treatment, not at):
            fields.append(0)
        for field in fields:
            ghost = abs(truth[1 + field] / 2 - round(truth[1 + field] / 2)) if truth.scan == "blended" else 0
            showings[own[field]].append(fits and treatment.order in (None, order) and ghost < 0.3)
    return [each == [True] for each in showings[1:-1]], sum(not each for each in showings[1:-1])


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


def _turns(
    clips: list[Path], names: Iterable[str]
) -> Iterator[tuple[Path, list[Picture], str, str, str, bool]]:
    """Each script and condition meets both orders, flagged and not, within four clips."""
    for number, clip in enumerate(clips):
        moments = footage(clip)
        for (row, name), (column, condition) in product(enumerate(names), enumerate(CONDITIONS)):
            turn = number + row + column
            yield clip, moments, name, condition, ("tff", "bff")[turn // 2 % 2], bool(turn % 2)


def _marks(found: list[Judged]) -> str:
    return "".join(each.treatment.scan[0] for each in found)


def scans_table(clips: list[Path], scratch: Path, names_misses: bool) -> None:
    scores: dict[str, list[tuple[bool, bool]]] = defaultdict(list)
    touched = []
    for clip, moments, name, condition, order, is_flagged in _turns(clips, SCRIPTS):
        lumas = scanned.pictures(moments, script := SCRIPTS[name], order == "tff")
        found, images = by_vidup(scanned.write(scratch, lumas, condition, order if is_flagged else "prog"))
        right = [
            (vidup_is_right(ours, truth, order), idet_is_right(theirs, truth, order))
            for ours, theirs, truth in zip(found, by_idet(images), script, strict=True)
        ]
        for group in (name, condition, "flagged" if is_flagged else "not flagged", "all"):
            scores[group] += right
        touched += [~np.all(right, axis=0)] if name == "progressive" else []
        if names_misses and not all(ours for ours, _ in right):
            marks = "".join("." if ok else mark for mark, (ok, _) in zip(_marks(found), right, strict=True))
            print(clip.stem, name, condition, "flagged" * is_flagged, marks, flush=True)
    print("| Sources | Pictures | vidup | idet |\n|---|---:|---:|---:|")
    for group in (*SCRIPTS, *CONDITIONS, "flagged", "not flagged", "all"):
        ours, theirs = np.mean(scores[group], axis=0)
        print(f"| {group} | {len(scores[group])} | {ours:.1%} | {theirs:.1%} |")
    ours, theirs = np.sum(touched, axis=0)
    print(f"Of {len(touched)} progressive clips, vidup touches {ours} and idet {theirs}.")


def transfers_table(clips: list[Path], scratch: Path, names_misses: bool) -> None:
    scores: dict[tuple[str, str], list[bool]] = defaultdict(list)
    losses: Counter[str] = Counter()
    for clip, moments, name, condition, order, is_flagged in _turns(clips, TRANSFERS):
        script, rate = TRANSFERS[name]
        # With an odd number of moments, the footage does not show a picture twice where it turns.
        lumas = scanned.pictures(moments[:-1], script, order == "tff")
        if name == "video credits on film":
            lumas = scanned.with_credits(lumas, order == "tff")
        elif name == "fields on wrong rows":
            lumas = scanned.on_wrong_rows(lumas)
        path = scanned.write(scratch, lumas, condition, order if is_flagged else "prog", rate)
        found, images = by_vidup(path)
        if script[0].film_rate:
            right, lost = shown_rightly(found, script, order)
        else:
            is_exchanged = not np.array_equal(found[0].picture.luma, planes_of(images[0])[0])
            right = [
                vidup_is_right(ours, truth._replace(phase=0), order) and is_exchanged == ("rows" in name)
                for ours, truth in zip(found, script, strict=True)
            ]
            lost = sum(
                truth.scan == "video" and not gives_a_whole_frame(ours.treatment, False)
                for ours, truth in zip(found, script, strict=True)
            )
        scores[name, condition] += right
        losses[name] += lost
        if names_misses and not all(right):
            print(clip.stem, name, condition, f"{np.mean(right):.0%}, {lost} lost", _marks(found), flush=True)
    print(f"| Sources | Pictures | {' | '.join(CONDITIONS)} | Lost |\n|---|{'---:|' * (len(CONDITIONS) + 2)}")
    for name in TRANSFERS:
        each = [scores[name, condition] for condition in CONDITIONS]
        shares = " | ".join(f"{np.mean(right):.1%}" for right in each)
        print(f"| {name} | {sum(map(len, each))} | {shares} | {losses[name]} |")


def main() -> None:
    masters = sorted((DATA / "masters").glob("*.mkv"))
    tables = {"scans": scans_table, "transfers": transfers_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="*", type=Path, default=masters)
    parser.add_argument("--misses", action="store_true", help="name each source with a wrong picture")
    parser.add_argument("--only", choices=tables, help="make one of the two tables")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in [given.only] if given.only else tables:
            tables[name](given.clips, Path(scratch), given.misses)


if __name__ == "__main__":
    main()
