"""The stages that run other people's filters: one for each `--stage`."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from vidup.errors import UsageError, VidupError, blamed_on
from vidup.pipeline.stage import Brief, Flag, PoolStage, Rows, Worker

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
        """The request in a resume folder, which knows a file by its content."""
        from vidup.registry import spelled

        return spelled(self.stage, self.digests)

    def __reduce__(self) -> tuple:
        """On its way to a cluster, so that a worker which cannot run it says which plugin it lacks."""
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
class RunPlugin(PoolStage):
    flags = (
        Flag(
            "stages",
            (),
            _read,
            "NAME[:KEY=VALUE,...]",
            "run a filter from an installed plugin; may be repeated",
            "stage",
        ),
    )
    chosen: Chosen
    chain: tuple[Chosen, ...]  # all of the job's, for the report

    @classmethod
    def all_planned(cls, brief: Brief) -> list[Self]:
        return [cls(chosen, brief.asked["stages"]) for chosen in brief.asked["stages"]]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.chosen.label

    @property
    def reach(self) -> int:  # type: ignore[override]
        return self.chosen.stage.reach

    def new_worker(self) -> Worker:
        return _Filtering(self.chosen)

    def settings(self) -> dict[str, Any]:
        return {"as": str(self.chosen)}

    def in_words(self) -> Rows:
        from vidup.registry import spelled

        return [("stage", f"{spelled(self.chosen.stage)} ({self.chosen.stage.summary.rstrip('.')})")]

    def facts(self) -> dict[str, Any]:
        from vidup.registry import settings_of

        return {
            "stages": [{"name": each.stage.name, "settings": settings_of(each.stage)} for each in self.chain]
        }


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
