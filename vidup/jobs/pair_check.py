"""`vidup.flicker`: the check on any pair of videos."""

import math
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import repeat
from operator import le
from typing import Any

import numpy as np

from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.features import passes_of, read_options
from vidup.features.crop import Crop
from vidup.features.crop.framing import choose_crop
from vidup.features.repair import repairs
from vidup.geometry import Size
from vidup.jobs.given import Given, Video, as_files, files_among
from vidup.jobs.partners import Pairing, Partners, luma_in_range_of
from vidup.jobs.viewing import Viewing
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.read.seeking import Survey
from vidup.options import Name, Options
from vidup.picture.findings import Marks
from vidup.picture.frames import Frame
from vidup.pipeline.flow import through
from vidup.quality.flicker.check import temporal_error
from vidup.quality.flicker.log import FlickerLog
from vidup.quality.flicker.observing import Observer
from vidup.quality.flicker.pairing import Sketched, is_blank, sketched
from vidup.quality.flicker.verdict import FlickerSummary
from vidup.quality.reports import check_report, write_flicker_report
from vidup.results import OnProgress, Progress, report_header

_FIRST_LOOKS = 0.4  # the share of the work that goes into pairing the frames


@dataclass(frozen=True)
class FlickerResult:
    input: str
    output: str
    reference: str | None
    source_size: Size
    size: Size
    frames: int  # that were judged
    pairing: Pairing  # how the source's frame was found for each
    warnings: tuple[str, ...]
    source_faults: tuple[str, ...]  # as on a Result, but only `pulsing` is looked for
    temporal_error: float | None  # the true flicker, in levels of 255; only with a reference
    flicker: FlickerSummary
    _log: FlickerLog = field(repr=False, compare=False)
    _errors: list[float | None] = field(repr=False, compare=False)  # each frame's, with a reference

    def report(self, per_frame: bool = True) -> dict[str, Any]:
        """The JSON of `vidup flicker`."""
        flicker = self._log.report(per_frame)
        for figures, error in zip(flicker.get("frames", ()), self._errors, strict=False):
            figures["temporal_error"] = error
        plain = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        lists = {name: list(value) for name, value in plain.items() if isinstance(value, tuple)}
        return report_header() | plain | lists | {"flicker": flicker}


def flicker(
    source: Video,
    upscaled: Video,
    reference: Video | None = None,
    *,
    deinterlace: str = "auto",
    crop: Any = None,
    title: int | str | None = None,
    peak: float | None = None,
    input_rate: Any = None,
    report: Name | None = None,
    overwrite: bool = False,
    progress: OnProgress | None = None,
) -> FlickerResult:
    """Check `upscaled`, from any tool, for flicker that `source` does not explain, as `vidup flicker` does.

    Each is a file, or an iterable of arrays as `upscale_frames` takes them with `peak` and `input_rate`.
    `reference` is the full-size original, which adds the true flicker. `deinterlace`, `crop` and `title`
    say how the source was read when it was enlarged. Without `crop`, the pictures tell whether black bars
    were cut off. Raises VidupError if the two are not the same video.
    """
    options = read_options(deinterlace=deinterlace, crop=crop, title=title)
    videos = {"source": source, "upscaled": upscaled} | (
        {} if reference is None else {"reference": reference}
    )
    check_report(None if report is None else os.fspath(report), overwrite, files_among(videos.values()))
    with as_files(videos, peak, input_rate) as given:
        result = _checked(options, progress or (lambda _: None), *given)
    if report is not None:
        write_flicker_report(os.fspath(report), result.report(), result._log, overwrite)
    return result


