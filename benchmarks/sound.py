"""What is left of drawn hum and hiss, what is found in real files, and what mending costs.

python -m benchmarks.sound mends [SPEECH]    with a drawn voice, or with the start of any recording
python -m benchmarks.sound notches
python -m benchmarks.sound findings
python -m benchmarks.sound costs
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe
from numpy.typing import NDArray

import vidup
from benchmarks.protocol import DATA

RATE = 48000
CHEAP: dict[str, Any] = {"method": "bicubic", "scale": 1, "restore": "off", "deinterlace": "off"}
CHEAP |= {"flicker_check": False, "overwrite": True}


def clock(seconds: float, rate: int = RATE) -> NDArray:
    return np.arange(round(seconds * rate)) / rate


def voice(t: NDArray) -> NDArray:
    """Two syllables and then a pause, every 1.3 seconds, at about -25 dB."""
    phase = 2 * np.pi * np.cumsum(170 + 50 * np.sin(1.9 * t) + 12 * np.sin(8.3 * t)) * t[1]
    overtones = sum(np.sin(n * phase) / (1 + (n / 3) ** 2) for n in range(1, 16))
    return 0.09 * overtones * np.sin(np.minimum(t % 1.3, 0.9) * np.pi / 0.45) ** 2


def hum(t: NDArray, pitch: float, harmonics: int = 6, drift: float = 0, wow: float = 0) -> NDArray:
    """`drift` and `wow` are shares of the pitch, by which it swings every 9 seconds and every second."""
    speed = 1 + drift * np.sin(2 * np.pi * t / 9) + wow * np.sin(2 * np.pi * t)
    phase = 2 * np.pi * pitch * np.cumsum(speed) * t[1]
    return np.sum([0.015 / n * np.cos(n * phase + n * n) for n in range(1, harmonics + 1)], axis=0)


def hiss(t: NDArray, sigma: float = 0.005, seed: int = 0) -> NDArray:
    return np.random.default_rng(seed).normal(0, sigma, len(t))


def decibels(sound: NDArray) -> float:
    return float(10 * np.log10(np.mean(np.square(sound, dtype=float)) + 1e-14))


def _ffmpeg(*words: object, piped: bytes = b"") -> bytes:
    command = [get_ffmpeg_exe(), "-v", "error", "-y", *map(str, words)]
    return subprocess.run(command, input=piped, stdout=subprocess.PIPE, check=True).stdout


def filmed(path: Path, *channels: NDArray, rate: int = RATE, more: str = "-c:a pcm_s16le") -> Path:
    """A tiny video with this sound."""
    picture = f"-f lavfi -i testsrc2=s=32x32:r=1:d={len(channels[0]) / rate}"
    words = f"{picture} -f f32le -ar {rate} -ac {len(channels)} -i - -c:v ffv1 -g 1 {more}".split()
    _ffmpeg(*words, path, piped=np.stack(channels, axis=1).astype(np.float32).tobytes())
    return path


def sound_of(path: Path | str, channels: int = 1, rate: int = RATE) -> NDArray:
    """A row for each channel, with each sample where its timestamp puts it."""
    placed = f"-af aresample={rate}:async=1:min_hard_comp=0.01:first_pts=0 -ac {channels} -f f32le -"
    return np.frombuffer(_ffmpeg("-i", path, *placed.split()), np.float32).reshape(-1, channels).T


def mends(folder: Path, speech: str | None = None) -> None:
    t = clock(20)
    said = voice(t) if speech is None else np.resize(sound_of(speech)[0], len(t))
    said = said * 10 ** ((-25 - decibels(said)) / 20)
    pauses = np.repeat(said.reshape(-1, RATE // 10).std(axis=1) < 5e-4, RATE // 10)
    faults = {
        "Hum at 50 Hz": hum(t, 50),
        "At 59.7 Hz, with 30 harmonics": hum(t, 59.7, 30),
        "Drifting by 0.5%": hum(t, 50, drift=0.005),
        "With wow of 0.2%": hum(t, 60, wow=0.002),
        "Whistle, with wow of 0.2%": hum(t, 15734, 1, wow=0.002),
        "Hiss": hiss(t),
        "Hum and hiss": hum(t, 50) + hiss(t),
    }
    print("| Fault | Left in pauses | Error before | Error after |\n|---|---:|---:|---:|")
    for name, fault in faults.items():
        vidup.convert(filmed(folder / "in.mkv", said + fault), folder / "out.mkv", repair="hum,hiss", **CHEAP)
        error = sound_of(folder / "out.mkv")[0] - said
        left = decibels(error[pauses]) - decibels(fault)
        print(f"| {name} | {left:.0f} | {decibels(fault) + 25:.0f} | {decibels(error) + 25:.0f} |")


def notches(folder: Path) -> None:
    """FFmpeg's, at the very pitches of the hum. Played backwards through them again, no phase is turned."""
    t = clock(20)
    said, pitches = voice(t), range(50, 301, 50)
    pauses = np.repeat(said.reshape(-1, RATE // 10).std(axis=1) < 5e-4, RATE // 10)
    print("| Notches | Steady: left | Error | Drifting: left | Error |\n|---|---:|---:|---:|---:|")
    for width in 0.5, 2, 8:
        bands = "|".join(f"c0 f={pitch} w={width} g=-60" for pitch in pitches)
        rejects = ",".join(f"bandreject=f={pitch}:t=h:w={width}:r=f64" for pitch in pitches)
        for name, chain in ("bandreject", rejects), ("anequalizer", f"anequalizer={bands}"):
            row, both_ways = [], f"{chain},areverse,{chain},areverse"
            for fault in hum(t, 50), hum(t, 50, drift=0.005):
                source = filmed(folder / "in.mkv", said + fault)
                error = (
                    np.frombuffer(_ffmpeg("-i", source, "-af", both_ways, "-f", "f32le", "-"), "f4") - said
                )
                row += [decibels(error[pauses]) - decibels(fault), decibels(error) - decibels(said)]
            print(f"| `{name}`, {width} Hz wide | {' | '.join(f'{each:.0f}' for each in row)} |")


def findings(folder: Path) -> None:
    for path in sorted(path for name in ("real", "wild") for path in (DATA / name).iterdir()):
        with suppress(vidup.VidupError):
            found = vidup.convert(path, folder / "out.mkv", dry_run=True, **CHEAP).source_faults
            print(f"{path.name}: {', '.join(found) or 'none'}", flush=True)


def costs(folder: Path) -> None:
    """CPU seconds for a minute of stereo that goes from AC-3 to AAC."""
    t = clock(60)
    sides = (voice(t) + hum(t, 50) + hiss(t, seed=seed) for seed in (0, 1))
    source = filmed(folder / "in.mkv", *sides, more="-c:a ac3")
    for options in 2 * [{"audio": "none"}, {}, {"repair": "hum"}, {"repair": "hiss"}, {"loudness": True}]:
        began = time.process_time()
        vidup.convert(source, folder / "out.mkv", resume=False, **CHEAP, **options)
        print(options, f"{time.process_time() - began:.2f}")


if __name__ == "__main__":
    parts: dict[str, Any] = {"mends": mends, "notches": notches, "findings": findings, "costs": costs}
    with tempfile.TemporaryDirectory() as name:
        parts[sys.argv[1]](Path(name), *sys.argv[2:])
