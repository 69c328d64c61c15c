"""The part of the plan that says which part of the source is enlarged, and what shape it has."""

from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

from vidup.analysis.bars import BarFinder, torn_rows
from vidup.base.clock import Span
from vidup.base.notes import Notes, log
from vidup.errors import UsageError, VidupError
from vidup.geometry import Size
from vidup.media.read.glimpses import every_scene, glimpses, lumas_above_black
from vidup.media.read.probe import Source
from vidup.options import Options
from vidup.picture.cropping import Box, crop_frame
from vidup.picture.frames import Frame
from vidup.picture.sizing import Raster

_PLACES_FOR_A_NOTE = 8
_PLACES_FOR_A_CROP = 24
_PICTURES_IN_A_MOMENT = 500  # after these, say why nothing is being converted yet
_WORTH_CROPPING = 0.06  # of the width or height: more than the blanking that most DVDs have at the sides


@dataclass(frozen=True)
class Framing:
    whole: Raster  # the source's first picture, upright
    shown: Box  # the part of it that players show
    kept: Box  # the part of it that gets enlarged
    aspect: Fraction | None  # the shape of `shown`, where the user overrules the source
    inside_bars: Size | None  # the picture between black bars, if any were found, cropped or not

    @property
    def picture(self) -> Raster:
        return Raster(self.kept.size, self._pixel_aspect(self.shown) or self.whole.pixel_aspect)

    def of_frame(self, frame: Frame) -> Frame:
        """A frame of another size than the first loses the same share at each side."""
        if pixel_aspect := self._pixel_aspect(self.shown.scaled(self.whole.size, frame.size)):
            frame = replace(frame, pixel_aspect=pixel_aspect)
        return crop_frame(frame, self.kept.scaled(self.whole.size, frame.size))

    def _pixel_aspect(self, shown: Box) -> Fraction | None:
        return self.aspect and self.aspect * shown.height / shown.width


def choose_framing(source: Source, options: Options, notes: Notes, hurried: bool) -> Framing:
    """When `hurried`, `--crop auto` goes by samples, and not by every scene."""
    shown = source.crop or Box(*source.raster.size)
    if source.crop:
        notes.say(f"cropping to {shown.size}, as the file asks of players")
    if options.crop == "auto":
        kept = _without_bars(source, shown, None if hurried else options.cut, notes)
        inside = None if kept.size == shown.size else kept.size
    else:
        kept = Box(*shown.size) if options.crop == "none" else options.crop
        if kept.left + kept.width > shown.width or kept.top + kept.height > shown.height:
            raise VidupError(f"--crop {kept} reaches outside the picture, which is {shown.size}")
        inside = _inside_wide_bars(source, shown)
        if inside and options.crop == "none":
            notes.say(f"black bars surround a picture of about {inside}; --crop auto removes them")
    return Framing(source.raster, shown, kept.moved(shown.left, shown.top), options.aspect, inside)


def _without_bars(source: Source, shown: Box, cut: Span | None, notes: Notes) -> Box:
    """By samples from across the file, and by every scene of `cut` if there is one."""
    if source.input.is_pipe:
        raise UsageError("--crop auto looks through the whole video, so it needs a file; give --crop W:H:X:Y")
    samples = [shown.of(luma) for luma in lumas_above_black(source, glimpses(source, _PLACES_FOR_A_CROP))]
    finder = BarFinder(shown.size, torn_rows(samples))
    for luma in samples:
        finder.add(luma)
    usual = finder.box()
    if cut is not None and finder.could_cut():
        with closing(every_scene(source, cut)) as pictures:
            for count, luma in enumerate(lumas_above_black(source, pictures)):
                finder.add(shown.of(luma))
                if not finder.could_cut():
                    break
                if count == _PICTURES_IN_A_MOMENT:
                    log.info("%slooking through every scene for black bars", notes.prefix)
    kept = finder.box()
    if kept.size == shown.size:
        notes.say("nothing to crop: the picture reaches every side")
    else:
        notes.say(f"cropping {shown.size} to {kept.size}, as --crop {kept} would")
        if cut is None:
            notes.say("this crop is from samples; the conversion looks at every scene, and may keep more")
    if _is_much_smaller(usual, kept):
        notes.say(
            f"most scenes have wider bars; --crop {usual} removes those, and cuts into the other scenes"
        )
    return kept


def _inside_wide_bars(source: Source, shown: Box) -> Size | None:
    """This runs in every conversion. Without bars, the first picture usually settles it."""
    if source.input.is_pipe or source.single_picture:
        return None
    finder = BarFinder(shown.size)
    with closing(glimpses(source, _PLACES_FOR_A_NOTE)) as pictures:
        for luma in lumas_above_black(source, pictures):
            finder.add(shown.of(luma))
            if not finder.could_cut(_WORTH_CROPPING):
                return None
    kept = finder.box()
    return kept.size if _is_much_smaller(kept, shown) else None


def _is_much_smaller(box: Box, other: Box) -> bool:
    return min(box.width / other.width, box.height / other.height) < 1 - _WORTH_CROPPING
