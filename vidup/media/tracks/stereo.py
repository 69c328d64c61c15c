"""The mark that a picture holds a view for each eye, by which a player or a TV shows it in 3D."""

import struct
from typing import NamedTuple

from vidup.media.containers import Container


class Layout(NamedTuple):
    """By the name or the number that each format has for it."""

    matroska: str
    h264: int | None = None  # the type of frame packing
    mp4: int | None = None  # the mode in the `st3d` box
    views: tuple[int, int] = (1, 1)  # across and down


# By FFmpeg's type, and whether the right eye comes first.
_LAYOUTS = {
    (1, False): Layout("left_right", 3, 2, (2, 1)),
    (1, True): Layout("right_left", views=(2, 1)),
    (2, False): Layout("top_bottom", 4, 1, (1, 2)),
    (2, True): Layout("bottom_top", views=(1, 2)),
}
_FLAT = 0


def layout_of(side_data: bytes | None) -> Layout | None:
    """None for views that are woven together by lines, columns or frames, since enlarging mixes those."""
    if side_data is None:
        return None
    kind, flags = struct.unpack_from("ii", side_data)
    return _LAYOUTS.get((kind, bool(flags & 1)))


def encoder_options(side_data: bytes | None, encoder: str) -> dict[str, str]:
    layout = layout_of(side_data)
    return (
        {"x264opts": f"frame-packing={layout.h264}"}
        if layout and layout.h264 and encoder == "libx264"
        else {}
    )


def is_lost(side_data: bytes | None, container: Container, encoder: str) -> bool:
    if side_data is None or struct.unpack_from("i", side_data)[0] == _FLAT:
        return False
    layout = layout_of(side_data)
    in_header = layout and (container.is_matroska or (container.is_iso and layout.mp4))
    return not (in_header or encoder_options(side_data, encoder))
