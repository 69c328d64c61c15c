"""The preview as a video: Lanczos on the left, and the conversion on the right."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from vidup.base.clock import Span
from vidup.base.delivery import Delivery
from vidup.base.notes import Notes
from vidup.geometry import Size
from vidup.jobs.output import opened_output
from vidup.jobs.preview.samples import converted, plain
from vidup.jobs.sampler import Sampler
from vidup.media.containers import CONTAINERS
from vidup.media.pixels import PixelFormat
from vidup.media.write.encoder import Encoder
from vidup.media.write.settings import VideoSettings, time_base_for
from vidup.picture.frames import Frame
from vidup.pipeline.plan import Plan

_SECONDS = Fraction(2)  # of each span
_KEPT_ENCODERS = ("libx264", "libx265")
# The labels' letters, as five columns each. Bit 0 is the top row. PyAV's FFmpeg cannot draw text.
_LETTERS = {
    "A": "7e0909097e", "C": "3e41414122", "D": "7f4141221c", "I": "00417f4100", "L": "7f40404040",
    "N": "7f0408107f", "O": "3e4141413e", "P": "7f09090906", "S": "4649494931", "U": "3f4040403f",
    "V": "1f2040201f", "Z": "6151494543",
}  # fmt: skip


def write_split_screen(
    plan: Plan,
    sampler: Sampler,
    times: list[Fraction],
    delivery: Delivery,
    notes: Notes,
    on_frame: Callable[[float], None],
) -> None:
    """Write a span around each of `times`. `on_frame` is told the share that is done."""
    plan, spans, end = replace(plan, encoding=_playable(plan.encoding)), [], Fraction(0)
    for time in times:
        start = max(time - _SECONDS / 2, end)  # no frame shows twice
        spans.append(Span(start, end := start + _SECONDS))
    write_silent(plan, _frames(plan, sampler, spans), len(spans) * _SECONDS, delivery, notes, on_frame)


def write_silent(
    plan: Plan,
    frames: Generator[Frame, None, None],
    length: Fraction,
    delivery: Delivery,
    notes: Notes,
    on_frame: Callable[[float], None],
) -> None:
    """Write frames that were made for the plan's encoding, and that last for about `length` seconds."""
    options = replace(plan.options, start=Fraction(0), duration=length, input_rate=None)
    silent = replace(plan, tracks=(), options=options)
    with delivery.under_way(), opened_output(silent, delivery, notes) as writer, closing(frames):
        encoder = Encoder(writer.context, plan.encoding)
        for frame in frames:
            for packet in encoder.encode(frame):
                writer.write(packet)
            on_frame(min(float(frame.time / length), 1))
        for packet in encoder.flush():
            writer.write(packet)


def _playable(encoding: VideoSettings) -> VideoSettings:
    """The job's own encoding where a TV plays that from an MP4."""
    if encoding.encoder in _KEPT_ENCODERS and encoding.format.subsampling == (2, 2):
        return replace(encoding, container=CONTAINERS["mp4"])
    return as_h264(encoding, "fast")


def as_h264(encoding: VideoSettings, preset: str) -> VideoSettings:
    """An encoding that is fine enough to judge by, and that anything plays."""
    return VideoSettings(
        container=CONTAINERS["mp4"],
        encoder="libx264",
        options={"crf": "16", "preset": preset},
        raster=replace(encoding.raster, size=Size(*(side + side % 2 for side in encoding.raster.size))),
        format=PixelFormat.named("yuv420p"),
        full_range=False,
        chroma_location="left",
        colour=encoding.colour,
        rate=encoding.rate,
        time_base=time_base_for("libx264", encoding.time_base, encoding.rate),
    )


def _frames(plan: Plan, sampler: Sampler, spans: list[Span]) -> Generator[Frame, None, None]:
    """The split frames of all the spans, with no gaps in time between them."""
    encoding, now = plan.encoding, Fraction(0)
    for span in spans:
        with (
            closing(converted(plain(plan, in_motion=True), sampler, span)) as lefts,
            closing(converted(plan, sampler, span)) as rights,
        ):
            for left, right in zip(lefts, rights, strict=False):
                duration = min(right.duration, _SECONDS)
                yield replace(_joined(left, right, encoding), time=now, duration=duration)
                now += duration


def _joined(left: Frame, right: Frame, encoding: VideoSettings) -> Frame:
    width, height = right.size
    middle, levels = width // 4 * 2, encoding.levels
    planes = [plane.copy() for plane in right.planes]
    for plane, other, spacing in zip(planes, left.planes, (1, 2, 2), strict=True):
        plane[:, : middle // spacing] = other[:, : middle // spacing]
    black, white = levels.zero("luma"), levels.zero("luma") + levels.span("luma")
    planes[0][:, middle - 1 : middle + 1] = white
    dot = max(height // 270, 1)
    before, after = _lettering("LANCZOS", dot), _lettering("VIDUP", dot)
    top = 4 * dot
    for label, start in (before, middle - top - before.shape[1]), (after, middle + top):
        if before.shape[1] + top <= middle and top + len(label) <= height:
            rows, columns = np.s_[top : top + len(label), start : start + label.shape[1]]
            planes[0][rows, columns] = np.where(label, white, black)
            for chroma in planes[1:]:
                chroma[top // 2 : rows.stop // 2, start // 2 : columns.stop // 2] = levels.zero("chroma")
    return replace(right, planes=tuple(planes))


def _lettering(word: str, dot: int) -> NDArray[np.uint8]:
    """A mask of the letters, with a margin. Each of their dots is `dot` pixels square."""
    columns = np.frombuffer(bytes.fromhex("00".join(_LETTERS[letter] for letter in word)), np.uint8)
    dots = np.unpackbits(columns[None], axis=0, count=7, bitorder="little")
    return np.pad(dots, ((2, 3), (3, 4))).repeat(dot, axis=0).repeat(dot, axis=1)
