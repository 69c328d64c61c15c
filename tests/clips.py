"""Making test clips, with an ffmpeg that is not PyAV's, and reading results back."""

import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe

import vidup
from vidup.media.pixels import planes_of

VIDUP = [sys.executable, "-m", "vidup"]
DEFAULTS = {"method": "bicubic"}  # of `convert`
LOSSLESS = "-c:v ffv1"
# Only half a second into each second is there sound, so its onsets show where the track sits in time.
BEEPS = "-f lavfi -i aevalsrc='sin(2*PI*880*t)*between(mod(t,1),0.5,0.6)/2:s=48000:d={}'"
_NAMES_A_FILE, _ONE_FILE = r"(?<!lavfi )-i |-attach|movie=", r"\w+\.(mkv|mp4|mov|ts|vob|mpg|avi|dv|tmp)"
_drawn = {}  # the bytes of clips, by name and recipe


def ffmpeg(*parts):
    """Run ffmpeg and return its stdout. A string is split at spaces; anything else is one argument."""
    arguments = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
    done = subprocess.run(
        [get_ffmpeg_exe(), "-v", "error", "-y", "-nostdin", *arguments], capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def pattern(seconds=1, size="96x64", rate=25):
    return f"-f lavfi -i testsrc2=size={size}:rate={rate}:duration={seconds}"


def made(path, *parts):
    """A clip that ffmpeg draws from no file is made once, since many tests ask for the same."""
    path_name, recipe = Path(path).name, " ".join(map(str, parts))
    if (key := (path_name, recipe)) in _drawn:
        Path(path).write_bytes(_drawn[key])
        return path
    ffmpeg(*parts, path)
    needs_no_file = all(isinstance(part, str) for part in parts) and not re.search(_NAMES_A_FILE, recipe)
    if needs_no_file and re.fullmatch(_ONE_FILE, path_name):
        _drawn[key] = Path(path).read_bytes()
    return path


def convert(source, output, **options):
    """With the cheapest method, and twice the size unless told otherwise."""
    return vidup.convert(source, output, **DEFAULTS | ({} if "size" in options else {"scale": 2}) | options)


def write_frames(path, pictures, times=None, pix_fmt="gray", codec="ffv1", rate=25):
    """Arrays as a video, at these times in milliseconds."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate, time_base=Fraction(1, 1000))
        for count, picture in enumerate(pictures):
            frame = av.VideoFrame.from_ndarray(picture, pix_fmt)
            if not count:
                context = stream.codec_context
                context.width, context.height, context.pix_fmt = frame.width, frame.height, pix_fmt
            frame.pts, frame.time_base = times[count] if times else count * 1000 // rate, Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def opened(path):
    return av.open(f"file:{path}")


def frames(path):
    with opened(path) as container:
        return list(container.decode(video=0))


def times(path):
    return [frame.time for frame in frames(path)]


def planes(path):
    return [planes_of(frame) for frame in frames(path)]


def lumas(path):
    return np.array([each[0] for each in planes(path)])


def video_of(path):
    """Facts about the first video stream."""
    with opened(path) as container:
        stream = container.streams.video[0]
        frame, context = next(container.decode(stream)), stream.codec_context
        aspect = stream.sample_aspect_ratio or 1
        aspect = Fraction(aspect.numerator, aspect.denominator)
        return {
            "size": (frame.width, frame.height),
            "codec": context.codec.canonical_name,
            "tag": context.codec_tag,
            "pix_fmt": frame.format.name,
            "pixel_aspect": aspect,
            "display_aspect": aspect * frame.width / frame.height,
            "colour": (frame.colorspace, frame.color_primaries, frame.color_trc),
            "range": frame.color_range,
        }


def streams(path, kind):
    """(codec, metadata with lower-case keys, disposition) of each stream of this kind."""
    with opened(path) as container:
        return [
            (
                stream.codec_context and stream.codec_context.codec.canonical_name,
                {key.lower(): value for key, value in stream.metadata.items()},
                stream.disposition,
            )
            for stream in container.streams
            if stream.type == kind
        ]


def packets(path, kind, track=0):
    """(time, bytes) of each packet."""
    with opened(path) as container:
        return [
            (float(p.pts * p.time_base), bytes(p))
            for p in container.demux([s for s in container.streams if s.type == kind][track])
            if p.size
        ]


def onsets(path, track=0):
    """When each beep starts, on the file's own clock."""
    loud = []
    with opened(path) as container:
        planar = av.AudioResampler("fltp")
        for frame in container.decode(audio=track):
            start, frame.pts = frame.time, None
            for samples in planar.resample(frame):
                loud += list(
                    start + np.flatnonzero(np.abs(samples.to_ndarray()[0]) > 0.2) / frame.sample_rate
                )
    return [time for time, before in zip(loud, [-9, *loud], strict=False) if time - before > 0.2]


def joined(path, *recipes):
    """Recordings end to end, as a DVD's cells or a broadcast's programmes are."""
    path.write_bytes(b"".join(made(path.with_stem("part"), recipe).read_bytes() for recipe in recipes))
    return path
