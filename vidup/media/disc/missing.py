"""Telling, before a title is converted, what its disc lacks of it."""

from vidup.base.notes import Notes, clock_time
from vidup.base.stretches import Stretches
from vidup.media.disc.extents import SECTOR, Extents
from vidup.media.disc.playback import Playback
from vidup.media.disc.titles import Disc, Title

_MOST_BLANKS_NAMED = 5


def warn_of_missing(disc: Disc, title: Title, vobs: Extents, playback: Playback, notes: Notes) -> None:
    if title.contents is None:
        return
    for flaw in title.contents.flaws:
        notes.lacking(f"the disc's tables are damaged: {flaw}")
    for loss in title.contents.losses:
        notes.lacking(loss)
    if any((cell.last + 1) * SECTOR > vobs.size for cell in title.contents.cells):
        length = clock_time(float(title.contents.seconds))
        notes.lacking(f"the source is damaged: its VOB files end before the title's {length} are over")
    if blanks := playback.blanks:
        places = [
            f"{each.length:.1f} s at {clock_time(each.time, 1)}" for each in blanks[:_MOST_BLANKS_NAMED]
        ]
        if rest := blanks[_MOST_BLANKS_NAMED:]:
            places.append(f"and {sum(each.length for each in rest):.1f} s further on")
        notes.lacking(f"the source is damaged: blank sectors lose about {', '.join(places)}")
    _warn_of_unplayed(disc, title, notes)


def _warn_of_unplayed(disc: Disc, chosen: Title, notes: Notes) -> None:
    """Warn if no title plays over half of the set's video. A few unplayed cells are usual."""
    titles = [title for title in disc.titles if title.title_set == chosen.title_set]
    cells = [cell for title in titles if title.contents for cell in title.contents.cells]
    if not cells or any(cell.interleaved for cell in cells):  # other angles are left out by choice
        return
    size = disc.size_of(chosen.title_set)
    played = Stretches((cell.first * SECTOR, (cell.last + 1) * SECTOR) for cell in cells)
    if (unplayed := size - played.total) > size / 2:
        notes.lacking(
            f"title {chosen.number} may be only a part of the film: {unplayed / size:.0%} of the video in"
            f" VTS_{chosen.title_set:02}_*.VOB is in no title that can be read; convert those files to see it"
        )
