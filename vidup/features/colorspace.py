"""The stage that converts colours to BT.709."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.errors import VidupError
from vidup.options import read_word
from vidup.pipeline.stage import Brief, Flag, PoolStage, Rows, Worker

if TYPE_CHECKING:
    from vidup.picture.colour import Colour, Levels

_read = partial(read_word, "colorspace", known=("keep", "bt709"))


@dataclass(frozen=True)
class ConvertColours(PoolStage):
    name, mends = "colorspace", False
    flags = (
        Flag(
            name,
            None,
            _read,
            "keep|bt709",
            "bt709 converts the colours to those of HD (default: keep; bt709 with --for tv)",
        ),
    )
    colour: Colour
    levels: Levels
    keeps_greys: bool  # RGB that states no transfer is mostly captured video, which sRGB's curve would darken

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        from vidup.picture.colour import REC709

        source, device = brief.source, brief.options.device
        is_wanted = (brief.asked["colorspace"] or (device and "bt709")) == "bt709"
        if source and source.colour.is_hdr and device:
            raise VidupError(
                f"{source.input.name} is HDR, which would look faded in the BT.709 of --for {device},"
                " and vidup does not tone-map; without that option it stays HDR"
            )
        if source and source.colour.is_hdr and is_wanted:
            raise VidupError(
                f"{source.input.name} is HDR, and vidup does not tone-map; leave out --colorspace bt709"
            )
        if (footage := brief.footage) and is_wanted and footage.colour != REC709:
            if footage.colour.is_hdr:
                raise VidupError("the clip is HDR, and vidup does not tone-map; leave out colorspace='bt709'")
            return cls(footage.colour, footage.levels, keeps_greys=False)
        if not (source and is_wanted) or source.colour == REC709:
            return None
        return cls(source.colour, source.levels, source.format.model == "rgb" and not source.states_transfer)

    def new_worker(self) -> Worker:
        from vidup.media.to_bt709 import ToBt709
        from vidup.picture.colour import BT709

        return ToBt709(replace(self.colour, transfer=BT709) if self.keeps_greys else self.colour, self.levels)

    def settings(self) -> dict[str, Any]:
        return {"keeps_greys": True} if self.keeps_greys else {}

    def resumed(self, settings: dict[str, Any]) -> Self:
        return replace(self, keeps_greys=settings.get("keeps_greys", False))

    def in_words(self) -> Rows:
        return [("colours", "converted to those of HD (BT.709)")]
