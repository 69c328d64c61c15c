"""Deciding what becomes of every track but the video."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from vidup.base.notes import Notes, counted
from vidup.base.outputs import is_stream
from vidup.media.containers import Container
from vidup.media.ffmpeg import codec_name
from vidup.media.read.broadcast.pages import OPENING, listed_pages
from vidup.media.read.probe import Source
from vidup.media.tracks import side_files
from vidup.media.tracks.beside.files import subtitle_files
from vidup.media.tracks.captions.search import caption_channels
from vidup.media.tracks.fit import EMPTY, THUMBNAILS, Candidate, cannot_hold, loss_in, plan_beside, plan_for
from vidup.media.tracks.forced import with_forced_lines
from vidup.media.tracks.labels import label, stream_label
from vidup.media.tracks.pictures.carrier import PICTURE_CODECS
from vidup.media.tracks.selection import chosen, names_language
from vidup.media.tracks.sound.channels import changing_sound
from vidup.media.tracks.sound.late import look_for_late_sound
from vidup.media.tracks.sound.plan import adapted, made_audible
from vidup.media.tracks.teletext.carriers import is_teletext
from vidup.media.tracks.teletext.pages import subtitle_pages
from vidup.media.tracks.track import NO_STREAM, Track
from vidup.options import Options, TrackChoice


def plan_tracks(
    source: Source,
    container: Container,
    output: str,
    options: Options,
    hurried: bool,
    notes: Notes,
    changes_speed: bool,
) -> tuple[Track, ...]:
    """How to carry each wanted track, in the output or beside it. A warning names each that neither holds."""
    if options.device and container.subtitle_codec == "ass":
        container = replace(container, subtitle_codec="subrip")  # more TVs show it
    if changes_speed:
        container = replace(container, audio_copied=())
    if options.audio != ():
        look_for_late_sound(source)
    # Whoever asks for pictures alone expects no other track, and a pipe has no folder.
    has_room_beside = bool(container.muxer) and not is_stream(output)
    place = Path(os.path.realpath(output))
    with source.input.open(all_tracks=True) as opened, ExitStack() as files:
        candidates = _candidates(source, opened, container, files, options, notes)
        if changes_speed:
            candidates = [replace(each, track=_at_another_speed(each.track)) for each in candidates]
        candidates = _narrowed(candidates, "audio", options.audio, notes)
        candidates = _narrowed(candidates, "subtitle", options.subtitles, notes)
        if source.input.chapters(opened) and not container.has_tags:
            chapters = Track(NO_STREAM, "chapters", "the list of chapters", "chapters")
            candidates.append(Candidate(chapters, obstacle=cannot_hold(container)))
        held = [each.track for each in candidates if not each.obstacle]
        held = list(made_audible(held, opened, source, container, options, hurried, notes))
        held += _teletext_pages(candidates, source, container, notes)
        aside: list[Candidate] = []
        for each, loss in _losses(candidates, held, container, options, notes):
            may_go_beside = has_room_beside and not (changes_speed and each.track.kind == "audio")
            if (
                each.track.file
                and not (options.start or changes_speed)
                and side_files.is_namesake(source, place)
            ):
                notes.detail(f"{each.track.label} lies beside the output already")
            elif may_go_beside and (track := plan_beside(each)):
                aside.append(Candidate(replace(track, why_beside=loss.partition(";")[0]), each.stream))
            else:
                _tell_of_loss(each, loss, source, container, options, notes)
        # A copy takes the packets for itself, so it comes after the tracks that are converted from them.
        tracks = (*held, *_with_fonts(aside, options))
    tracks = with_forced_lines(tracks, source, options.excerpt, hurried, notes)
    return tuple(side_files.named(tracks, source, place, notes))


def offered_tracks(source: Source, container: Container) -> list[Track]:
    """Every track, in the order in which `--audio` and `--subtitles` count those of their kind."""
    look_for_late_sound(source)
    with source.input.open(all_tracks=True) as opened, ExitStack() as files:
        found = _candidates(source, opened, container, files, Options.read(), Notes(silent=True))
        return [each.track for each in found]


def _candidates(
    source: Source,
    opened: InputContainer,
    container: Container,
    files: ExitStack,
    options: Options,
    notes: Notes,
) -> list[Candidate]:
    candidates = _streams(source, opened, container, options, notes)
    if options.subtitles != ():
        candidates += _captions(source, container, candidates)
        candidates += _from_files(source, container, candidates, files, options, notes)
    return candidates


def _at_another_speed(track: Track) -> Track:
    return replace(track, reason="as its speed changes") if track.kind == "audio" else track


def _losses(
    candidates: list[Candidate], held: list[Track], container: Container, options: Options, notes: Notes
) -> Iterator[tuple[Candidate, str]]:
    """Those that the output does not hold whole, each with the reason. A note tells of the others."""
    split = {track.index for track in held if track.pair}
    for each in candidates:
        if (file := each.track.file) and file.unread and container.muxer:
            notes.lacking(f"{file.named.path.name} has {counted(file.unread, 'line')} without readable times")
        if each.obstacle:
            yield each, each.obstacle
        elif each.track.index not in split:
            _announce(each, container, options, notes)
            if loss := loss_in(each, options):
                yield each, loss


def _with_fonts(aside: list[Candidate], options: Options) -> Iterator[Track]:
    """Fonts go into one file with the subtitles that use them."""
    fonts = [
        each
        for each in aside
        if each.track.action == "attach" and each.stream and side_files.is_font(each.stream)
    ]
    styled = [each for each in aside if each.track.beside == ".ass" and not each.track.file]
    for each in aside:
        if each in fonts and styled:
            yield replace(each.track, beside=side_files.WITH_FONTS, why_beside="")
        elif each in styled and fonts:
            yield replace(each.track, beside=side_files.WITH_FONTS)
        elif each not in fonts or options.subtitles is None:  # or else the user left their subtitles out
            yield each.track


def _tell_of_loss(
    candidate: Candidate, loss: str, source: Source, container: Container, options: Options, notes: Notes
) -> None:
    track, stream = candidate.track, candidate.stream
    is_missed = track.kind in ("audio", "subtitle", "chapters")
    if loss == EMPTY:  # broadcasts list tracks that send nothing; the audit tells if one did
        is_missed = source.input.is_pipe and options.audio is not None
    elif stream is not None and stream.type == "video":
        is_missed = not stream.disposition & (Disposition.attached_pic | THUMBNAILS)
    elif not candidate.obstacle:
        is_missed = track.kind == "audio"
    tell = notes.lacking if is_missed and container.muxer else notes.warn
    tell(f"{track.label} is {'left out' if candidate.obstacle else 'converted'}: {loss}")


def _streams(
    source: Source, opened: InputContainer, container: Container, options: Options, notes: Notes
) -> list[Candidate]:
    found = []
    sound = list(opened.streams.audio) if container.muxer and options.audio != () else []
    changing = changing_sound(source, sound, options.excerpt)
    for stream in source.input.tracks(opened):
        if stream.index == source.video or _is_bookkeeping(stream, opened):
            continue
        if stream.index in source.input.ignored:
            notes.warn(f"{stream_label(stream, source)} is left out: it belongs to another programme")
            continue
        default = bool(stream.disposition & Disposition.default)
        track = Track(
            stream.index,
            stream.type,
            stream_label(stream, source),
            "copy",
            language=stream.language or "und",
            default=default,
            marks=stream.disposition,
        )
        outcome = plan_for(track, stream, container)
        if isinstance(outcome, str):
            found.append(Candidate(track, stream, outcome))
            continue
        if isinstance(stream, av.AudioStream):
            outcome = adapted(outcome, stream, source, changing.get(stream.index), container, options)
        found.append(Candidate(outcome, stream))
    return found


def _captions(source: Source, container: Container, others: list[Candidate]) -> list[Candidate]:
    # By convention the first channel is in the language of the main sound.
    spoken = next((each.track.language for each in others if each.track.kind == "audio"), "und")
    before = sum(each.track.kind == "subtitle" for each in others)
    return [
        Candidate(
            Track(
                source.video,
                "subtitle",
                label("subtitle", number, f"closed captions CC{channel}"),
                "captions",
                container.subtitle_codec or "",
                channel=channel,
                language=spoken if channel == 1 else "und",
                marks=Disposition.hearing_impaired,
            ),
            obstacle=None if container.subtitle_codec else cannot_hold(container),
        )
        for number, channel in enumerate(caption_channels(source), before + 1)
    ]


def _teletext_pages(
    candidates: list[Candidate], source: Source, container: Container, notes: Notes
) -> Iterator[Track]:
    """Few players read teletext from a file of its own, so its subtitles also become text."""
    for each in candidates:
        if not (container.subtitle_codec and each.stream and is_teletext(each.stream)):
            continue
        listed = listed_pages(source.input.first_bytes(OPENING)).get(each.stream.id, b"")
        for page in subtitle_pages(listed):
            notes.say(f"the subtitles on teletext page {page.number:x} become a text track")
            yield replace(
                each.track,
                label=f"page {page.number:x} of {each.track.label}",
                action="transcode",
                codec=container.subtitle_codec,
                page=page.number,
                language=page.language,
                default=False,
                marks=Disposition.hearing_impaired if page.is_for_the_deaf else Disposition(0),
            )


def _from_files(
    source: Source,
    container: Container,
    others: list[Candidate],
    files: ExitStack,
    options: Options,
    notes: Notes,
) -> list[Candidate]:
    def is_wanted(language: str) -> bool:
        return bool(container.muxer) and (
            options.subtitles is None or names_language(options.subtitles, language)
        )

    own, found = [each.track for each in others if each.track.kind == "subtitle"], []
    for number, file in enumerate(subtitle_files(source, is_wanted, notes), len(own) + 1):
        stream = file.stream_of(files.enter_context(file.open()))
        default = bool(stream.disposition & Disposition.default) and not any(each.default for each in own)
        name = label("subtitle", number, file.named.path.name, stream.language)
        track = Track(
            NO_STREAM,
            "subtitle",
            name,
            "copy",
            language=stream.language or "und",
            default=default,
            marks=stream.disposition,
            file=file,
        )
        outcome = plan_for(track, stream, container)
        found.append(
            Candidate(track, stream, outcome) if isinstance(outcome, str) else Candidate(outcome, stream)
        )
    return found


def _narrowed(candidates: list[Candidate], kind: str, wishes: TrackChoice, notes: Notes) -> list[Candidate]:
    """With only the wanted tracks of this kind, in the order in which they were named."""
    if wishes is None:
        return candidates
    offered = [each for each in candidates if each.track.kind == kind]
    groups = chosen(kind, wishes, [each.track.language for each in offered], notes)
    kept = {place: offered[place] for group in groups for place in group}
    if kind == "audio" and groups:  # a player starts with what was named first
        first = min(groups[0], key=lambda place: not offered[place].track.default)
        kept = {
            place: replace(each, track=replace(each.track, default=place == first))
            for place, each in kept.items()
        }
    before = candidates.index(offered[0]) if offered else 0
    return [
        *candidates[:before],
        *kept.values(),
        *(each for each in candidates[before:] if each.track.kind != kind),
    ]


def _announce(candidate: Candidate, container: Container, options: Options, notes: Notes) -> None:
    track, stream = candidate.track, candidate.stream
    if stream is None:
        notes.say(f"the closed captions CC{track.channel} become a text track")
        return
    if track.file:
        notes.say(f"{track.file.named.path.name} becomes a subtitle track")
    if track.action != "transcode":
        if options.device and codec_name(stream) in PICTURE_CODECS:
            notes.say(f"{track.label} is made of pictures, which few TVs show")
        return
    purpose = "the TV" if options.device and track.layout else container.label
    reason = track.reason or f"for {purpose}"
    message = f"{track.label} is converted to {track.codec.removeprefix('lib')} {reason}"
    if options.device and isinstance(stream, av.AudioStream) and stream.codec_context.channels > 6:
        whole = "a .mkv without --for tv keeps all"
        notes.warn(f"{message}, and keeps only 6 of its {stream.codec_context.channels} channels; {whole}")
    else:
        notes.detail(message)


def _is_bookkeeping(stream: Stream, opened: InputContainer) -> bool:
    """Data tracks that hold only what is carried in another form, or a DVD's navigation."""
    if stream.type != "data":
        return False
    holds_chapters = codec_name(stream) == "bin_data" and bool(opened.chapters())
    return holds_chapters or "timecode" in stream.metadata or codec_name(stream) == "dvd_nav_packet"
