"""How each method's time goes with workers and with picture size. Run it on an idle machine."""

import time
from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks import protocol
from vidup import registry
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints, Method, Plane
from vidup.pool import ordered_map

SECONDS = 1.0  # of work in each timed run of the pool
PAIRS = 9


def median_ratio(first: Callable[[], float], second: Callable[[], float]) -> float:
    """The two are measured in turns, because machines drift."""
    return median(first() / second() for _ in range(PAIRS))


def pixel_timer(method: Method, plane: Plane) -> Callable[[], float]:
    size = protocol.size_of(plane)
    enlarge = method.prepare(Geometry(size, Size(2 * size.width, 2 * size.height)))
    return lambda: protocol.milliseconds(lambda: enlarge(plane, Hints()), 2) / plane.size


def pool_timer(method: Method, plane: Plane, workers: int) -> Callable[[], float]:
    prepared = [method.prepare(Geometry(protocol.size_of(plane), Size(1080, 720))) for _ in range(workers)]
    milliseconds = min(protocol.milliseconds(lambda one=one: one(plane, Hints()), 2) for one in prepared)
    frames = 2 * max(10, round(500 * SECONDS / milliseconds))

    def seconds_per_frame() -> float:
        unused = list(prepared)

        def new_worker() -> Callable[[int], object]:
            enlarge = unused.pop()
            return lambda _: enlarge(plane, Hints())

        began = time.perf_counter()
        for _ in ordered_map(new_worker, range(frames), workers):
            pass
        return (time.perf_counter() - began) / frames

    return seconds_per_frame


def main() -> None:
    sd = protocol.clip("walk", 1)[0].astype(np.float32)
    hd = np.pad(sd, ((0, 600), (0, 1200)), "symmetric")  # the same detail per pixel
    print(f"{'':18}{'2 workers over 1':>18}{'time per pixel, 1080p over SD':>32}")
    for name in registry.available():
        method = registry.create(name)
        speed_up = median_ratio(pool_timer(method, sd, 1), pool_timer(method, sd, 2))
        growth = median_ratio(pixel_timer(method, hd), pixel_timer(method, sd))
        print(f"{name:18}{speed_up:17.2f}x{growth:31.2f}x", flush=True)


if __name__ == "__main__":
    main()
