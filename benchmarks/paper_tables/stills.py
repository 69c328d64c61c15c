"""One picture's gain, as the tables of general-ar and edge-cls give it."""

from benchmarks import protocol
from vidup.analysis.traits.estimate import estimate_hints
from vidup.plugin import Method
from vidup_filters.linear import Bicubic


def gain(method: Method, name: str, ratio: float) -> float:
    """PSNR above bicubic's, for a classic picture or the first frame of a clip."""
    truth = protocol.clip(name, 1)[0] if name in ("akiyo", *protocol.CLIPS) else protocol.classic(name)
    small = protocol.shrink(truth, ratio)
    size, hints = protocol.size_of(truth), estimate_hints(small)
    ours, bicubic = (
        protocol.psnr(protocol.enlarge(m, small, size, hints), truth) for m in (method, Bicubic())
    )
    return ours - bicubic
