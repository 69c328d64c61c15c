"""The plan for frames that come from no file and go to none: only the features and the enlargement."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from vidup import registry
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.base.pool import Pool
from vidup.features import feature_flags, feature_kinds, passes_of, plan_features, read_options
from vidup.features.crop import Crop
from vidup.features.deinterlace import Deinterlace
from vidup.features.feature import Feature, Request, feature_of
from vidup.media.footage import Footage
from vidup.options import DEFAULT_METHOD, Options, method_for
from vidup.picture.frames import Frame
from vidup.picture.sizing import Raster, target_raster
from vidup.pipeline.enlarge import FrameEnlarger, OutputFormat
from vidup.pipeline.finishing import finished
from vidup.pipeline.flow import through
from vidup.plugin import Method

_KEYWORDS = ("scale", "size", "workers", "input_rate")  # besides the features' own


def read_stream_options(method: registry.MethodChoice | None, keywords: dict[str, Any]) -> Options:
    """Read them as `vidup.convert` does. A keyword that only a file has is left to the method to refuse."""
    method = method_for(method, keywords.get("model"))
    ours = {*_KEYWORDS, *(flag.name for flag in feature_flags())}
    settings = {key: value for key, value in keywords.items() if key not in {*ours, "settings"}}
    chosen = registry.create(method or DEFAULT_METHOD, {**(keywords.get("settings") or {}), **settings})
    registry.outlook_of(chosen)
    options = read_options(method=chosen, **{key: keywords[key] for key in keywords if key in ours})
    return replace(options, is_default_method=method is None)


@dataclass(frozen=True)
class StreamPlan:
    method: Method
    footage: Footage
    features: tuple[Feature, ...]
    raster: Raster  # of the output
    workers: int

    @classmethod
    def of(cls, footage: Footage, options: Options) -> "StreamPlan":
        method, pixels = registry.create(options.given_method or options.method), footage.format
        request = Request(options, method, Notes(), footage)
        usual = Deinterlace.plan(request).how.output_rate(footage.rate, is_fixed=False)
        features = plan_features(request._replace(frame_rate=usual), feature_kinds())
        raster = target_raster(feature_of(Crop, features).picture, options.request, pixels.subsampling)
        return cls(method, footage, features, raster, options.thread_count)

    def enlarged(self, frames: Iterable[Frame], span: Span) -> Generator[Frame, None, None]:
        """The frames in `span`, in the footage's format. Only the thread that asks for one reads `frames`."""
        footage, aspect = self.footage, feature_of(Crop, self.features).picture.display_aspect
        siting = None if footage.format.model == "grey" else footage.siting
        wanted = OutputFormat(self.raster.size, aspect, footage.levels, siting, footage.format.alpha)
        new_enlarger = partial(FrameEnlarger, self.method, footage.levels, wanted)
        passes = passes_of(*self.features)
        with Pool(self.workers).started() as pool:
            passed = through(passes, frames, span, pool.map)
            yield from (
                each.output for each in finished(passed, new_enlarger, passes, footage.levels, pool.map)
            )
