"""Small things that PyAV leaves to its caller."""

import ctypes
import gc
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, cast

import av
import av.filter
import av.logging
from av.dictionary import Dictionary
from av.stream import Stream

from vidup.picture.frames import Order

_log_lock = threading.Lock()

_IS_PYAV_18 = av.__version__.startswith("18.")
# PyAV 18 raises on tags that are not UTF-8 unless told otherwise; later versions have no such setting.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if _IS_PYAV_18 else {}


def fraction(rational: Any) -> Fraction:
    """A Fraction from what PyAV gives for a rational; zero where it is unset."""
    return Fraction(rational.numerator, rational.denominator) if rational else Fraction(0)


def reason(error: BaseException) -> str:
    return str(getattr(error, "strerror", None) or error)


def codec_name(stream: Stream) -> str:
    if stream.codec_context is not None:
        return stream.codec_context.codec.canonical_name
    return getattr(stream, "name", None) or "unknown"


def stream_of(packet: av.Packet) -> Stream:
    """Every packet has one, except a new one that has not been given it yet."""
    return cast(Stream, packet.stream)


def new_packet(data: bytes) -> av.Packet:
    """A packet that stands alone, with the padding that decoders read into."""
    packet = av.Packet(len(data))
    packet.update(data)
    packet.is_keyframe = True
    return packet


def side_data(image: av.VideoFrame) -> dict[str, bytes]:
    """A frame's side data by name. Use nothing else to read it."""
    entries = image.side_data
    for part in gc.get_referents(*entries.values()) if _IS_PYAV_18 else ():
        # PyAV 18 would free an entry's tags, such as a PNG profile's name, and then FFmpeg would again.
        if isinstance(part, Dictionary) and len(part):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(part))
    return {kind.name: bytes(entry) for kind, entry in entries.items()}


@contextmanager
def captured_log(level: int) -> Iterator[list[tuple[int, str, str]]]:
    """Collect FFmpeg's messages. Keep it short: with its log on, FFmpeg's threads wait for the GIL."""
    with _log_lock:
        before, skipping = av.logging.get_level(), av.logging.get_skip_repeated()
        av.logging.set_level(level)
        av.logging.set_skip_repeated(False)
        try:
            with av.logging.Capture(local=True) as messages:
                yield messages
        finally:
            av.logging.set_level(before)
            av.logging.set_skip_repeated(skipping)


def new_graph() -> av.filter.Graph:
    graph = av.filter.Graph()
    graph.threads = 1
    return graph


def add_input(graph: av.filter.Graph, like: av.VideoFrame) -> Any:
    """A source of frames like this one, whose pts count frames."""
    shape = f"video_size={like.width}x{like.height}:pix_fmt={like.format.name}:pixel_aspect=1/1"
    colour = f"colorspace={int(like.colorspace)}:range={int(like.color_range)}"
    return graph.add("buffer", f"{shape}:{colour}:time_base=1/25:frame_rate=25")


def chain(like: av.VideoFrame, filters: Sequence[tuple[str, str]]) -> av.filter.Graph:
    """A graph of (name, arguments) filters, one after the other."""
    graph = new_graph()
    nodes = [add_input(graph, like), *(graph.add(*spec) for spec in filters), graph.add("buffersink")]
    graph.link_nodes(*nodes).configure()
    return graph


def ready_frames(graph: av.filter.Graph) -> Iterator[av.VideoFrame]:
    while True:
        try:
            yield graph.vpull()
        except (BlockingIOError, EOFError):
            return


def filtered(image: av.VideoFrame, filters: Sequence[tuple[str, str]]) -> av.VideoFrame:
    """One picture through a graph of its own."""
    graph = chain(image, filters)
    graph.push(image)
    return graph.vpull()


def flagged_order(image: av.VideoFrame) -> Order | None:
    """None unless flagged as interlaced. PyAV does not show the order, but a filter can test it."""
    if not image.interlaced_frame:
        return None
    graph = chain(image, [("select", "eq(interlace_type,TOPFIRST)")])
    graph.push(image)
    return "tff" if list(ready_frames(graph)) else "bff"
