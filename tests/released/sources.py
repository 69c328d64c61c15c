"""The inputs of the stored resume folders. Whole numbers keep their digests the same on every machine."""

import hashlib

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks import scanned


def _speckles(rows, columns):
    return np.frombuffer(hashlib.shake_128().digest(rows * columns), np.uint8).reshape(rows, -1).astype(int)


def _scene(rows, columns):
    plane = _speckles(rows + 12, columns + 12)
    for _ in range(3):
        plane = sliding_window_view(plane, (5, 5)).sum((2, 3))
    return (128 + 5 * (plane - 128 * 25**3) // 25**3).clip(16, 235)


PAN = sliding_window_view(_scene(68, 1220).astype(np.uint8), (68, 128))[0, ::2]


def telecined(path, phase):
    """Eleven seconds. The first chunk ends within a cycle."""
    woven = scanned.pictures(PAN, scanned.passage("film", 330, phase=phase), top_first=True)
    pictures = b"".join(b"FRAME\n" + picture.tobytes() for picture in woven)
    path.write_bytes(b"YUV4MPEG2 W128 H68 F30000:1001 It Cmono\n" + pictures)
    return path


def steps(path, width, height):
    """Twelve seconds that state no shape, each brighter than the last."""
    frames = (b"FRAME\n" + bytes([40 + 5 * number]) * width * height for number in range(24))
    path.write_bytes(b"YUV4MPEG2 W%d H%d F2:1 Ip A0:0 Cmono\n" % (width, height) + b"".join(frames))
    return path


def noisy(path):
    """Thirteen seconds of a pan in colour."""
    scene, grain = _scene(48, 80), _speckles(13, 48 * 72) % 17
    views = (scene[:, 2 * n :][:, :48] for n in range(13))
    pictures = (
        np.concatenate([each, 96 + each[::2, ::2] // 4, 150 - each[::2, ::2] // 6], None) for each in views
    )
    frames = b"".join(
        b"FRAME\n" + (each + grain[n]).astype(np.uint8).tobytes() for n, each in enumerate(pictures)
    )
    path.write_bytes(b"YUV4MPEG2 W48 H48 F1:1 Ip C420mpeg2\n" + frames)
    return path


def letterboxed(path):
    """Twelve seconds between black bars, each brighter than the last."""
    bar = bytes([16]) * 64 * 8
    frames = (b"FRAME\n" + bar + bytes([80 + 5 * number]) * 64 * 32 + bar for number in range(24))
    path.write_bytes(b"YUV4MPEG2 W64 H48 F2:1 Ip A1:1 Cmono\n" + b"".join(frames))
    return path
