"""Which parts of a run of blank screens are blanks: those that last, and have no sound under them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from vidup.base.stretches import Stretches
from vidup.media.tracks.recordings.screens import Piece
from vidup.media.tracks.recordings.tape import Blank, exact

# All in seconds. A screen must stay this long to make a blank. A shorter one may only join others.
LEAST = {"blue": 0.5, "snow": 0.5, "grey": 1.0, "black": 5.0}
_LONGEST_TITLE = 15.0
_END_OF_A_FADE = 0.2
_LAG = 0.5  # by which a recording's sound may reach into a blank
_AROUND_SOUND, _PAUSE_IN_SOUND = 0.5, 4.0
_CHANGEOVER = 2.5  # frames that are half one screen and half another

Run = list[Piece]


def with_titles_kept(pieces: list[Piece]) -> list[Piece]:
    """Words in a corner are a recorder's only if its screen is also seen bare, or they outlast any title."""
    return [
        replace(each, kind=None) if each.has_words and each.end - each.start < _LONGEST_TITLE else each
        for each in pieces
    ]


def runs_in(pieces: list[Piece], period: float) -> Iterator[Run]:
    run: Run = []
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        is_between_two = run and following and following.kind not in (None, run[-1].kind)
        if is_between_two and not piece.kind and piece.end - piece.start < _CHANGEOVER * period:
            piece = replace(piece, kind=run[-1].kind)
        if run and (not piece.kind or piece.start > run[-1].end + period):
            yield run
            run = []
        if piece.kind:
            run.append(piece)
    if run:
        yield run


def cut(run: Run, start: float, end: float) -> Run:
    within = (each for each in run if each.start < end and each.end > start)
    return [replace(each, start=max(each.start, start), end=min(each.end, end)) for each in within]


def lasting(run: Run) -> Run:
    return [each for each in run if each.kind and each.end - each.start >= LEAST[each.kind] - 1e-6]


def blanks_in(run: Run, sounds: Iterable[tuple[float, float]], ends: tuple[float, float]) -> Iterator[Blank]:
    """`ends` are those of the tape. There a brief screen goes with the blank, as no recording can take it."""
    start, end = run[0].start, run[-1].end
    own, lagging = Stretches(slack=_PAUSE_IN_SOUND), []
    for first, last in sounds:
        if last > end + _PAUSE_IN_SOUND / 4:  # it goes on after the picture, and needs a clip to hold it
            own.add(min(first, end) - _AROUND_SOUND, last)
        elif last < start + _LAG or first > end - _LAG:
            lagging.append((first - 0.2, last + 0.2))
        else:
            own.add(first - _AROUND_SOUND, last + _AROUND_SOUND)
    for first, last in Stretches([(start, end)]).without(Stretches([*own, *lagging])):
        if not (long := lasting(cut(run, first, last))):
            continue
        if first > ends[0]:
            first = long[0].start + (_END_OF_A_FADE if long[0].kind == "black" else 0)
        if last < ends[1]:
            last = long[-1].end - (_END_OF_A_FADE if long[-1].kind == "black" else 0)
        kinds = dict.fromkeys(each.kind for each in cut(run, first, last) if each.kind)
        yield Blank(exact(first), exact(last), tuple(kinds))
