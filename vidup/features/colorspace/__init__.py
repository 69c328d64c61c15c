"""Converting colours to BT.709."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Self

from vidup.errors import VidupError
from vidup.features.feature import Feature, Flag, Request, Rows
from vidup.features.passes import Pass, PoolPass
from vidup.options import read_word

if TYPE_CHECKING:
    from vidup.picture.colour import Colour, Levels


@dataclass(frozen=True)
class Colorspace(Feature):
    name = "colorspace"
    colour: Colour  # that the frames are taken to have
    levels: Levels

    @classmethod
    def flags(cls) -> list[Flag]:
        read = partial(read_word, "colorspace", known=("keep", "bt709"))
        help = "bt709 converts the colours to those of HD (default: keep; bt709 with --for tv)"
        return [Flag("colorspace", None, read, "keep|bt709", help)]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        from vidup.features.colorspace.standards import CURVES, PRIMARIES
        from vidup.picture.colour import BT709, REC709

        source, footage, device = request.source, request.footage, request.options.device
        colour, name = footage.colour, source.input.name if source else "the clip"
        if colour.is_hdr and device:
            raise VidupError(
                f"{name} is HDR, which would look faded in the BT.709 of --for {device},"
                " and vidup does not tone-map; without that option it stays HDR"
            )
        if (request.asked["colorspace"] or (device and "bt709")) != "bt709" or colour == REC709:
            return None
        option = "--colorspace bt709" if source else "colorspace='bt709'"
        if colour.is_hdr:
            raise VidupError(f"{name} is HDR, and vidup does not tone-map; leave out {option}")
        # RGB that states no transfer is mostly captured video, which sRGB's curve would darken.
        if source and footage.format.model == "rgb" and not source.states_transfer:
            colour = replace(colour, transfer=BT709)
        if colour.primaries not in PRIMARIES or colour.transfer not in CURVES:
            tags = f"primaries {colour.primaries}, transfer {colour.transfer}"
            way_out = "add --colorspace keep" if device else f"leave out {option}"
            raise VidupError(f"{name} has colours that vidup cannot convert ({tags}); {way_out}")
        return cls(colour, footage.levels)

    def passes(self) -> list[Pass]:
        from vidup.features.colorspace.converter import ToBt709

        return [PoolPass(partial(ToBt709, self.colour, self.levels))]

    def plan_words(self) -> Rows:
        return [("colours", "converted to those of HD (BT.709)")]
