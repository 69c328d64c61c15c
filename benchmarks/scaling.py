"""How each method's time goes with workers and with picture size. Run it on an idle machine."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks import protocol
from vidup import registry
from vidup.geometry import Geometry, Size
from vidup.plugin import Hints, Method, Plane
from vidup.pool import ordered_map

SECONDS = 0.5  # of work in each timed run


def doubling(plane: Plane) -> Geometry:
    size = protocol.size_of(plane)
    return Geometry(size, Size(2 * size.width, 2 * size.height))


def nanoseconds_per_pixel(method: Method, plane: Plane) -> float:
    enlarge = method.prepare(doubling(plane))
    return protocol.milliseconds(lambda: enlarge(plane, Hints()), 5) * 1e6 / plane.size


def pool_seconds(method: Method, plane: Plane, frames: int, workers: int) -> float:
    geometry = Geometry(protocol.size_of(plane), Size(1080, 720))
    prepared = [method.prepare(geometry) for _ in range(workers)]
    for enlarge in prepared:
        enlarge(plane, Hints())

    def new_worker() -> Callable[[int], object]:
        enlarge = prepared.pop()
        return lambda _: enlarge(plane, Hints())

    began = time.perf_counter()
    for _ in ordered_map(new_worker, range(frames), workers):
        pass
    return time.perf_counter() - began


def main() -> None:
    sd = protocol.clip("walk", 1)[0].astype(np.float32)
    hd = np.pad(sd, ((0, 600), (0, 1200)), "symmetric")  # the same detail per pixel
    print(f"{'':18}{'2 workers over 1':>18}{'time per pixel, 1080p over SD':>32}")
    for name in registry.available():
        method = registry.create(name)
        frames = 2 * max(10, round(SECONDS / pool_seconds(method, sd, 2, 1)))
        one, two = (min(pool_seconds(method, sd, frames, workers) for _ in range(3)) for workers in (1, 2))
        growth = nanoseconds_per_pixel(method, hd) / nanoseconds_per_pixel(method, sd)
        print(f"{name:18}{one / two:17.2f}x{growth:31.2f}x", flush=True)


if __name__ == "__main__":
    main()