def _checked(
    options: Options,
    on_progress: OnProgress,
    given_source: Given,
    given_upscaled: Given,
    given_reference: Given | None = None,
) -> FlickerResult:
    notes, source_name, upscaled_name = Notes(), given_source.name, given_upscaled.name
    reference_name = given_reference.name if given_reference else None
    upscaled = given_upscaled.viewed("off", notes)
    count = Survey.of(upscaled.source).packets
    source = _as_enlarged(given_source, options.title, options.features["deinterlace"], upscaled, count)
    asked, large = options.features["crop"], upscaled.source.footage.raster.size
    possible = _possible_crops(source, asked, Notes(f"{source_name}: ", silent=not asked))
    if not (crops := [each for each in possible if all(map(le, each.kept.size, large))]):
        small = possible[0].kept.size
        raise VidupError(
            f"{upscaled_name} ({large}) is smaller than {source_name} ({small}); give the source first"
        )
    reference = given_reference.viewed("off", notes) if given_reference else None
    if reference and (size := reference.source.footage.raster.size) != large:
        raise VidupError(f"the reference is {size}, but {upscaled_name} is {large}")

    def first_look(frames: Iterator[Frame], turn: int) -> Sketched:
        def counted() -> Iterator[Frame]:
            for number, frame in enumerate(frames):
                on_progress(Progress(0, _FIRST_LOOKS * (turn + min(number / count, 1)) / (1 + len(crops))))
                yield frame

        return sketched(counted())

    shown = first_look(upscaled.pictures(), 0)
    fits = [
        (Partners.of(first_look(map(each.cropped, source.pictures()), turn), shown), each)
        for turn, each in enumerate(crops, 1)
    ]
    partners, crop = min(fits, key=lambda fit: fit[0].mismatch)
    if not partners.is_same_video:
        raise VidupError(
            f"{upscaled_name} does not show the same pictures as {source_name}, so there is nothing to check;"
            " if the source was cropped before it was enlarged, give --crop"
        )
    if crop is not possible[0]:
        notes.say(
            f"{upscaled_name} lacks the source's black bars, so the source is read with --crop {crop.kept}"
        )
    partners.tell(source_name, notes)
    levels = upscaled.source.footage.levels
    kinds = (kind for kind in repairs().values() if kind.is_flicker)
    looks = [kind(levels.black, source.source.footage.rate, is_on=False) for kind in kinds]
    sources = partners.among(through(passes_of(crop, *looks), luma_in_range_of(upscaled, source)))
    truths: Iterator[Frame | None] = repeat(None)
    if reference:
        true = sketched(reference.pictures())
        if not ((of_reference := Partners.of(true, shown)).is_same_video or is_blank(true.sketches)):
            raise VidupError(
                f"the reference {reference_name} does not show the same pictures as {upscaled_name}"
            )
        of_reference.tell(str(reference_name), notes)
        truths = of_reference.among(luma_in_range_of(upscaled, reference))

    observe, log, true_flicker = Observer(levels, levels), FlickerLog(), _TrueFlicker()
    marks: Marks = Counter()
    for number, (original, output, truth) in enumerate(
        zip(sources, upscaled.pictures(), truths, strict=False)
    ):
        if original is not None:
            log.add(observe(original, output))
            marks.update(original.marks)
            if truth is not None and truth.size != output.size:
                raise VidupError(f"the reference and {upscaled_name} differ in size at frame {number}")
            if reference:
                true_flicker.add(output, truth)
        on_progress(
            Progress(len(log.frames), 1 - (1 - _FIRST_LOOKS) * (1 - (number + 1) / len(shown.sketches)))
        )
    return FlickerResult(
        input=source_name,
        output=upscaled_name,
        reference=reference_name,
        source_size=crop.kept.size,
        size=large,
        frames=len(log.frames),
        pairing=partners.pairing,
        warnings=tuple(notes.warnings),
        source_faults=tuple(look.name for look in looks if look.is_found(marks)),
        temporal_error=true_flicker.overall(),
        flicker=log.summary(),
        _log=log,
        _errors=true_flicker.errors,
    )


class _TrueFlicker:
    def __init__(self) -> None:
        self.errors: list[float | None] = []
        self._previous: list[np.ndarray] = []

    def add(self, output: Frame, truth: Frame | None) -> None:
        before = self._previous
        self._previous = now = (
            [each.luma * np.float32(each.gain) for each in (output, truth)] if truth else []
        )
        goes_on = now and before and now[0].shape == before[0].shape
        self.errors.append(temporal_error(now[0], before[0], now[1], before[1]) if goes_on else None)

    def overall(self) -> float | None:
        squares = [error**2 for error in self.errors if error is not None]
        return math.sqrt(sum(squares) / len(squares)) if squares else None


def _possible_crops(source: Viewing, asked: Any, notes: Notes) -> list[Crop]:
    """The one that was asked for. Without that: none, and the one that cuts off any black bars."""
    choices: list[Any] = [asked] if asked else ["none", "auto"]
    found = [choose_crop(source.source, each, Span(), notes) for each in choices]
    crops = [Crop(source.source.footage.raster, *each, aspect=None) for each in found]
    return crops[:1] if crops[-1].kept == crops[0].kept else crops


def _as_enlarged(given: Given, title: int | None, deinterlace: str, upscaled: Viewing, count: int) -> Viewing:
    """The source, deinterlaced the way that the upscaled file's frame rate shows it was."""
    notes = Notes(f"{given.name}: ")
    source = given.viewed(deinterlace, notes, title)
    same_rate = abs(upscaled.source.footage.rate / source.source.footage.rate - 1) < 0.05
    if deinterlace != "auto" or source.deinterlacing.rate_factor == 1 or not same_rate:
        return source
    if abs(source.frame_count(count) - count) <= 1:  # a stated rate may hold only at the start
        return source
    notes.say("the upscaled file has the same frame rate, so it is deinterlaced one frame per frame instead")
    return replace(source, deinterlacing=Deinterlacing("frame", source.deinterlacing.order))
