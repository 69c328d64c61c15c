"""Deciding how to deinterlace a source, from samples of its pictures and from its flags."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Literal

import av

from vidup.base.notes import Notes
from vidup.media.interlace.combing import Evidence, evidence
from vidup.media.pixels import planes_of, repacked
from vidup.media.read.decode import Picture, decode
from vidup.media.read.packets import JOINED_FORMATS, Packets, SeekPoint
from vidup.media.read.probe import Source, frame_facts, pictures_at
from vidup.picture.colour import Levels

_RUN = 17  # three cycles of telecine, and a neighbour on each side
_PLACES = (0.5, 0.25, 0.75, 0.0, 0.12, 0.38, 0.62, 0.88, 0.06, 0.19, 0.31, 0.44, 0.56, 0.69, 0.81, 0.94)
_TELEVISION_HEIGHTS = (480, 486, 576, 1080, 1088)
_DOUBTFUL = "some pictures look combed, but too few to be sure: left as they are (see --deinterlace)"


@dataclass(frozen=True)
class Deinterlacing:
    # `match` rebuilds frames from their fields, and `ivtc` then drops the repeated one in five.
    mode: Literal["off", "frame", "field", "match", "ivtc"] = "off"
    order: Literal["auto", "tff", "bff"] = "auto"  # `auto` follows each frame's flag
    flagged_only: bool = False

    @property
    def rate_factor(self) -> Fraction:
        return {"field": Fraction(2), "ivtc": Fraction(4, 5)}.get(self.mode, Fraction(1))

    def output_rate(self, source_rate: Fraction, is_fixed: bool) -> Fraction:
        """The rate to declare. `is_fixed` is for an output that cannot vary its rate."""
        return source_rate * self.rate_factor


@dataclass
class _Samples:
    frames: list[Evidence]
    flags: list[bool]
    moving_and_flagged: int = 0
    flagged_order: str | None = None
    whole: bool = False  # the samples stand for all of the video, not just its start


def choose_deinterlacing(source: Source, asked: str, notes: Notes) -> Deinterlacing:
    if asked == "off" or (asked == "auto" and source.single_picture):
        return Deinterlacing()
    samples = _sample(source)
    order = _field_order(samples)
    found, mode = _scan_type(samples, source.rate) if asked == "auto" else ("", asked)
    if mode == "off":
        if found:
            notes.say(found)
        elif any(samples.flags):
            notes.say("flagged as interlaced, but the pictures are progressive: left as they are")
        return Deinterlacing()
    action = {
        "field": "deinterlacing with bwdif, one frame per field",
        "frame": "deinterlacing with bwdif, one frame per frame",
        "match": "matching fields",
        "ivtc": "inverse telecine, four frames from five",
    }[mode]
    notes.say(f"{found}{action} ({'top' if order == 'tff' else 'bottom'} field first)")
    trust_flags = order == samples.flagged_order
    flagged_only = asked == "auto" and trust_flags and not all(samples.flags)
    return Deinterlacing(mode, "auto" if trust_flags and asked == "auto" else order, flagged_only)  # type: ignore[arg-type]


def _scan_type(samples: _Samples, rate: Fraction) -> tuple[str, str]:
    # Where only passages are flagged, as on a DVD of film and video, the question is about those.
    moving = samples.moving_and_flagged or sum(frame.moving for frame in samples.frames)
    combed = sum(frame.combed for frame in samples.frames)
    matchable = sum(frame.matchable for frame in samples.frames)
    flagged = any(samples.flags)
    if moving < 2:
        return ("flagged as interlaced: ", "field") if flagged and not samples.whole else ("", "off")
    if flagged and sum(frame.staggered for frame in samples.frames) > moving / 2:
        return "interlaced: ", "field"
    # Without a flag to go by, it takes more to overrule the file.
    if combed < max(2 if flagged else 3, moving * (0.15 if flagged else 0.25)):
        return "", "off"
    if matchable < 0.7 * combed:
        return ("interlaced: ", "field") if flagged or combed > 0.6 * moving else (_DOUBTFUL, "off")
    if 29 < rate < 31 and combed < 0.8 * len(samples.frames):
        return "hard telecine: ", "ivtc"
    return "progressive with shifted fields: ", "match"


def _field_order(samples: _Samples) -> Literal["tff", "bff"]:
    votes = [frame.order for frame in samples.frames if frame.order]
    top_share = sum(vote > 0 for vote in votes) / len(votes) if votes else 0.5
    clear = len(votes) >= 6 and abs(top_share - 0.5) > 0.4 and abs(sum(votes)) > 0.1 * len(votes)
    if samples.flagged_order and not clear:
        return "tff" if samples.flagged_order == "tff" else "bff"
    return "tff" if sum(votes) >= 0 else "bff"


def _sample(source: Source) -> _Samples:
    """Look at more places the more there is to doubt."""
    samples = _Samples([], [])
    gain = Levels(source.format.depth, source.full_range).gain
    for count, run in enumerate(_runs(source, samples), 1):
        run = [
            picture
            for picture in run
            if picture.image.height == run[0].image.height and picture.image.width == run[0].image.width
        ]
        images = [repacked(picture.image, source.format.name, source.full_range) for picture in run]
        found = list(evidence([planes_of(image)[0] for image in images], gain))
        samples.frames += found
        samples.moving_and_flagged += sum(
            frame.moving and picture.image.interlaced_frame
            for frame, picture in zip(found, run[1:], strict=False)
        )
        samples.flags += [picture.image.interlaced_frame for picture in run]
        flagged = next((picture.image for picture in run if picture.image.interlaced_frame), None)
        if flagged and not samples.flagged_order:
            samples.flagged_order = "bff" if frame_facts(flagged).get("i") == "B" else "tff"
        suspect = any(samples.flags) or any(frame.combed for frame in samples.frames)
        least = (
            6
            if suspect or source.codec == "mpeg2video"
            else 3
            if source.raster.size.height in _TELEVISION_HEIGHTS
            else 1
        )
        if count >= least and (
            sum(frame.moving for frame in samples.frames) >= 8 * least or count >= 3 * least
        ):
            break
    return samples


def _runs(source: Source, samples: _Samples) -> Iterator[list[Picture]]:
    """Runs of consecutive pictures: from all over a file that can seek, else from its start."""
    length = 0 if source.input.is_pipe else (source.duration or 0) * source.rate
    by_bytes = source.container in JOINED_FORMATS and not source.input.is_pipe
    seen: set[Fraction | None] = set()
    for place in _PLACES if by_bytes or length > 6 * _RUN else ():
        run = (
            pictures_at(source.input, source.video, place, _RUN) if by_bytes else _run_at(source, place, seen)
        )
        if run and run[0].stamp not in seen:
            seen.add(run[0].stamp)
            samples.whole = len(seen) > 1
            yield run
    if len(seen) > 3:
        return
    with source.input.open() as container:
        pictures = decode(container, source.video, Packets(container, source.video))
        for _ in range(7):
            run = list(islice(pictures, _RUN))
            samples.whole |= len(run) < _RUN or 0 < length <= 6 * _RUN
            if run:
                yield run


def _run_at(source: Source, place: float, seen: set[Fraction | None]) -> list[Picture]:
    point = SeekPoint(source.origin + Fraction(place) * (source.duration or 0)) if place else None
    with source.input.open() as container:
        try:
            pictures = decode(container, source.video, Packets(container, source.video, point))
        except av.FFmpegError:
            return []
        run = list(islice(pictures, _RUN))
        while run and run[0].stamp in seen - {None}:  # few keyframes: go on from where an earlier run ended
            run = list(islice(pictures, _RUN))
        return run
