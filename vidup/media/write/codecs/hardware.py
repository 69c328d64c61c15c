"""Encoders that run on a graphics card or a media engine, and how each takes a quality."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

_LAMBDAS_PER_STEP = 118  # FFmpeg's unit for `global_quality` under the qscale flag
_QUANTISED = ("h264", "hevc", "av1", "vp9", "mjpeg")
_QUICK_SYNC = "Intel graphics with Quick Sync and its driver"
if sys.platform == "linux":  # Intel's newer runtime opens the device itself; otherwise FFmpeg must, by VAAPI
    _QUICK_SYNC += ", and may need a PyAV built with VAAPI, which the one from pip is not"


def _nvenc(crf: float, codec: str) -> dict[str, str]:
    return {"rc": "vbr", "cq": f"{max(crf, 1):g}"}  # 0 would mean "automatic"


def _qsv(crf: float, codec: str) -> dict[str, str]:
    quality = _percent(crf, codec) if codec == "mjpeg" else max(round(crf), 1)
    return {"global_quality": str(quality)}  # without the qscale flag this selects ICQ


def _amf(crf: float, codec: str) -> dict[str, str]:
    quantiser = str(round(crf * 4 if codec == "av1" else crf))  # AV1's runs to 255
    frame_kinds = ("qp_i", "qp_p") if codec == "hevc" else ("qp_i", "qp_p", "qp_b")
    return {"rc": "cqp"} | dict.fromkeys(frame_kinds, quantiser)


def _percent(crf: float, codec: str) -> int:
    """A crf as a quality from 1 to 100, where 100 is the best."""
    return max(1, round(100 * (1 - crf / highest_crf(codec))))


def _videotoolbox(crf: float, codec: str) -> dict[str, str]:
    return {"flags": "+qscale", "global_quality": str(_percent(crf, codec) * _LAMBDAS_PER_STEP)}


def _media_foundation(crf: float, codec: str) -> dict[str, str]:
    return {"rate_control": "quality", "quality": str(_percent(crf, codec))}


@dataclass(frozen=True)
class Hardware:
    needs: str  # in words, for the error when it cannot start
    at_quality: Callable[[float, str], dict[str, str]] | None = None  # from a crf and the codec's name
    at_bitrate: dict[str, str] = field(default_factory=dict)
    always: dict[str, str] = field(default_factory=dict)

    def quality(self, crf: float | None, codec: str) -> dict[str, str] | None:
        """The options for this crf, or for a good default. None if it can only keep to a bit rate."""
        if self.at_quality is None or codec not in _QUANTISED:
            return None
        default = {"av1": 24, "vp9": 24, "mjpeg": 4}.get(codec, 18)
        return self.at_quality(default if crf is None else crf, codec)


_BY_SUFFIX = {
    "nvenc": Hardware("an NVIDIA graphics card and its driver", _nvenc, {"rc": "vbr"}, {"preset": "p6"}),
    "qsv": Hardware(_QUICK_SYNC, _qsv, always={"preset": "slow"}),
    "amf": Hardware("an AMD graphics card and its driver", _amf, {"rc": "vbr_peak"}, {"preset": "quality"}),
    "videotoolbox": Hardware("a Mac's media engine, and on an Intel Mac also --bitrate", _videotoolbox),
    "mf": Hardware(
        "a graphics card whose Windows driver has a Media Foundation encoder",
        _media_foundation,
        {"rate_control": "u_vbr"},
        {"hw_encoding": "1"},  # without it, FFmpeg takes only Windows's software encoders
    ),
    "v4l2m2m": Hardware("a Video4Linux encoder, as on a Raspberry Pi"),
}


def hardware_of(encoder: str) -> Hardware | None:
    return _BY_SUFFIX.get(encoder.rpartition("_")[2])


def highest_crf(codec: str) -> int:
    return 63 if codec == "av1" else 51
