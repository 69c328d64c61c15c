"""The closing checks of a conversion that hold for every kind of output. `media.write.audit` has the rest."""

import os
from contextlib import suppress
from pathlib import Path

from vidup.base.notes import Notes, clock_time
from vidup.base.outputs import is_stream
from vidup.base.stretches import length_in_words
from vidup.media.opening import files_of
from vidup.pipeline.plan import Plan
from vidup.results.tally import Tally

FileStates = dict[str, tuple[int, int]]  # the size and the time of the last change, by name

_LEEWAY = 1.0  # seconds
_DRIFT = 0.002  # NTSC's timecode runs a thousandth apart from the clock


def file_states(input: str) -> FileStates:
    states = {}
    for path in map(Path, [] if is_stream(input) else files_of(input)):
        with suppress(OSError):
            if path.is_file():
                states[str(path)] = (status := path.stat()).st_size, status.st_mtime_ns
    return states


def has_vanished(before: FileStates) -> bool:
    return not all(map(os.path.isfile, before))


def check_unchanged(input: str, before: FileStates, notes: Notes) -> None:
    """A recording that is still being written or copied looks like a whole one, only shorter."""
    now = file_states(input)
    grown = sum(size for size, _ in now.values()) - sum(size for size, _ in before.values())
    if grown > 0 or any(now.get(name, state) != state for name, state in before.items()):
        how = f"grew by {grown / 1e3:,.0f} kB" if grown > 0 else "changed"
        notes.lacking(
            f"the source {how} during the conversion, so the output may lack a part;"
            " when the source is complete, convert it again with -y"
        )


def check_length(plan: Plan, tally: Tally, notes: Notes) -> None:
    """Against a disc's tables, or the length that the header gives for the picture."""
    source, title = plan.source, plan.source.input.title_promise
    if source.unread_opening and not plan.options.start:
        notes.lacking(
            f"the source is damaged: its first {source.unread_opening / 1e3:,.0f} kB cannot be read"
        )
    if title:  # a disc may hold its last picture while the sound goes on
        promised, reached, what = title.seconds, max(tally.end, tally.sound_end), "the disc gives the title"
    elif source.picture_end and not any(loss.kind in ("truncated", "unread") for loss in tally.losses):
        promised, reached, what = source.picture_end, tally.end, "the source gives its picture"
    else:
        return
    end = float(plan.options.excerpt.end or promised)
    reached = float(plan.source_time(reached))
    missing = min(promised, end) - reached
    # An excerpt may end between two slides, which nothing tells from a loss.
    period = max(1 / source.footage.rate, 1 / plan.encoding.rate / plan.stretch)
    is_long = missing > max(_LEEWAY + _DRIFT * promised, float(2 * period))
    if is_long and (title or end >= promised):
        notes.lacking(
            f"{what} a length of {clock_time(promised, 1)}, but the output ends at"
            f" {clock_time(reached, 1)}: {length_in_words(missing)} short"
        )
