"""Other people's filters: a pass for each `--stage`."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from vidup.errors import UsageError, VidupError, blamed_on
from vidup.features.feature import Feature, Flag, Request, Rows
from vidup.features.passes import Pass, PoolPass

if TYPE_CHECKING:
    from vidup import plugin
    from vidup.geometry import Size
    from vidup.picture.frames import Frame

_FURTHEST_REACH = 100  # each worker holds twice as many frames


@dataclass(frozen=True)
class Chosen:
    """A plugin with its options set."""

    stage: plugin.Stage
    digests: dict[str, str]  # of the files that its options name

    @property
    def label(self) -> str:
        return f"stage {self.stage.name}"

    def __str__(self) -> str:
        """Its spelling in a resume folder, where a digest stands for each file."""
        from vidup.registry import spelled

        return spelled(self.stage, self.digests)

    def __reduce__(self) -> tuple:
        """Pickle the plugin apart, so that a worker of a cluster can say which one it lacks."""
        try:
            return _on_a_worker, (self.label, pickle.dumps(self.stage), self.digests)
        except (pickle.PickleError, AttributeError, TypeError) as error:
            raise VidupError(f"{self.label} cannot go to a cluster; install it as a package") from error


def _on_a_worker(label: str, pickled: bytes, digests: dict[str, str]) -> Chosen:
    from vidup.registry import digests_of

    try:
        stage = pickle.loads(pickled)
    except (ImportError, AttributeError) as error:
        raise VidupError(f"{label} is missing ({error}); install it on every worker") from error
    if digests_of(stage) != digests:
        raise VidupError(f"{label} finds other files there than on this machine")
    return Chosen(stage, digests)


def _read(given: Any) -> tuple[Chosen, ...]:
    from vidup import registry

    stages = [registry.create_stage(each) for each in (given if isinstance(given, list | tuple) else [given])]
    for stage in stages:
        if not (isinstance(stage.reach, int) and 0 <= stage.reach <= _FURTHEST_REACH):
            raise UsageError(
                f"stage {stage.name} needs a reach from 0 to {_FURTHEST_REACH} frames, not {stage.reach!r}"
            )
    return tuple(Chosen(stage, registry.digests_of(stage)) for stage in stages)


@dataclass(frozen=True)
class Plugins(Feature):
    name, is_enhancement = "stages", True
    chain: tuple[Chosen, ...]

    @classmethod
    def flags(cls) -> list[Flag]:
        help = "run a filter from an installed plugin; may be repeated"
        return [Flag("stages", (), _read, "NAME[:KEY=VALUE,...]", help, each="stage")]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        return cls(chain) if (chain := request.asked["stages"]) else None

    def passes(self) -> list[Pass]:
        return [
            PoolPass(partial(_Filtering, each), reach=each.stage.reach, may_flicker=True)
            for each in self.chain
        ]

    def settings(self) -> dict[str, Any]:
        return {"chain": list(map(str, self.chain))}

    def plan_fields(self) -> dict[str, Any]:
        from vidup.registry import settings_of

        stages = (each.stage for each in self.chain)
        return {"stages": [{"name": stage.name, "settings": settings_of(stage)} for stage in stages]}

    def plan_words(self) -> Rows:
        from vidup.registry import spelled

        stages = (each.stage for each in self.chain)
        return [("stage", f"{spelled(stage)} ({stage.summary.rstrip('.')})") for stage in stages]


class _Filtering:
    """One thread's filter. It prepares anew when the frames change size."""

    def __init__(self, chosen: Chosen) -> None:
        self._chosen = chosen
        self._size: Size | None = None

    def __call__(self, window: Sequence[Frame], centre: int) -> Frame:
        import numpy as np

        from vidup.analysis.scenes import scene_around

        frame, scene, label = window[centre], scene_around(window, centre), self._chosen.label
        planes = [np.multiply(window[at].luma, window[at].gain, dtype=np.float32, order="C") for at in scene]
        with blamed_on(label, names_itself=False):
            if self._size != frame.size:
                self._filter, self._size = self._chosen.stage.prepare(frame.size), frame.size
            luma = np.asarray(self._filter(planes, centre - scene.start), np.float32)
        if luma.shape != frame.luma.shape:
            raise VidupError(f"{label} returned a plane of {luma.shape}, not {frame.luma.shape}")
        if not np.isfinite(luma).all():
            raise VidupError(f"{label} returned values that are NaN or infinite")
        return replace(frame, planes=(np.divide(luma, frame.gain, order="C"), *frame.planes[1:]))
