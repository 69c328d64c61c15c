"""One channel of sound through one of FFmpeg's filters."""

from contextlib import suppress
from typing import cast

import av
import numpy as np
from numpy.typing import NDArray

from vidup.media.ffmpeg import new_graph


def filtered_sound(samples: NDArray, rate: int, name: str, arguments: str) -> NDArray[np.float32]:
    graph = new_graph()
    graph.link_nodes(
        graph.add_abuffer(format="fltp", sample_rate=rate, layout="mono"),
        graph.add(name, arguments),
        graph.add("aformat", "sample_fmts=fltp"),
        graph.add("abuffersink"),
    ).configure()
    frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples[None], np.float32), "fltp", "mono")
    frame.sample_rate = rate
    graph.push(frame)
    graph.push(None)
    parts = []
    with suppress(av.EOFError):
        while True:
            parts.append(cast(av.AudioFrame, graph.pull()).to_ndarray()[0])
    return np.concatenate(parts, dtype=np.float32)
