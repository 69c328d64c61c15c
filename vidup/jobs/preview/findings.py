"""What a source is like, as plain values for those who put it into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from vidup.analysis import TAPE_LINES
from vidup.base.notes import Notes
from vidup.features.crisp import Crisp
from vidup.geometry import Size
from vidup.media.disc.inputs import DiscTitle
from vidup.media.interlace.treatments import SCAN_OF_MODE
from vidup.media.opening import claimed_length, input_named
from vidup.media.read.glimpses import telling_picture
from vidup.media.read.probe import Source, probe
from vidup.media.write.codecs.quality import is_lossless
from vidup.media.write.jpeg import thumbnail_of
from vidup.picture.frames import Frame, Scan
from vidup.picture.sizing import Raster

if TYPE_CHECKING:
    from vidup.pipeline.plan import Plan

THUMBNAIL = Size(480, 270)
_MOST_INTERLACED_LINES = 1088
_FOR_ANY_TV = "mp4", "h264", "yuv420p"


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
        is_disc, raster = isinstance(source.input, DiscTitle), source.footage.raster
        is_hdr = source.footage.colour.is_hdr
        return cls(is_disc, source.container, source.codec, raster.size, raster.display_aspect, is_hdr, scan)

    @property
    def may_be_a_tape(self) -> bool:
        return not self.is_disc and min(self.size) <= TAPE_LINES

    def in_words(self, times: str = "x") -> str:
        shapes = {
            "widescreen": self.shape > 1.55,
            "4:3": 1.25 < self.shape < 1.4,
            "upright": self.shape < 0.9,
        }
        scan = {"video": "interlaced", "shifted": "interlaced", "film": "from film"}.get(self.scan or "")
        parts = self._medium(times), *(name for name in shapes if shapes[name]), scan, self.is_hdr and "HDR"
        return ", ".join(part for part in parts if part)

    def _medium(self, times: str) -> str:
        (width, height), lines = self.size, min(self.size)
        if self.is_disc or ((self.codec, self.container) == ("mpeg2video", "mpeg") and height in (480, 576)):
            return "DVD"
        if self.codec == "dvvideo":
            return "Camcorder tape"
        if self.container == "mpegts" and height <= 576:
            return "TV recording"
        if lines >= 720:
            return "4K video" if lines >= 2000 else "HD video"
        return f"Video, {width}{times}{height}"


@dataclass(frozen=True)
class Glance:
    kind: Kind
    seconds: float | None
    is_length_known: bool  # a VOB or a TS states none, so FFmpeg guesses
    thumbnail: bytes | None


@dataclass(frozen=True)
class Outline:
    """What the app shows of a plan."""

    kind: Kind
    seconds: float | None
    raster: Raster  # of the output
    rate: Fraction
    switched_on: set[str]  # the switches of the features that are on
    crisp: float
    container: str  # its label
    codec: str
    is_lossless: bool
    plays_on_a_tv: bool
    copies_tracks: bool  # it has all the sound and subtitles, and as they are
    matrix: int | None  # of the source's colours; None if it is stored without any

    @classmethod
    def of(cls, plan: "Plan") -> "Outline":
        scanning, encoding = plan.deinterlace, plan.encoding
        switched_on = {feature.switch.id for feature in plan.features if feature.switch and feature.is_on}
        kind = Kind.of(plan.source, SCAN_OF_MODE[scanning.how.mode] if scanning.is_on else None)
        seconds = float(plan.duration) if plan.duration else None
        options, footage = plan.options, plan.footage
        is_usual = (
            encoding.container.muxer,
            encoding.codec.canonical_name,
            encoding.format.name,
        ) == _FOR_ANY_TV
        tracks = (each for each in plan.tracks if each.kind in ("audio", "subtitle"))
        are_copied = all(each.action != "transcode" and not each.beside for each in tracks)
        return cls(
            kind=kind,
            seconds=seconds,
            raster=encoding.raster,
            rate=encoding.rate,
            switched_on=switched_on,
            crisp=next((each.strength for each in plan.features if isinstance(each, Crisp)), 0),
            container=encoding.container.label,
            codec=encoding.codec.canonical_name,
            is_lossless=is_lossless(encoding.codec, options),
            plays_on_a_tv=bool(options.device) and is_usual,
            copies_tracks=are_copied and options.audio is None and options.subtitles is None,
            matrix=None if footage.format.model == "grey" else footage.colour.matrix,
        )


def glance(name: str, title: int | None) -> Glance:
    """Describe a source quickly, by its headers and a picture or two."""
    source = probe(input_named(name, Notes(silent=True), title))
    picture = telling_picture(source)
    thumbnail = thumbnail_of(picture, source, THUMBNAIL) if picture else None
    seconds = float(source.duration) if source.duration else claimed_length(name, title)
    return Glance(Kind.of(source), seconds, bool(source.duration), thumbnail)


def scanned_kind(name: str, title: int | None) -> Kind:
    """Find the scan type from the pictures, since flags often lie. That takes as long as ten glances."""
    from vidup.media.interlace.scan_type import choose_deinterlacing

    source = probe(input_named(name, quiet := Notes(silent=True), title))
    if source.footage.raster.size.height > _MOST_INTERLACED_LINES:
        return Kind.of(source)
    return Kind.of(source, SCAN_OF_MODE[choose_deinterlacing(source, "auto", quiet).mode])


def switch_labels(plan: "Plan", frames: Sequence[Frame] = ()) -> dict[str, str]:
    """The switches that the plan or these frames of the output show a need for, with a label for each."""
    return {
        each.switch.id: label
        for each in plan.features
        if each.switch and (label := each.switch_label(frames))
    }
