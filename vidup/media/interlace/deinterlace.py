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
from vidup.media.interlace import search
from vidup.media.interlace.cadence import THREE_TWO, Role
from vidup.media.interlace.evidence.gathering import with_evidence
from vidup.media.interlace.evidence.scanlines import DRAWN_REACH
from vidup.media.interlace.fields import first_rows, has_lost_its_lines, levelled, rows_exchanged, woven
from vidup.media.interlace.film_times import (
    SMOOTHING_REACH,
    SOFT_REACH,
    as_film_frame,
    closed_up,
    smoothed,
    soft_telecine_evened,
)
from vidup.media.interlace.repeats import HALVING_REACH, LONGEST_FREEZE, halved, with_freezes
from vidup.media.interlace.search import Judged, judged
from vidup.media.interlace.treatments import Deinterlacing, Treatment
from vidup.media.pixels import image_from, planes_of
from vidup.picture.frames import Frame, Order, Origin

# Besides these windows: evidence looks six pictures back, and a frame's length depends on the next frame.
REACH = search.REACH + search.ONSET + SOFT_REACH + LONGEST_FREEZE + DRAWN_REACH + 12


def pictures_needed(how: Deinterlacing, frames: int) -> int:
    """How many pictures to read on each side of a span, for `frames` frames there to come out right."""
    pictures = frames + (how.mode != "off")
    if how.passages:
        sparsest = min(cadence.ratio for cadence in how.passages.sought)
        pictures = (frames + SMOOTHING_REACH + 1) // sparsest + REACH
    # A slipping clock stores some pictures three times.
    return 3 * pictures + HALVING_REACH if how.doubled else pictures


def deinterlaced(
    pictures: Iterable[Frame], how: Deinterlacing, footage: Footage, spread: Spread = in_turn
) -> Iterator[Frame]:
    if how.swapped_from is None:
        return _deinterlaced(pictures, how, footage, spread)
    mended = (rows_exchanged(picture, how.swapped_from) for picture in pictures)
    # No field lies where it was decoded, so motion that was found there does not carry over.
    return (replace(frame, origin=None) for frame in _deinterlaced(mended, how, footage, spread))


def _deinterlaced(
    pictures: Iterable[Frame], how: Deinterlacing, footage: Footage, spread: Spread
) -> Iterator[Frame]:
    if how.doubled:
        footage = replace(footage, rate=how.picture_rate(footage.rate))
        pictures = halved(pictures, footage.rate, footage.first_time)
    if how.passages:
        parts = parts_of_one_size(soft_telecine_evened(pictures, how.passages.film_delay))
        frames: Iterator[Frame] = (each for part in parts for each in _treated(part, how, footage, spread))
        if how.passages.cadence != THREE_TWO:  # which never slips
            frames = smoothed(frames)
        yield from closed_up(frames, footage.first_time)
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
    seen = judged(with_evidence(pictures, spread, passages.has_blends), how, rate, first)
    for marked, at in sliding_windows(with_freezes(seen), 1, 1):
        window, are_copies = [each for each, _ in marked], [is_copy for _, is_copy in marked]
        picture, found, treatment = window[at]
        scan, order = treatment.scan, treatment.order or ("tff" if found.top_first else "bff")
        around = [each.picture for each in window]
        if scan != "progressive":
            picture = replace(picture, scan=scan)
        if treatment.cadence:
            for field in lone_fields(window, at):
                frame = list(per_field.frames(picture, around, at, order))[field]
                timed = as_film_frame(picture, treatment, field, passages.film_delay, rate, first)
                yield replace(frame, time=timed.time, duration=timed.duration)
            if not gives_a_whole_frame(treatment, is_first=not at):
                continue
            picture = as_film_frame(picture, treatment, 0, passages.film_delay, rate, first)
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


def gives_a_whole_frame(treatment: Treatment, is_first: bool) -> bool:
    """The first picture is no copy, wherever it falls in the cadence."""
    return is_first if treatment.role is Role.COPY else treatment.role not in (Role.SPLIT, Role.MIXED)


def lone_fields(window: list[Judged], at: int) -> list[int]:
    """Which of a picture's fields, 0 and 1 in the order of time, have to make a frame by themselves."""
    before, (_, found, treatment), after = window[0].treatment, window[at], window[-1].treatment
    if treatment.role is Role.MIXED:
        return _cleanest_fields(before if at else None, treatment)
    if treatment.role is not Role.SPLIT:
        return []
    # A cut may have taken the other field of either picture away.
    is_first_alone = at > 0 and found.is_cut and before.after(1) != treatment
    is_woven_next = after.weaves and window[-1].evidence.tangled < 1
    is_second_alone = (
        at < len(window) - 1 and found.stagger > 0.5 and not (is_woven_next or after.role is Role.JOINED)
    )
    return [field for field, is_alone in enumerate((is_first_alone, is_second_alone)) if is_alone]


def _cleanest_fields(before: Treatment | None, treatment: Treatment) -> list[int]:
    """Those at which the cadence's clock begins a picture."""
    assert treatment.cadence
    elapsed, step = treatment.cadence.elapsed(treatment.phase), treatment.cadence.step
    since = step
    if before and before.cadence == treatment.cadence:  # a slip must neither skip a picture nor double one
        seen = (elapsed - treatment.cadence.elapsed(before.phase) - step) % 1
        since = seen if abs(seen - step) < step / 2 else step
    return [field for field, begins in enumerate((elapsed < since, elapsed + step >= 1)) if begins]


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
    even = picture if found.has_scanlines else levelled(picture, around)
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
