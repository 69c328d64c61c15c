"""Everything about a conversion that can be decided, or refused, before there is any output."""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from vidup import registry
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.media.containers import container_for
from vidup.media.opening import input_named
from vidup.media.read.probe import Source, probe
from vidup.media.tracks.choose import plan_tracks
from vidup.media.tracks.track import Track
from vidup.media.write.settings import VideoSettings
from vidup.options import Options
from vidup.picture import colour
from vidup.picture.sizing import MAX_RATIO
from vidup.pipeline.compile_ahead import second_process
from vidup.pipeline.output_plan import at_frame_rate, plan_encoding, warn_of_losses
from vidup.pipeline.rehearsal import Outline
from vidup.pipeline.stage import Brief, Stage, stage_of
from vidup.pipeline.stages import STAGES, in_order, plan_stages
from vidup.pipeline.stages.crop import Crop
from vidup.pipeline.stages.deinterlace import Deinterlace
from vidup.pipeline.stages.prepare import SpreadColours
from vidup.plugin import Method, Outlook


@dataclass(frozen=True)
class Plan:
    options: Options
    method: Method
    source: Source
    stages: tuple[Stage, ...]
    encoding: VideoSettings
    tracks: tuple[Track, ...]
    outlook: Outlook

    @property
    def workers(self) -> int:
        return self.options.thread_count

    @property
    def crop(self) -> Crop:
        return stage_of(Crop, self.stages)

    @property
    def settings(self) -> dict[str, Any]:
        """Every option of the method, as JSON."""
        return registry.settings_of(self.method)

    @property
    def method_facts(self) -> dict[str, Any]:
        """The report's field, for a method that has any."""
        return {"method_facts": dict(self.outlook.facts)} if self.outlook.facts else {}

    @property
    def duration(self) -> Fraction | None:
        """Of the output, as far as the source's header tells."""
        whole, options = self.source.duration, self.options
        rest = None if whole is None else max(whole - options.start, Fraction(0))
        return min((length for length in (rest, options.duration) if length is not None), default=None)


def make_plan(
    input_name: str | os.PathLike[str],
    output_name: str,
    options: Options,
    notes: Notes,
    hurried: bool = False,
) -> Plan:
    """A `hurried` plan is only to be looked at: its `--crop auto` goes by samples of the video."""
    container = container_for(output_name)
    method = registry.create(options.given_method or options.method, options.settings)
    if (outlook := registry.outlook_of(method)).words:
        notes.say(outlook.words)
    source = probe(input_named(input_name, notes, options.title, options.input_rate))
    if container.kind == "still" and not source.single_picture:
        raise VidupError(
            f"{source.input.name} is a video, and {container.label} holds one picture;"
            " for a picture of each frame, use a name like f%04d.png"
        )
    if source.format.model == "rgb" and "mjpeg" in (options.codec, container.codec):
        source = replace(source, colour=replace(source.colour, matrix=colour.BT470BG))  # JPEG has no other
    brief = Brief(options, method, notes, source, hurried)
    # Finding the scan type takes a second or more, so the encoder may refuse first.
    stages = plan_stages(brief, (kind for kind in STAGES if kind is not Deinterlace))
    encoding = plan_encoding(source, stages, container, options, notes)
    encoding.check()
    kept = stage_of(Crop, stages).kept
    if any(size > MAX_RATIO * had for size, had in zip(encoding.raster.size, kept.size, strict=True)):
        notes.say(
            f"{options.method} enlarges {MAX_RATIO} times, which is its most, and Lanczos does the rest"
        )
    if not hurried:  # finding the scan type compiles the first kernels
        second_process.expect(Outline.of(brief))
    stages += plan_stages(brief, [Deinterlace]) + (SpreadColours(),) * encoding.format.alpha
    rate = stage_of(Deinterlace, stages).how.output_rate(source.rate, is_fixed=container.kind == "y4m")
    encoding = at_frame_rate(encoding, source, rate, options, notes)
    warn_of_losses(source, encoding, options, notes)
    tracks = plan_tracks(source, container, output_name, options, hurried, notes)
    return Plan(options, method, source, in_order(stages), encoding, tracks, outlook)
