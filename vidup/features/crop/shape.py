"""The true shape of a source whose own headers do not give it."""

from fractions import Fraction
from itertools import product

from vidup.base.notes import Notes
from vidup.geometry import Size
from vidup.media.files.camcorder import info_beside
from vidup.media.interlace.scan_type import choose_deinterlacing
from vidup.media.read.orientation import Orientation
from vidup.media.read.probe import Source
from vidup.picture.cropping import Box

_TV_SHAPES = Fraction(4, 3), Fraction(16, 9)
# Discs, broadcasts and capture cards sample a whole TV picture at these sizes, none with square pixels.
_BOTH_FIELDS = set(product((352, 360, 480, 528, 544, 704, 720), (480, 484, 486, 488, 576))) | {(640, 576)}
_ONE_FIELD = set(product((352, 360), (240, 288)))
_MOST_SD_LINES = 576
_DISC_CODECS = ("mpeg1video", "mpeg2video")
_PHONE_CODECS = ("h264", "hevc", "vp8", "vp9", "av1")
# Studio video such as IMX also stores the lines above the picture, which hold time code and teletext.
_BELOW_BLANKING = {Size(720, 608): Box(720, 576, 0, 32), Size(720, 512): Box(720, 486, 0, 26)}


def below_blanking(source: Source) -> Box | None:
    """The picture of a source that stores its blanking lines too."""
    is_studio = source.footage.format.subsampling == (2, 1) and (
        source.codec == "mpeg2video" or source.container == "mxf"
    )
    return _BELOW_BLANKING.get(source.footage.raster.size) if is_studio else None


def true_aspect(source: Source, shown: Size, for_tv: bool, notes: Notes) -> Fraction | None:
    """The shape of the `shown` part of the picture. None where the source's own stands."""
    info = info_beside(source.input.path) if source.input.namesake else None
    if info and shown.height <= _MOST_SD_LINES:  # high definition is always wide
        if (aspect := info.display_aspect) is None:
            notes.warn(f"{info.name} does not tell the clip's shape; if it is wide, give --aspect 16:9")
        elif abs(aspect / source.footage.raster.display_aspect - 1) > 0.05:
            notes.say(f"the picture is {aspect.numerator}:{aspect.denominator}, as {info.name} says")
            return aspect
    if below_blanking(source) and source.footage.raster.display_aspect in _TV_SHAPES:
        return source.footage.raster.display_aspect  # it was meant for the picture alone
    if why := _why_4_to_3(source, shown, for_tv):
        notes.say(f"{why}, so {shown} is taken for 4:3; --aspect sets another")
        return Fraction(4, 3)
    return None


def _why_4_to_3(source: Source, shown: Size, for_tv: bool) -> str | None:
    if shown not in _BOTH_FIELDS | _ONE_FIELD or source.footage.raster.pixel_aspect != 1:
        return None
    # Photographs, drawings and a phone's turned or square video have these sizes only by chance.
    if source.orientation != Orientation() or (source.is_pictures and not for_tv):
        return None
    may_be_square = shown.width == shown.height and source.codec in _PHONE_CODECS
    if not (source.states_shape or may_be_square):
        return "the source does not state its shape"
    if source.codec in _DISC_CODECS:
        return "the source claims square pixels, which no disc has"
    if shown in _BOTH_FIELDS and _is_interlaced(source):
        return "the source claims square pixels, which interlaced video of its size never has"
    return None


def _is_interlaced(source: Source) -> bool:
    """This takes its own look, so that the shape does not depend on `--deinterlace`."""
    return source.flagged_interlaced or choose_deinterlacing(source, "auto", Notes(silent=True)).has_fields
