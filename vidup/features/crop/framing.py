"""Choosing the part of the picture to enlarge."""

from contextlib import closing
from itertools import islice
from typing import Literal

from numpy.typing import NDArray

from vidup.analysis.torn import may_have_torn_foot, torn_rows
from vidup.base.clock import Span
from vidup.base.notes import Notes, log
from vidup.errors import UsageError, VidupError
from vidup.features.crop.bars import BarFinder
from vidup.features.crop.shape import below_blanking
from vidup.geometry import Size
from vidup.media.read.glimpses import every_scene, glimpses, lumas_above_black
from vidup.media.read.probe import Source
from vidup.media.tracks.stereo import layout_of
from vidup.picture.cropping import Box

_PLACES_FOR_A_NOTE = 8
_PLACES_FOR_A_CROP = 24
_PICTURES_IN_A_MOMENT = 500  # after these, say why nothing is being converted yet
_WORTH_CROPPING = 0.06  # of the width or height: more than the blanking that most DVDs have at the sides


def choose_crop(
    source: Source, asked: Literal["none", "auto"] | Box, excerpt: Span | None, notes: Notes
) -> tuple[Box, Box, Size | None]:
    """The part that players show, the part to keep, and the size inside any black bars.

    With no `excerpt`, `auto` goes by samples alone.
    """
    shown = source.crop or below_blanking(source) or Box(*source.footage.raster.size)
    if source.crop:
        notes.say(f"cropping to {shown.size}, as the file asks of players")
    elif shown.top:
        notes.say(f"cropping to {shown.size}: the first {shown.top} lines hold data, not picture")
    if layout_of(source.stereo) and asked in ("auto", "none"):
        if asked == "auto":
            notes.say("any black bars are kept: cropping would move a 3D picture's two views apart")
        return shown, shown, None
    if asked == "auto":
        kept = _without_bars(source, shown, excerpt, notes)
        inside = None if kept.size == shown.size else kept.size
    else:
        kept = crop_as_told(shown, asked)
        inside = _inside_wide_bars(source, shown)
        if inside and asked == "none":
            notes.say(f"black bars surround a picture of about {inside}; --crop auto removes them")
    return shown, kept.moved(shown.left, shown.top), inside


def crop_as_told(shown: Box, asked: Literal["none", "auto"] | Box) -> Box:
    """The part of `shown` to keep, without a look at the pictures."""
    if asked == "auto":
        raise UsageError("crop='auto' looks through the whole video, so it needs a file; give crop='W:H:X:Y'")
    kept = Box(*shown.size) if asked == "none" else asked
    if kept.left + kept.width > shown.width or kept.top + kept.height > shown.height:
        raise VidupError(
            f"--crop {kept} reaches outside the picture, which is {shown.size};"
            " give a smaller box, or --crop auto"
        )
    return kept


def _without_bars(source: Source, shown: Box, excerpt: Span | None, notes: Notes) -> Box:
    """Find the bars in samples from across the file, and in every scene of `excerpt` if there is one."""
    if source.input.is_pipe:
        raise UsageError("--crop auto looks through the whole video, so it needs a file; give --crop W:H:X:Y")
    with closing(glimpses(source, _PLACES_FOR_A_CROP)) as pictures:
        lumas = map(shown.of, lumas_above_black(source, pictures))
        samples = list(islice(lumas, _PLACES_FOR_A_NOTE))
        samples += lumas if _may_need_a_crop(samples, shown.size) else ()
    finder = BarFinder(shown.size, torn_rows(samples))
    for luma in samples:
        finder.add(luma)
    usual = finder.box()
    if excerpt is not None and finder.could_crop():
        with closing(every_scene(source, excerpt)) as pictures:
            for count, luma in enumerate(lumas_above_black(source, pictures)):
                finder.add(shown.of(luma))
                if not finder.could_crop():
                    break
                if count == _PICTURES_IN_A_MOMENT:
                    log.info("%slooking through every scene for black bars", notes.prefix)
    kept = finder.box()
    if kept.size == shown.size:
        notes.detail("nothing to crop: the picture reaches every side")
    else:
        notes.detail(f"cropping {shown.size} to {kept.size}, as --crop {kept} would")
        if excerpt is None:
            notes.say("this crop is from samples; the conversion looks at every scene, and may keep more")
    if _is_much_smaller(usual, kept):
        notes.say(
            f"most scenes have wider bars; --crop {usual} removes those, and cuts into the other scenes"
        )
    return kept


def _may_need_a_crop(samples: list[NDArray], size: Size) -> bool:
    finder = BarFinder(size)
    for luma in samples:
        finder.add(luma)
    return finder.could_crop() or any(
        may_have_torn_foot(each) for luma in samples for each in (luma, luma[::-1])
    )


def _inside_wide_bars(source: Source, shown: Box) -> Size | None:
    """The size inside any wide bars. This runs in every job, but the first picture usually settles it."""
    if source.input.is_pipe or source.single_picture:
        return None
    finder = BarFinder(shown.size)
    with closing(glimpses(source, _PLACES_FOR_A_NOTE)) as pictures:
        for luma in lumas_above_black(source, pictures):
            finder.add(shown.of(luma))
            if not finder.could_crop(_WORTH_CROPPING):
                return None
    kept = finder.box()
    return kept.size if _is_much_smaller(kept, shown) else None


def _is_much_smaller(box: Box, other: Box) -> bool:
    return min(box.width / other.width, box.height / other.height) < 1 - _WORTH_CROPPING
