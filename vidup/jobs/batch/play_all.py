"""Telling a disc's title that only plays others again. It is left out, so in doubt it does not."""

from fractions import Fraction

import numpy as np

from vidup.base.stretches import Stretches
from vidup.errors import VidupError
from vidup.media.disc.digests import packet_digests
from vidup.media.disc.titles import Disc, Title

_BETWEEN_EPISODES = 2  # seconds of black that a "play all" title may have of its own
_AT_JOINS = 2  # packets of each episode's picture or sound that a copy may have cut elsewhere


def played_again(disc: Disc, title: Title, among: list[Title]) -> list[Title]:
    """The title that this one is the very same as, or the several that it plays one after the other."""
    others = [each for each in among if each is not title]
    return _sharing_sectors(title, others) or _copied(disc, title, others)


def _sharing_sectors(title: Title, others: list[Title]) -> list[Title]:
    if title.contents is None:
        return []
    others = [each for each in others if each.title_set == title.title_set]
    if twins := [each for each in others if each.contents == title.contents]:
        return twins[:1]
    own = _sectors([title])
    # One that plays only a part of a longer title may be another cut of the film, and stays.
    parts = [each for each in others if 0 < _sectors([each]).within(own).total < own.total]
    unplayed = own.without(_sectors(parts)).longer_than(0)
    new = (cell for cell in title.contents.cells if Stretches([(cell.first, cell.last + 1)]).within(unplayed))
    most = _most_of_its_own(title.contents.seconds, len(parts))
    return parts if len(parts) > 1 and sum(cell.seconds for cell in new) <= most else []


def _sectors(titles: list[Title]) -> Stretches:
    cells = (cell for title in titles if title.contents for cell in title.contents.cells)
    return Stretches((cell.first, cell.last + 1) for cell in cells)


def _most_of_its_own(seconds: Fraction, parts: int) -> Fraction:
    return min(Fraction(_BETWEEN_EPISODES * parts), seconds / 100)


def _copied(disc: Disc, title: Title, others: list[Title]) -> list[Title]:
    """The titles that hold, byte for byte, what each of its tracks does."""
    if not (title.seconds and (shorter := _adding_up_to(title.seconds, others))):
        return []
    try:
        own = packet_digests(disc.name, title.number)
        tracks = [packet_digests(disc.name, each.number) for each in shorter]
    except (OSError, VidupError):  # its conversion tells of that
        return []
    everything = np.concatenate([track.digests for track in own])
    parts = {
        each.number: np.concatenate([track.digests for track in theirs])
        for each, theirs in zip(shorter, tracks, strict=True)
        if all(np.isin(track.digests, everything).mean() > 0.5 for track in theirs if track.kind == "video")
    }
    if len(parts) < 2:
        return []
    known = np.concatenate(list(parts.values()))
    share = _most_of_its_own(title.seconds, len(parts)) / title.seconds
    for kind, digests in own:
        most = 0 if kind == "subtitle" else share * len(digests) + _AT_JOINS * len(parts)
        if np.count_nonzero(~np.isin(digests, known)) > most:
            return []
    return [each for each in shorter if each.number in parts]


def _adding_up_to(seconds: Fraction, others: list[Title]) -> list[Title]:
    """The shorter titles, if several of them together have this length. Most discs need then not be read."""
    shorter = [each for each in others if each.seconds and each.seconds < seconds]
    sums = {(0, 0)}  # each is a count of titles, and their whole seconds
    for length in (round(each.seconds or 0) for each in shorter):
        sums |= {(count + 1, total + length) for count, total in sums if total <= seconds}
    fits = any(count > 1 and abs(seconds - total) <= _BETWEEN_EPISODES * count for count, total in sums)
    return shorter if fits else []
