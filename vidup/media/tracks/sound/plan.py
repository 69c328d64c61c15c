"""What a sound track needs beyond its container's demands: for its changes, its channels, or a TV."""

from collections.abc import Iterator
from dataclasses import replace

import av
from av.container import InputContainer

from vidup.base.notes import Notes, listed
from vidup.media.containers import Container
from vidup.media.ffmpeg import codec_name
from vidup.media.read.probe import Source
from vidup.media.tracks.sound import dv, listen
from vidup.media.tracks.sound.channels import MOST_CHANNELS, Changes, layout_holding
from vidup.media.tracks.sound.sides import fault_in
from vidup.media.tracks.sound.unlabelled import may_be_pairs, pairs_of
from vidup.media.tracks.track import Fault, Track
from vidup.options import SIDES, Options

_TV_RATES = (32000, 44100, 48000)
_TV_CHANNELS = 6


def adapted(
    track: Track,
    stream: av.AudioStream,
    source: Source,
    changes: Changes | None,
    container: Container,
    options: Options,
) -> Track:
    track = replace(track, if_changed=_if_changed(track, stream, changes, container))
    if changes:
        track = _with_changes(track, changes, container)
    if dv.is_dv_sound(source, stream):
        track = replace(track, rate=dv.highest_rate(source, stream))
    if options.device:
        track = _for_tv(track, stream, container)
    return track


def made_audible(
    tracks: list[Track],
    opened: InputContainer,
    source: Source,
    container: Container,
    options: Options,
    hurried: bool,
    notes: Notes,
) -> Iterator[Track]:
    """The tracks, with their sound split or mended so that all is heard. A `hurried` look goes by samples."""
    streams = {each.index: each for each in opened.streams.audio}
    sound = [(track, streams[track.index].codec_context.layout) for track in tracks if track.kind == "audio"]
    stereo = [track for track, layout in sound if (track.layout or layout_holding(layout)) == "stereo"]
    unlabelled = [
        track for track, _ in sound if track.action == "transcode" and may_be_pairs(streams[track.index])
    ]
    samples = listen.sampled(source, [track.index for track in stereo + unlabelled])
    for track in tracks:
        parts = [track]
        if track in unlabelled:
            parts = _in_pairs(track, pairs_of(streams[track.index], samples[track.index]), notes)
        for part in parts:
            if len(part.pair) == 2 or part in stereo:
                found = _fault_of(part, samples[part.index], source, options, hurried)
                if mend := _mend_for(part, found, source, options, notes):
                    part = _mended(part, streams[part.index], container, mend)
            elif options.sound_from and part.kind == "audio":
                notes.say(f"{part.label} is not stereo, so --sound-from leaves it as it is")
            yield part


def _in_pairs(track: Track, pairs: list[tuple[int, ...]], notes: Notes) -> list[Track]:
    if not pairs:
        return [track]
    notes.say(f"{track.label} has channels that are no surround sound, so each pair becomes a track")
    return [
        replace(
            track,
            label=f"{track.label}, {title_of(pair).lower()}",
            pair=pair,
            layout="stereo" if len(pair) == 2 else "mono",
            default=pair == pairs[0] and track.default,
        )
        for pair in pairs
    ]


def title_of(pair: tuple[int, ...]) -> str:
    return f"{'Channels' if len(pair) > 1 else 'Channel'} {listed([str(each + 1) for each in pair])}"


def _fault_of(
    track: Track, samples: list[listen.Moment], source: Source, options: Options, hurried: bool
) -> Fault | None:
    """Samples may miss a side's only sound, so a fault that is to be mended unasked is checked throughout."""
    pair = track.pair or (0, 1)
    found = fault_in(samples, pair)
    is_spare = found == "silence" and track.pair  # most pairs of a capture are empty
    if found and options.device and not (is_spare or hurried or options.sound_from or source.input.is_pipe):
        found = fault_in(listen.throughout(source, track.index, options.excerpt), pair)
    return None if found == "silence" else found


def _mend_for(
    track: Track, found: Fault | None, source: Source, options: Options, notes: Notes
) -> Fault | None:
    unasked = options.device and not source.input.is_pipe  # a pipe shows only its start
    if found == "inverted":
        what, remedy = "has one side upside down, which cancels the other", "--sound-from left mends that"
    else:
        what, remedy = f"has sound only on the {found}", f"--sound-from {found} puts it on both sides"
    if options.sound_from:
        if found in SIDES and found != options.sound_from:
            notes.lacking(f"{track.label} {what}, so --sound-from {options.sound_from} leaves it silent")
        return options.sound_from
    if found:
        notes.say(f"{track.label} {what}; {'that is mended' if unasked else remedy}")
    return found if unasked else None


def _with_changes(track: Track, changes: Changes, container: Container) -> Track:
    track = replace(track, layout=changes.layout, rate=changes.rate)
    if not changes.rule_out_a_copy(container.muxer):
        return track
    return replace(track, action="transcode", codec=container.audio_codec, reason="as its format changes")


def _codec_for(track: Track, stream: av.AudioStream, container: Container) -> str:
    """For sound that is changed. What would have been copied without loss stays lossless."""
    codec, own = track.codec or container.audio_codec, stream.codec_context.codec
    if track.action == "copy" and own.lossless and not own.lossy:
        return "alac" if container.is_iso else "flac" if container.muxer == "matroska" else codec
    return codec


def _if_changed(
    track: Track, stream: av.AudioStream, changes: Changes | None, container: Container
) -> tuple[str, str]:
    """PCM of many channels stays as it is, since they need not be surround sound.

    Of the other codecs, only Opus takes more than eight.
    """
    layout = stream.codec_context.layout
    if layout.nb_channels > 2 and codec_name(stream).startswith("pcm_"):
        return codec_name(stream), layout.name
    if layout.nb_channels > MOST_CHANNELS and container.muxer != "mpegts":
        needs_pcm = stream.codec_context.codec.lossless or container.muxer == "mov"
        return "pcm_s24le" if needs_pcm else "libopus", layout.name
    return _codec_for(track, stream, container), changes.layout if changes else layout_holding(layout)


def _mended(track: Track, stream: av.AudioStream, container: Container, mend: Fault) -> Track:
    codec = _codec_for(track, stream, container)
    reason = "to turn its right side over" if mend == "inverted" else f"to put its {mend} side on both"
    return replace(track, action="transcode", codec=codec, layout="stereo", mend=mend, reason=reason)


def _for_tv(track: Track, stream: av.AudioStream, container: Container) -> Track:
    context = stream.codec_context
    rate = track.rate or context.sample_rate
    is_plain = codec_name(stream) != "aac" or context.profile in (None, "LC", "HE-AAC", "HE-AACv2")
    plays = codec_name(stream) in container.audio_for_tv and is_plain
    if track.action == "copy" and plays and rate in _TV_RATES and context.channels <= _TV_CHANNELS:
        return track
    layout = track.layout or layout_holding(context.layout)
    return replace(
        track,
        action="transcode",
        codec=container.audio_codec,
        layout=layout if layout in ("mono", "stereo") else "5.1",
        rate=rate if rate in _TV_RATES else 48000,
    )
