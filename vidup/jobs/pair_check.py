"""`vidup.flicker`: the check on any pair of files."""

import math
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import Any

import numpy as np

from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.geometry import Size
from vidup.jobs.partners import Pairing, Partners, luma_in_range_of
from vidup.jobs.viewing import Viewing
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.opening import files_of
from vidup.media.read.seeking import Survey
from vidup.options import Name, Options
from vidup.picture.frames import Frame
from vidup.pipeline.framing import choose_crop
from vidup.pipeline.stages import read_options
from vidup.pipeline.stages.crop import Crop
from vidup.pipeline.stages.repair.faults import FRAMES_TO_A_LOOK, found_in
from vidup.pipeline.stages.repair.pulsing import LookForPulsing
from vidup.quality.flicker.check import temporal_error
from vidup.quality.flicker.log import FlickerLog
from vidup.quality.flicker.observing import Observer
from vidup.quality.flicker.pairing import is_blank, sketched
from vidup.quality.flicker.verdict import FlickerSummary
from vidup.quality.reports import check_report, write_flicker_report
from vidup.results import OnProgress, Progress, report_header

_FIRST_LOOK = 0.2  # of the work, for each of the two files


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
    source: Name,
    upscaled: Name,
    reference: Name | None = None,
    *,
    deinterlace: str = "auto",
    crop: Any = "none",
    title: int | str | None = None,
    report: Name | None = None,
    overwrite: bool = False,
    progress: OnProgress | None = None,
) -> FlickerResult:
    """Check `upscaled`, from any tool, for flicker that `source` does not explain, as `vidup flicker` does.

    `reference` is the full-size original, which adds the true flicker. `deinterlace`, `crop` and `title`
    say how the source was read when it was enlarged. Raises VidupError if the files are not the same video.
    """
    options = read_options(deinterlace=deinterlace, crop=crop, title=title)
    names = [os.fspath(name) for name in (source, upscaled, reference) if name is not None]
    check_report(
        None if report is None else os.fspath(report),
        overwrite,
        [file for name in names for file in files_of(name)],
    )
    result = _checked(options, progress or (lambda _: None), *names)
    if report is not None:
        write_flicker_report(os.fspath(report), result.report(), result._log, overwrite)
    return result


def _checked(
    options: Options,
    on_progress: OnProgress,
    source_name: str,
    upscaled_name: str,
    reference_name: str | None = None,
) -> FlickerResult:
    notes = Notes()
    upscaled = Viewing.of(upscaled_name, "off", notes)
    count = Survey.of(upscaled.source).packets
    source = _as_enlarged(source_name, options.title, options.stages["deinterlace"], upscaled, count)
    found = choose_crop(source.source, options.stages["crop"], Span(), Notes(f"{source_name}: "))
    crop = Crop(source.source.raster, *found, aspect=None)
    small, large = crop.kept.size, upscaled.source.raster.size
    if large.width < small.width or large.height < small.height:
        raise VidupError(
            f"{upscaled_name} ({large}) is smaller than {source_name} ({small}); give the source first"
        )
    reference = None if reference_name is None else Viewing.of(reference_name, "off", notes)
    if reference and (size := reference.source.raster.size) != large:
        raise VidupError(f"the reference is {size}, but {upscaled_name} is {large}")

    def looked_through(frames: Iterator[Frame], done: float) -> Iterator[Frame]:
        for number, frame in enumerate(frames):
            on_progress(Progress(0, done + _FIRST_LOOK * min(number / count, 1)))
            yield frame

    shown = sketched(looked_through(upscaled.pictures(), 0))
    own = sketched(looked_through(crop.frames(source.pictures()), _FIRST_LOOK))
    partners = Partners.of(own, shown)
    if not partners.is_same_video:
        raise VidupError(
            f"{upscaled_name} does not show the same pictures as {source_name}, so there is nothing to check;"
            " if the source was cropped before it was enlarged, give --crop"
        )
    partners.tell(source_name, notes)
    levels = upscaled.source.levels
    look = LookForPulsing(levels.black, FRAMES_TO_A_LOOK / source.source.rate)
    sources = partners.among(look.frames(crop.frames(luma_in_range_of(upscaled, source))))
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
    marks: Counter[str] = Counter()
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
            Progress(len(log.frames), 1 - (1 - 2 * _FIRST_LOOK) * (1 - (number + 1) / len(shown.sketches)))
        )
    return FlickerResult(
        input=source_name,
        output=upscaled_name,
        reference=reference_name,
        source_size=small,
        size=large,
        frames=len(log.frames),
        pairing=partners.pairing,
        warnings=tuple(notes.warnings),
        source_faults=found_in(marks),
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


def _as_enlarged(name: str, title: int | None, deinterlace: str, upscaled: Viewing, count: int) -> Viewing:
    """The source, deinterlaced the way that the upscaled file's frame rate shows it was."""
    notes = Notes(f"{name}: ")
    source = Viewing.of(name, deinterlace, notes, title)
    same_rate = abs(upscaled.source.rate / source.source.rate - 1) < 0.05
    if deinterlace != "auto" or source.deinterlacing.rate_factor == 1 or not same_rate:
        return source
    if abs(source.frame_count(count) - count) <= 1:  # the rates are only those of the openings
        return source
    notes.say("the upscaled file has the same frame rate, so it is deinterlaced one frame per frame instead")
    return replace(source, deinterlacing=Deinterlacing("frame", source.deinterlacing.order))
