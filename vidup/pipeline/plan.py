"""Everything about a conversion that can be decided, or refused, before there is any output."""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from vidup import registry
from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.features import FEATURES, feature_kinds, passes_of, plan_features
from vidup.features.crop import Crop
from vidup.features.deinterlace import Deinterlace
from vidup.features.feature import Feature, Request, feature_of
from vidup.features.passes import Pass
from vidup.features.rate import Rate
from vidup.features.transparency import Transparency
from vidup.media.containers import container_for
from vidup.media.footage import Footage
from vidup.media.opening import input_named
from vidup.media.read.glimpses import in_shape_of
from vidup.media.read.probe import Source, probe
from vidup.media.tracks.choose import plan_tracks
from vidup.media.tracks.recordings.chapters import within_chapters
from vidup.media.tracks.soundtrack import soundtracks
from vidup.media.tracks.track import Track
from vidup.media.write.settings import VideoSettings
from vidup.options import Options
from vidup.picture import colour
from vidup.picture.sizing import MAX_RATIO, only_shrinks
from vidup.pipeline.compile_ahead import second_process
from vidup.pipeline.output_plan import at_frame_rate, plan_encoding, warn_of_losses
from vidup.pipeline.rehearsal import Rehearsal
from vidup.pipeline.speed import check_speed, stretch_for
from vidup.plugin import Method, Outlook


@dataclass(frozen=True)
class Plan:
    options: Options
    method: Method
    source: Source
    features: tuple[Feature, ...]
    encoding: VideoSettings
    tracks: tuple[Track, ...]
    outlook: Outlook

    @property
    def workers(self) -> int:
        return self.options.thread_count

    @property
    def footage(self) -> Footage:
        return self.source.footage

    @property
    def crop(self) -> Crop:
        return feature_of(Crop, self.features)

    @property
    def deinterlace(self) -> Deinterlace:
        return feature_of(Deinterlace, self.features)

    @property
    def passes(self) -> list[Pass]:
        return passes_of(*self.features)

    @property
    def settings(self) -> dict[str, Any]:
        """Every option of the method, as JSON."""
        return registry.settings_of(self.method)

    @property
    def method_facts(self) -> dict[str, Any]:
        """The report's field of this name, if the method has any facts."""
        return {"method_facts": dict(self.outlook.facts)} if self.outlook.facts else {}

    @cached_property
    def stretch(self) -> Fraction:
        """The seconds of output for each second of the source."""
        return stretch_for(self.source, self.deinterlace.how, self.options.input_rate)

    @property
    def speed_facts(self) -> dict[str, Any]:
        """The report's field `speed`, if that has changed."""
        return {} if self.stretch == 1 else {"speed": float(1 / self.stretch)}

    def source_time(self, time: Fraction | float) -> Fraction:
        """The time of the source that is shown at this time of the output."""
        return self.options.start + Fraction(time) / self.stretch

    def output_time(self, time: Fraction | float) -> Fraction:
        return (Fraction(time) - self.options.start) * self.stretch

    @property
    def shrinks(self) -> bool:
        return only_shrinks(self.crop.kept.size, self.encoding.raster.size)

    @property
    def facts(self) -> dict[str, Any]:
        """The fields that only some reports and dry runs have, and that belong to no feature."""
        date = self.encoding.date
        dated = {"date": date.iso, "date_origin": date.origin} if date else {}
        return self.method_facts | self.speed_facts | dated | ({"shrunk": True} if self.shrinks else {})

    @property
    def duration(self) -> Fraction | None:
        """The output's length, as far as the source's header tells."""
        whole, options = self.source.duration, self.options
        rest = None if whole is None else max(whole - options.start, Fraction(0))
        lengths = (length * self.stretch for length in (rest, options.duration) if length is not None)
        return min(lengths, default=None)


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
    options = within_chapters(options, source)
    source = in_shape_of(source, options.clip.span) if options.clip else source
    if container.kind == "still" and not source.single_picture:
        raise VidupError(
            f"{source.input.name} is a video, and {container.label} holds one picture;"
            " for a picture of each frame, use a name like f%04d.png"
        )
    if source.footage.format.model == "rgb" and "mjpeg" in (options.codec, container.codec):
        as_jpeg = replace(source.footage.colour, matrix=colour.BT470BG)  # JPEG has no other matrix
        source = source.with_footage(colour=as_jpeg)
    request = Request(options, method, notes, source.footage, source, hurried)
    # Finding the scan type takes a second or more, so the encoder's refusals come before it.
    features = plan_features(request, (kind for kind in feature_kinds() if kind not in (Deinterlace, Rate)))
    encoding = plan_encoding(source, features, container, options, notes)
    encoding.check()
    if not encoding.format.alpha:
        features = tuple(each for each in features if not isinstance(each, Transparency))
    kept = feature_of(Crop, features).kept
    if any(size > MAX_RATIO * had for size, had in zip(encoding.raster.size, kept.size, strict=True)):
        notes.say(
            f"{options.method} enlarges {MAX_RATIO} times, which is its most, and Lanczos does the rest"
        )
    if not hurried:  # finding the scan type compiles the first kernels
        second_process.expect(Rehearsal.of(method, source.footage.levels, features, options.flicker_check))
    deinterlace = Deinterlace.plan(request)
    check_speed(source, deinterlace.how, options.input_rate, notes)
    stretch = stretch_for(source, deinterlace.how, options.input_rate)
    rate = deinterlace.how.output_rate(source.footage.rate, is_fixed=container.kind == "y4m") / stretch
    usual = deinterlace.how.output_rate(source.footage.rate, is_fixed=False)
    paced = plan_features(request._replace(frame_rate=usual, stretch=stretch), [Rate])
    features = tuple(sorted([*features, deinterlace, *paced], key=lambda each: FEATURES.index(type(each))))
    encoding = at_frame_rate(
        encoding, source, feature_of(Rate, paced).rate if paced else rate, options, notes
    )
    warn_of_losses(source, encoding, options, notes)
    tracks = plan_tracks(source, container, output_name, options, hurried, notes, stretch != 1)
    features, tracks = _with_sound(features, tracks, source, stretch, request)
    return Plan(options, method, source, features, encoding, tracks, outlook)


def _with_sound(
    features: tuple[Feature, ...],
    tracks: tuple[Track, ...],
    source: Source,
    stretch: Fraction,
    request: Request,
) -> tuple[tuple[Feature, ...], tuple[Track, ...]]:
    """Let each feature in turn hear the sound, and add its passes to the tracks."""
    by_place = soundtracks(tracks, source, request.options.excerpt, stretch)
    sounds, planned = list(by_place.values()), []
    for feature in features:
        feature, sounds = feature.with_sound(sounds, request)
        planned.append(feature)
    changed = {place: sound.track for place, sound in zip(by_place, sounds, strict=True)}
    return tuple(planned), tuple(changed.get(place, track) for place, track in enumerate(tracks))
