"""Stopping runs, and comparing what they made."""

from contextlib import contextmanager
from zlib import crc32

from tests.clips import (
    convert,
    frames,
    packets,
    streams,
)


class Stop(Exception):
    pass


def stop_at(share):
    def progress(reached):
        if reached.share and reached.share > share:
            raise Stop

    return progress


def fingerprint(path, result):
    tracks = [packets(path, "audio", track) for track in range(len(streams(path, "audio")))]
    video = [(frame.time, crc32(frame.to_ndarray())) for frame in frames(path)]
    return video, tracks, result.report()["flicker"], result.frames, result.deinterlace


def straight(source, **options):
    plain = source.with_name("plain.mkv")
    return fingerprint(plain, convert(source, plain, **options))


@contextmanager
def local_cluster(workers):
    from distributed import LocalCluster  # the tests of resuming run without Dask

    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "silence_logs": 60,
    }
    with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **quiet) as started:
        yield started
