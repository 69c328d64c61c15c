"""Writing the files beside an output. `tracks.side_files` plans them."""

from contextlib import suppress

import av
from av.container import OutputContainer

from vidup.base.delivery import Delivery
from vidup.media.ffmpeg import LENIENT_TAGS
from vidup.media.tracks.side_files import MUXERS


class SideFiles:
    """Each goes by its ending: what follows the output's stem in its name."""

    def __init__(self, delivery: Delivery) -> None:
        self._delivery = delivery
        self._filled: set[str] = set()  # a broadcast lists tracks that send nothing
        self._outputs: dict[str, OutputContainer] = {}

    def output(self, ending: str) -> OutputContainer:
        if ending not in self._outputs:
            muxer, path = MUXERS[ending[ending.rindex(".") :]], self._delivery.companion(ending)
            self._outputs[ending] = av.open(f"file:{path}", "w", format=muxer, **LENIENT_TAGS)
        return self._outputs[ending]

    def mux(self, ending: str, packet: av.Packet) -> bool:
        """False if the muxer refuses the packet, which must not cost the video."""
        try:
            self._outputs[ending].mux_one(packet)
        except av.FFmpegError as error:
            if isinstance(error, OSError):
                raise
            return False
        self.keep(ending)
        return True

    def write(self, ending: str, content: bytes) -> None:
        self._delivery.companion(ending).write_bytes(content)

    def keep(self, ending: str) -> None:
        self._filled.add(ending)

    def finish(self) -> None:
        for ending, output in self._outputs.items():
            if ending in self._filled:
                output.start_encoding()  # chapters have no packet that would
            output.close()
            if ending not in self._filled:
                self._delivery.companions.pop(ending).unlink(missing_ok=True)

    def abort(self) -> None:
        for output in self._outputs.values():
            with suppress(av.FFmpegError):
                output.close()
