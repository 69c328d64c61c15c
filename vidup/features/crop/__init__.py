"""Keeping a part of the picture, and giving it its true shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from vidup.features.feature import Feature, Flag, Request, Rows, Switch
from vidup.features.passes import Pass, each_frame
from vidup.geometry import Size
from vidup.picture.cropping import Box, crop_frame, read_crop
from vidup.picture.sizing import Raster, read_aspect

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.base.words import Report
    from vidup.media.read.probe import Source
    from vidup.options import Options
    from vidup.picture.frames import Frame
    from vidup.results.tally import Tally


def crop_wanted(options: Options, source: Source | None) -> Literal["none", "auto"] | Box:
    """Unless told otherwise, `--for tv` crops black bars. Only a file can be searched for them."""
    is_file = source is not None and not source.input.is_pipe
    return options.features["crop"] or ("auto" if options.device and is_file else "none")


@dataclass(frozen=True)
class Crop(Feature):
    name = "crop"
    switch: ClassVar[Switch] = Switch("bars", "Black bars: remove them", "--crop", "auto", "none")
    whole: Raster  # the source's first picture, upright
    shown: Box  # the part of it that players show
    kept: Box  # the part of it that gets enlarged
    inside_bars: Size | None = None  # the picture between black bars, if any were found, cropped or not
    aspect: Fraction | None = None  # the shape of `shown`, where the source's own is overruled

    @classmethod
    def flags(cls) -> list[Flag]:
        crop_help = (
            "auto cuts off black bars; or keep a box of this width and height, from X and Y"
            " (default: none; auto with --for tv)"
        )
        aspect_help = "the true shape, such as 4:3 or 16:9, if people look too thin or too wide"
        return [
            Flag("crop", None, read_crop, "none|auto|W:H:X:Y", crop_help),
            Flag("aspect", None, read_aspect, "W:H", aspect_help),
        ]

    @classmethod
    def plan(cls, request: Request) -> Self:
        from vidup.features.crop.framing import choose_crop, crop_as_told
        from vidup.features.crop.shape import true_aspect

        options, source, whole = request.options, request.source, request.footage.raster
        wanted, aspect = crop_wanted(options, source), request.asked["aspect"]
        if source:
            searched = None if request.hurried else options.excerpt
            shown, kept, inside_bars = choose_crop(source, wanted, searched, request.notes)
            aspect = aspect or true_aspect(source, shown.size, options.device is not None, request.notes)
        else:
            shown, inside_bars = Box(*whole.size), None
            kept = crop_as_told(shown, wanted)
        return cls(whole, shown, kept, inside_bars, aspect, is_on=wanted != "none")

    @property
    def picture(self) -> Raster:
        """What gets enlarged."""
        return Raster(self.kept.size, self._pixel_aspect(self.shown) or self.whole.pixel_aspect)

    @property
    def cuts(self) -> bool:
        return self.kept.size != self.whole.size

    def passes(self) -> list[Pass]:
        return [each_frame(self.cropped)]

    def cropped(self, frame: Frame) -> Frame:
        """A frame of another size than the first loses the same share at each side."""
        if pixel_aspect := self._pixel_aspect(self.shown.scaled(self.whole.size, frame.size)):
            frame = replace(frame, pixel_aspect=pixel_aspect)
        return crop_frame(frame, self.kept.scaled(self.whole.size, frame.size))

    def _pixel_aspect(self, shown: Box) -> Fraction | None:
        return self.aspect and self.aspect * shown.height / shown.width

    def settings(self) -> dict[str, Any]:
        return {"box": list(self.kept), "aspect": self.aspect and str(self.aspect)}

    def resumed(self, settings: dict[str, Any]) -> Self:
        aspect = Fraction(settings["aspect"]) if settings["aspect"] else None
        return replace(self, kept=Box(*settings["box"]), aspect=aspect)

    def plan_fields(self) -> dict[str, Any]:
        return {"crop": list(self.kept)}

    def report_fields(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        return {"cropped": self.cuts}

    def plan_words(self) -> Rows:
        return [("crop", f"to {self.kept.size}, as --crop {self.kept} would" if self.cuts else "none")]

    def preview_words(self, frames: Sequence[Frame]) -> Rows:
        return [("black bars", f"around {self.inside_bars}" if self.inside_bars else "none worth cropping")]

    def switch_label(self, frames: Sequence[Frame]) -> str | None:
        return self.switch.label if self.inside_bars else None

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        return [("Picture", "cropped")] if report["cropped"] else []
