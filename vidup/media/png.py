"""An array as a PNG file."""

import av
import numpy as np
from numpy.typing import NDArray


def png_bytes(picture: NDArray[np.uint8]) -> bytes:
    """From (rows, columns) of grey or (rows, columns, 3) of RGB."""
    image = av.VideoFrame.from_ndarray(
        np.ascontiguousarray(picture), "gray" if picture.ndim == 2 else "rgb24"
    )
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = image.width, image.height, image.format.name
    return b"".join(map(bytes, [*encoder.encode(image), *encoder.encode(None)]))
