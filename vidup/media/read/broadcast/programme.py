"""Following one programme through a broadcast, whose streams may move, change codec, begin and end."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import BinaryIO, NamedTuple

import numpy as np

from vidup.media.files.transport import (
    NULL_PID,
    Entry,
    Programme,
    Run,
    Tables,
    pids_at,
    runs_of,
)


class Change(NamedTuple):
    position: int  # of the packet that completes the table
    programme: Programme


@dataclass
class History:
    """What one pass over a file's packet headers shows of the programme."""

    changes: list[Change] = field(default_factory=list)  # the first is how it starts
    runs: list[Run] = field(default_factory=list)
    last_start: int = 0  # the position by which each stream of picture or sound has begun
    has_others: bool = False  # programmes beside it

    @classmethod
    def of(cls, file: BinaryIO, video_pid: int) -> "History":
        history, tables, begun = cls(), Tables(), set()
        for run, data in runs_of(file):
            history._add_run(run)
            starts = np.arange(0, run.stop - run.start, run.stride)
            pids = pids_at(data, starts)
            for position, programme in tables.in_packets(data, starts, pids):
                history._see(Change(run.start + position, programme), tables, video_pid)
            present = np.bincount(pids, minlength=NULL_PID + 1)
            for change in history.changes:
                for entry in change.programme.entries:
                    stream = entry.pid, entry.coding
                    if present[entry.pid] and stream not in begun and entry.coding[0] in ("video", "audio"):
                        begun.add(stream)
                        history.last_start = run.stop
        return history

    def _add_run(self, run: Run) -> None:
        if self.runs and self.runs[-1][1:] == (run.start, run.stride):
            run = run._replace(start=self.runs.pop().start)
        self.runs.append(run)

    def _see(self, change: Change, tables: Tables, video_pid: int) -> None:
        programme = change.programme
        if not self.changes:
            is_ours = any(entry.pid == video_pid for entry in programme.entries)
        else:  # when it is no longer listed, the recording has gone on to another channel
            number = self.changes[-1].programme.number
            has_video = any(entry.coding[0] == "video" for entry in programme.entries)
            is_ours = programme.number == number or (has_video and number not in tables.programmes)
        if not is_ours:
            self.has_others = True
        elif not self.changes or _streams_of(programme) != _streams_of(self.changes[-1].programme):
            self.changes.append(change)
        else:
            self.changes[-1] = self.changes[-1]._replace(
                programme=self.changes[-1].programme._replace(number=programme.number)
            )


def _streams_of(programme: Programme) -> set[tuple[int, tuple[str, str]]]:
    return {(entry.pid, entry.coding) for entry in programme.entries if entry.coding[0] != "data"}


def tracks_of(changes: list[Change]) -> Iterator[dict[Entry, int]]:
    """For each change, the track that each stream goes on with. Tracks count in the order of their starts."""
    latest: list[Entry] = []  # of each track
    for change in changes:
        entries = change.programme.entries
        pairs = [pair for pair in product(entries, range(len(latest))) if _may_go_on(*pair, latest)]
        tracks: dict[Entry, int] = {}
        for entry, track in sorted(pairs, key=lambda pair: _unlikeness(pair[0], latest[pair[1]])):
            if entry not in tracks and track not in tracks.values():
                tracks[entry], latest[track] = track, entry
        for entry in entries:
            if entry not in tracks:
                tracks[entry] = len(latest)
                latest.append(entry)
        yield tracks


def _may_go_on(entry: Entry, track: int, latest: list[Entry]) -> bool:
    before, kind = latest[track], entry.coding[0]
    if before.coding[0] != kind or (kind not in ("video", "audio") and before.coding != entry.coding):
        return False
    # Players stay with the first sound, so that goes on in any language.
    is_main = kind == "audio" and all(each.coding[0] != kind for each in latest[:track])
    return is_main or entry.pid == before.pid or not _differ_in_language(entry, before)


def _differ_in_language(one: Entry, other: Entry) -> bool:
    return bool(one.language and other.language and one.language != other.language)


def _unlikeness(entry: Entry, before: Entry) -> tuple[bool, ...]:
    return _differ_in_language(entry, before), entry.pid != before.pid, entry.coding != before.coding
