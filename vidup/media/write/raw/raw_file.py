"""The part that writers share when vidup, not one of FFmpeg's muxers, lays out the file."""

from pathlib import Path

from vidup.base.outputs import PIPE
from vidup.media.write.settings import VideoSettings


class RawFileWriter:
    """With a `write(packet)` of its own, a subclass has the interface of Muxer."""

    def __init__(self, path: Path | str, encoding: VideoSettings) -> None:
        self._encoding = encoding
        self.context = encoding.new_context()
        self._file = open(1 if path == PIPE else path, "wb", closefd=path != PIPE)  # noqa: SIM115

    def finish(self) -> None:
        self._file.close()

    def close(self) -> None:
        # Straight to the descriptor: flushing would wait on a stalled pipe, or fail again on a full disk.
        self._file.raw.close()
