"""The stage that keeps a part of the picture, and gives it its shape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Self

from vidup.geometry import Size
from vidup.picture.cropping import Box, crop_frame, read_crop
from vidup.picture.sizing import Raster, read_aspect
from vidup.pipeline.stage import Brief, Flag, Rows, Stage

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.media.read.probe import Source
    from vidup.options import Options
    from vidup.picture.frames import Frame
    from vidup.pipeline.tally import Tally


def crop_wanted(options: Options, source: Source | None) -> Literal["none", "auto"] | Box:
    """Unless told otherwise, `--for tv` crops black bars. Only a file can be searched for them."""
    is_file = source is not None and not source.input.is_pipe
    return options.stages["crop"] or ("auto" if options.device and is_file else "none")


@dataclass(frozen=True)
class Crop(Stage):
    name = "crop"
    flags = (
        Flag(
            "crop",
            None,
            read_crop,
            "none|auto|W:H:X:Y",
            "auto cuts off black bars; or keep a box of this width and height, from X and Y"
            " (default: none; auto with --for tv)",
        ),
        Flag(
            "aspect",
            None,
            read_aspect,
            "W:H",
            "the true shape, such as 4:3 or 16:9, if people look too thin or too wide",
        ),
    )
    whole: Raster  # the source's first picture, upright
    shown: Box  # the part of it that players show
    kept: Box  # the part of it that gets enlarged
    inside_bars: Size | None  # the picture between black bars, if any were found, cropped or not
    aspect: Fraction | None  # the shape of `shown`, where the source's own is overruled

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        from vidup.pipeline.framing import choose_crop, crop_as_told
        from vidup.pipeline.shape import true_aspect

        wanted = crop_wanted(brief.options, brief.source)
        if footage := brief.footage:
            whole = Box(*footage.raster.size)
            return cls(footage.raster, whole, crop_as_told(whole, wanted), None, brief.asked["aspect"])
        if (source := brief.source) is None:
            return None
        searched = None if brief.hurried else brief.options.excerpt
        found = choose_crop(source, wanted, searched, brief.notes)
        for_tv = brief.options.device is not None
        aspect = brief.asked["aspect"] or true_aspect(source, found[0].size, for_tv, brief.notes)
        return cls(source.raster, *found, aspect)

    @property
    def picture(self) -> Raster:
        """What gets enlarged."""
        return Raster(self.kept.size, self._pixel_aspect(self.shown) or self.whole.pixel_aspect)

    @property
    def cuts(self) -> bool:
        return self.kept.size != self.whole.size

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """A frame of another size than the first loses the same share at each side."""
        for frame in frames:
            if pixel_aspect := self._pixel_aspect(self.shown.scaled(self.whole.size, frame.size)):
                frame = replace(frame, pixel_aspect=pixel_aspect)
            yield crop_frame(frame, self.kept.scaled(self.whole.size, frame.size))

    def _pixel_aspect(self, shown: Box) -> Fraction | None:
        return self.aspect and self.aspect * shown.height / shown.width

    def settings(self) -> dict[str, Any]:
        return {"box": list(self.kept), "aspect": self.aspect and str(self.aspect)}

    def resumed(self, settings: dict[str, Any]) -> Self:
        aspect = Fraction(settings["aspect"]) if settings["aspect"] else None
        return replace(self, kept=Box(*settings["box"]), aspect=aspect)

    def in_words(self) -> Rows:
        return [("crop", f"to {self.kept.size}, as --crop {self.kept} would" if self.cuts else "none")]

    def findings(self, frames: Sequence[Frame]) -> Rows:
        return [("black bars", f"around {self.inside_bars}" if self.inside_bars else "none worth cropping")]

    def facts(self) -> dict[str, Any]:
        return {"crop": list(self.kept)}

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        return {"cropped": self.cuts}
