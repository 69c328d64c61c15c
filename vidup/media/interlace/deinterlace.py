"""Making progressive frames, each as its passage needs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import av
import av.filter

from vidup.base.pool import Spread, in_turn
from vidup.base.sliding import sliding_windows
from vidup.media.ffmpeg import chain, ready_frames
from vidup.media.footage import Footage
from vidup.media.interlace import cadence
from vidup.media.interlace.cadence import Judged, judged, with_evidence
from vidup.media.interlace.fields import first_rows, has_lost_its_lines, levelled, woven
from vidup.media.interlace.film_times import SOFT_REACH, as_film_frame, closed_up, soft_telecine_evened
from vidup.media.interlace.repeats import HALVING_REACH, LONGEST_FREEZE, halved, with_freezes
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.pixels import image_from, planes_of
from vidup.picture.frames import Frame, Order, Origin

# Besides these windows: evidence looks four pictures back, and a frame's length depends on the next frame.
REACH = cadence.REACH + cadence.ONSET + SOFT_REACH + LONGEST_FREEZE + 7


def pictures_needed(how: Deinterlacing, frames: int) -> int:
    """How many pictures to read on each side of a span, for `frames` frames there to come out right."""
    pictures = frames + (how.mode != "off")
    if how.passages:
        pictures = frames * 5 // 4 + 1 + REACH  # inverse telecine makes four frames of five pictures
    # A slipping clock stores some pictures three times.
    return 3 * pictures + HALVING_REACH if how.doubled else pictures


def deinterlaced(
    pictures: Iterable[Frame], how: Deinterlacing, footage: Footage, spread: Spread = in_turn
) -> Iterator[Frame]:
    if how.doubled:
        footage = replace(footage, rate=how.picture_rate(footage.rate))
        pictures = halved(pictures, footage.rate, footage.first_time)
    if how.passages:
        parts = parts_of_one_size(soft_telecine_evened(pictures, how.passages.film_delay))
        yield from closed_up(
            (each for part in parts for each in _treated(part, how, footage, spread)), footage.first_time
        )
    elif how.mode == "off":
        yield from pictures
    else:
        for part in parts_of_one_size(pictures):
            bwdif = _Bwdif(footage.format.name, both_fields=how.mode == "field")
            for window, at in sliding_windows(part, 1, 1):
                order = (window[at].flagged or "tff") if how.order == "auto" else how.order
                yield from bwdif.frames(replace(window[at], scan="video"), window, at, order)


def parts_of_one_size(pictures: Iterable[Frame]) -> Iterator[Iterator[Frame]]:
    return (part for _, part in groupby(pictures, lambda picture: picture.size))


def _treated(
    pictures: Iterable[Frame], how: Deinterlacing, footage: Footage, spread: Spread
) -> Iterator[Frame]:
    assert how.passages
    passages, rate, first = how.passages, footage.rate, footage.first_time
    per_field, per_picture = _Bwdif(footage.format.name, True), _Bwdif(footage.format.name, False)
    frozen: Frame | None = None
    seen = judged(with_evidence(pictures, spread), how, rate, first)
    for marked, at in sliding_windows(with_freezes(seen), 1, 1):
        window, are_copies = [each for each, _ in marked], [is_copy for _, is_copy in marked]
        picture, found, treatment = window[at]
        scan, order = treatment.scan, treatment.order or ("tff" if found.top_first else "bff")
        around = [each.picture for each in window]
        if treatment.drops:
            continue
        if scan != "progressive":
            picture = replace(picture, scan=scan)
        if scan == "film":
            picture = as_film_frame(picture, treatment.phase, passages.film_delay, rate, first)
        if scan == "video" and not passages.told_film:
            if are_copies[at] and frozen:
                half = picture.duration / 2
                yield from (replace(frozen, time=picture.time + n * half, duration=half) for n in range(2))
            elif at and are_copies[at + 1 :] == [True]:
                # Beside its own copy, bwdif would take what moves for still.
                stand_in = replace(around[0], index=picture.index + 1)
                made = list(
                    _Bwdif(footage.format.name, True).frames(picture, [*around[:2], stand_in], at, order)
                )
                frozen = made[-1]
                yield from made
            else:
                yield from per_field.frames(picture, around, at, order)
        elif whole := _whole_frame(window[at], around, at):
            yield replace(picture, planes=whole.planes, origin=Origin(first_rows(treatment.order)))
        else:
            yield from per_picture.frames(picture, around, at, order)


def _whole_frame(seen: Judged, around: list[Frame], at: int) -> Frame | None:
    """The picture's moment from two real fields. None if there are none, as where a cut took one away."""
    picture, found, treatment = seen
    if treatment.scan == "video" or (treatment.weaves and not at):
        return None
    if treatment.weaves:
        picture = woven(picture, around[0], treatment.order)
        is_combed = found.weave_combed[first_rows(treatment.order)]
    else:  # one picture alone is too little to overrule both its neighbours and its flag
        is_combed = found.combed and (treatment.scan != "progressive" or bool(picture.flagged))
    even = levelled(picture, around)
    return even if not is_combed or has_lost_its_lines(picture, even) else None


class _Bwdif:
    """FFmpeg's bwdif for any picture of a stream. It keeps its graph while the pictures are consecutive."""

    def __init__(self, pixel_format: str, both_fields: bool) -> None:
        self._format, self._count = pixel_format, 1 + both_fields
        self._graph: av.filter.Graph | None = None
        self._expected: tuple[int, Order] | None = None  # the next picture's index, and the order

    def frames(self, picture: Frame, around: list[Frame], at: int, order: Order) -> Iterator[Frame]:
        """From the planes of `around[at]` and its neighbours, within the time of `picture`."""
        goes_on = (picture.index, order) == self._expected
        self._expected = picture.index + 1, order
        made: list[av.VideoFrame] = []
        for each in around[at + 1 :] if goes_on else around:
            image = image_from(each.planes, self._format)
            image.pts, image.time_base = each.index, Fraction(1, 25)
            if self._graph is None or not goes_on:
                mode = "send_field" if self._count == 2 else "send_frame"
                self._graph = chain(image, [("bwdif", f"mode={mode}:parity={order}:deint=all")])
                goes_on = True
            self._graph.push(image)
            made += ready_frames(self._graph)
        if self._graph and at == len(around) - 1:
            self._graph.push(None)
            made += ready_frames(self._graph)
        length = picture.duration / self._count
        for place, image in enumerate(made[-self._count :]):
            time, rows = picture.time + place * length, (first_rows(order) + place) % 2
            frame = replace(picture, planes=tuple(planes_of(image)), time=time, duration=length)
            yield replace(frame, real_rows=rows, origin=Origin(rows))
