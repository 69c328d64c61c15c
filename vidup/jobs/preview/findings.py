"""What a source is like, as plain values for those who put it into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from statistics import fmean
from typing import TYPE_CHECKING

from vidup.base.notes import Notes
from vidup.base.words import FAULTS
from vidup.geometry import Size
from vidup.media.disc.inputs import DiscTitle
from vidup.media.interlace.treatments import SCAN_OF_MODE
from vidup.media.opening import claimed_length, input_named
from vidup.media.read.glimpses import glimpses
from vidup.media.read.probe import Source, probe
from vidup.media.write.jpeg import thumbnail_of
from vidup.picture.frames import Frame, Scan, Traits
from vidup.picture.sizing import Raster
from vidup.pipeline.stage import stage_of
from vidup.pipeline.stages.crop import crop_wanted
from vidup.pipeline.stages.deinterlace import Deinterlace
from vidup.pipeline.stages.mend import Restore
from vidup.pipeline.stages.repair.faults import NameFaults

if TYPE_CHECKING:
    from vidup.pipeline.plan import Plan

_THUMBNAIL = Size(480, 270)
_PLACES_TRIED = 3
_BYTES_OF_A_BLANK = 5000  # a thumbnail of a fade or a blue screen takes less
_MOST_INTERLACED_LINES = 1088


@dataclass(frozen=True)
class Kind:
    is_disc: bool
    container: str
    codec: str
    size: Size
    shape: Fraction
    is_hdr: bool
    scan: Scan | None = None  # the commonest; None if it was not looked for

    @classmethod
    def of(cls, source: Source, scan: Scan | None = None) -> "Kind":
        is_disc, raster = isinstance(source.input, DiscTitle), source.raster
        is_hdr = source.colour.is_hdr
        return cls(is_disc, source.container, source.codec, raster.size, raster.display_aspect, is_hdr, scan)


@dataclass(frozen=True)
class Glance:
    kind: Kind
    seconds: float | None
    is_length_known: bool  # a VOB or a TS states none, so FFmpeg guesses
    thumbnail: bytes | None


@dataclass(frozen=True)
class Outline:
    """Of a plan."""

    kind: Kind
    seconds: float | None
    has_bars: bool
    raster: Raster  # of the output
    rate: Fraction
    planned: dict[str, bool]  # whether it treats the `scan`, the `bars` and each fault, and whether it cleans

    @classmethod
    def of(cls, plan: "Plan") -> "Outline":
        scanning, crop, encoding = stage_of(Deinterlace, plan.stages), plan.crop, plan.encoding
        mending = stage_of(NameFaults, plan.stages).mending
        planned = {
            "scan": scanning.has_looked,
            "bars": crop_wanted(plan.options, plan.source) != "none",
            "clean": any(isinstance(stage, Restore) for stage in plan.stages),
        } | {fault: fault in mending for fault in FAULTS}
        kind = Kind.of(plan.source, SCAN_OF_MODE[scanning.how.mode] if scanning.has_looked else None)
        seconds = float(plan.duration) if plan.duration else None
        return cls(kind, seconds, crop.inside_bars is not None, encoding.raster, encoding.rate, planned)


def glance(name: str, title: int | None) -> Glance:
    """From the headers and a picture or two."""
    source = probe(input_named(name, Notes(silent=True), title))
    tried = []
    for picture in islice(glimpses(source, _PLACES_TRIED), _PLACES_TRIED):
        tried.append(thumbnail_of(picture, source, _THUMBNAIL))
        if len(tried[-1]) > _BYTES_OF_A_BLANK:
            break
    seconds = float(source.duration) if source.duration else claimed_length(name, title)
    return Glance(Kind.of(source), seconds, bool(source.duration), max(tried, key=len, default=None))


def scanned_kind(name: str, title: int | None) -> Kind:
    """With the scan type that the pictures show, since flags often lie. That takes ten times a glance."""
    from vidup.media.interlace.scan_type import choose_deinterlacing

    source = probe(input_named(name, quiet := Notes(silent=True), title))
    if source.raster.size.height > _MOST_INTERLACED_LINES:
        return Kind.of(source)
    return Kind.of(source, SCAN_OF_MODE[choose_deinterlacing(source, "auto", quiet).mode])


def mean_traits(frames: Sequence[Frame]) -> Traits:
    """Of frames that were restored."""
    return Traits(*map(fmean, zip(*(frame.traits for frame in frames), strict=True)))
