"""Which teletext pages a programme's table lists."""

import io
from collections.abc import Iterator

import numpy as np

from vidup.media.files.transport import Entry, Tables, pids_at, runs_of

OPENING = 8 << 20  # bytes in which a programme's table is looked for; it repeats several times a second


def listed_pages(opening: bytes) -> dict[int, bytes]:
    """The descriptor of each teletext track, by its PID."""
    return {each.pid: each.teletext_pages for each in entries_in(opening, Tables())}


def entries_in(opening: bytes, tables: Tables) -> Iterator[Entry]:
    for run, data in runs_of(io.BytesIO(opening)):
        starts = np.arange(0, run.stop - run.start, run.stride)
        for _, programme in tables.in_packets(data, starts, pids_at(data, starts)):
            yield from programme.entries
