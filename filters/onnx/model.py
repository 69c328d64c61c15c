"""What a model takes and gives, found from its declared input and by running it."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vidup import VidupError
from vidup.adapter import Grid

from .alignment import grid_of, trial_picture
from .graph import Contents, contents_of, longest_side_made
from .session import Session, load_runtime, reason

_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(double)": np.float64}
_MULTIPLES = 1, 2, 4, 8, 16, 32, 64, 3, 6, 7, 12, 24, 48, 128  # a model may need its sides to divide by one
_TRIAL_SIDE = 96  # at least
_MOST_FACTOR = 8
_SMALL_SIDES = 1, 2, 4, 8, 16, 32
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_loading = threading.Lock()


def model_at(path: Path, provider: str) -> "Model":
    """Loaded once for all threads, and anew if any of its files has changed."""
    load_runtime()
    try:
        with _loading:
            contents = contents_of(path, *_version(path))
            return _cached(path, provider, contents, *map(_version, (path, *contents.weights)))
    except OSError as error:
        raise VidupError(f"cannot read the model {error.filename or path}: {error.strerror}") from error


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    if not path.is_file():
        raise VidupError(f"cannot read the model {path}: it is not a file")
    with path.open("rb"):  # a missing permission is reported in plainer words than ONNX Runtime's
        return status.st_mtime_ns, status.st_size


@lru_cache(2)
def _cached(path: Path, provider: str, contents: Contents, *versions: tuple[int, int]) -> "Model":
    return Model(path, provider, contents)


class Model:
    """Grey planes go in and out, with black at 0 and white at 1."""

    factor: int
    grid: Grid
    multiple: int  # each side that is not fixed must be a multiple of this
    fixed: list[int | None]  # the only height and width that it takes; None where it takes any
    trim: int  # source pixels that it leaves off at each side

    def __init__(self, path: Path, provider: str, contents: Contents) -> None:
        self.name, self.session = path.name, Session(path, provider, contents.has_float16)
        self._path, self._weights = path, contents.weights
        declared, failures = self._declared_input(), []
        for is_last, channels in _layouts(declared):
            self._is_last, self._channels = is_last, channels
            self.fixed = declared[1:3] if is_last else declared[2:]
            self._refuse_a_huge_factor()
            for multiple in (1,) if all(self.fixed) else _MULTIPLES:
                if not (failure := self._try(multiple)):
                    return
                failures.append(failure)
        raise failures[0]

    def digest(self) -> str:
        """The SHA-256 of its file. If the weights lie in other files, it is that of all their digests."""
        digests = []
        for path in self._path, *self._weights:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        return hashlib.sha256("".join(digests).encode()).hexdigest() if self._weights else digests[0]

    def _refuse_a_huge_factor(self) -> None:
        """Even the trial picture, enlarged some hundred times, would fill the memory."""
        for given, made in self._foreseen_sides():
            if made > _MOST_FACTOR * max(given, *_MULTIPLES):  # a model may pad a small picture
                raise VidupError(
                    f"{self.name} enlarges about {made / given:.0f} times;"
                    f" vidup takes a whole factor from 1 to {_MOST_FACTOR}"
                )

    def _foreseen_sides(self) -> Iterator[tuple[int, int]]:
        """The longest sides of inputs and of their results: from the graph, or else from growing runs."""
        plane = self._blank(_TRIAL_SIDE)
        if made := longest_side_made(self._path, self.session.inputs[0].name, self._tensor(plane).shape):
            yield max(plane.shape), made
        elif not all(self.fixed):
            for plane in map(self._blank, _SMALL_SIDES):
                with suppress(VidupError):  # it may need a larger picture
                    yield max(plane.shape), max(self._luma_from(plane).shape)

    def _blank(self, side: int) -> NDArray[np.float32]:
        return np.zeros([fixed or side for fixed in self.fixed], np.float32)

    def _try(self, multiple: int) -> VidupError | None:
        """Find the factor, trim and grid from one run.

        An error that another size of picture may cure is returned. Any other is raised.
        """
        sides = zip(self.fixed, _trial_sides(multiple), strict=True)
        given, self.multiple = trial_picture(*(fixed or side for fixed, side in sides)), multiple
        try:
            self.factor, self.trim = self._growth(given, made := self._luma_from(given))
        except VidupError as error:
            return error
        try:
            self.grid = grid_of(self.name, given, self._finite(made), self.factor, self.trim)
        except VidupError as error:
            if not self.trim:
                raise
            return error  # it may only have rounded its sides down
        return None

    def run(self, plane: NDArray) -> NDArray[np.float32]:
        made = self._finite(self._luma_from(plane))
        if made.shape != (wanted := tuple(self.factor * (side - 2 * self.trim) for side in plane.shape)):
            raise VidupError(f"{self.name} made {_size(made.shape)} pixels where {_size(wanted)} were due")
        return made

    def _declared_input(self) -> list[int | None]:
        if len(inputs := self.session.inputs) != 1:
            names = ", ".join(each.name for each in inputs)
            raise VidupError(
                f"{self.name} takes {len(inputs)} inputs ({names}); vidup gives a model one picture"
            )
        shape = [
            side if isinstance(side, int) and side > 0 else None for side in inputs[0].shape or [None] * 4
        ]
        if len(shape) != 4 or shape[0] not in (1, None) or not _layouts(shape):
            raise VidupError(
                f"{self.name} takes {inputs[0].shape}, which is several frames or no picture;"
                " vidup gives a model one picture of 1 or 3 channels"
            )
        if inputs[0].type not in _TYPES:
            raise VidupError(f"{self.name} takes {inputs[0].type}; vidup gives a model float32 or float16")
        self._type = _TYPES[inputs[0].type]
        return shape

    def _tensor(self, plane: NDArray) -> NDArray:
        return np.stack([plane.astype(self._type)] * self._channels, -1 if self._is_last else 0)[None]

    def _luma_from(self, plane: NDArray) -> NDArray[np.float32]:
        try:
            outputs = self.session.run(self._tensor(plane))
        except Exception as error:  # ONNX Runtime's errors share no other base
            hint = "; try --set tile=256" if "alloc" in str(error).lower() else ""
            raise VidupError(f"{self.name} failed on {_size(plane.shape)}: {reason(error)}{hint}") from error
        for made in outputs:
            shape = np.shape(made)
            if len(shape) == 4 and shape[0] == 1 and (layouts := _layouts(list(shape))):
                channels = np.moveaxis(made[0], -1 if layouts[0][0] else 0, 0).astype(np.float32, copy=False)
                return channels[0] if len(channels) == 1 else np.einsum("c,c...", _LUMA, channels)
        raise VidupError(f"{self.name} gives no picture of 1 or 3 channels, so it is no model for enlarging")

    def _growth(self, given: NDArray, made: NDArray) -> tuple[int, int]:
        factor = -(-len(made) // len(given))
        trim = (len(given) - len(made) // max(factor, 1)) // 2
        if not 1 <= factor <= _MOST_FACTOR or made.shape != tuple(
            factor * (n - 2 * trim) for n in given.shape
        ):
            raise VidupError(
                f"{self.name} turns {_size(given.shape)} into {_size(made.shape)},"
                f" which is no whole factor from 1 to {_MOST_FACTOR}"
            )
        return factor, trim

    def _finite(self, made: NDArray) -> NDArray:
        if not np.isfinite(made).all():
            hint = "; try its float32 version" if self._type is np.float16 else ""
            raise VidupError(f"{self.name} gives NaN or infinite values instead of a picture{hint}")
        return made


def _layouts(shape: list[int | None]) -> list[tuple[bool, int]]:
    """The pairs of (channels come last, count of channels) that fit `shape`, in which None is any length."""
    possible = [(is_last, channels) for is_last in (False, True) for channels in (3, 1)]
    stated = [each for each in possible if shape[-1 if each[0] else 1] == each[1]]
    if stated or (shape[1] or 99) < 32:  # more than three channels, and too few for a height
        return stated
    return [each for each in possible if shape[-1 if each[0] else 1] is None]


def _trial_sides(multiple: int) -> Iterator[int]:
    """A height and a width that are `multiple` times a prime, so that no larger multiple divides both."""
    primes = (n for n in count(max(_TRIAL_SIDE // multiple, 3)) if all(n % k for k in range(2, n)))
    return (multiple * prime for prime in islice(primes, 2))


def _size(shape: tuple[int, ...]) -> str:
    return f"{shape[1]}x{shape[0]}"
