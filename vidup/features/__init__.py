"""The one list of features. To add one, add its folder and name it here. To remove one, do the reverse."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from vidup.features.adjust import Adjust
from vidup.features.basics import Excerpt, Motion, Scenes, Upright
from vidup.features.cast import Cast
from vidup.features.colorspace import Colorspace
from vidup.features.colour import Colour
from vidup.features.composite import Composite
from vidup.features.crisp import Crisp
from vidup.features.crop import Crop
from vidup.features.deinterlace import Deinterlace
from vidup.features.denoise import Denoise
from vidup.features.dirt import Dirt
from vidup.features.dropouts import Dropouts
from vidup.features.feature import Feature, Flag, Request
from vidup.features.grain import Grain
from vidup.features.haste import Haste
from vidup.features.heads import Heads
from vidup.features.hiss import Hiss
from vidup.features.holds import Holds
from vidup.features.hum import Hum
from vidup.features.loudness import Loudness
from vidup.features.passes import Pass
from vidup.features.plugins import Plugins
from vidup.features.pulsing import Pulsing
from vidup.features.rate import Rate
from vidup.features.repair import Faults
from vidup.features.restore import Restore
from vidup.features.shake import Shake
from vidup.features.tape import Tape
from vidup.features.torn import TornRows
from vidup.features.transparency import Transparency
from vidup.features.wobble import Wobble
from vidup.options import Options


class Early(NamedTuple):
    """The place of a feature's `early_passes`, which measure the frames before other features change them."""

    kind: type[Feature]


# In the order in which a frame meets their passes.
FEATURES: list[type[Feature] | Early] = [
    # These get the pictures as they were coded.
    TornRows,
    Composite,
    Tape,
    Early(Heads),
    Early(Wobble),
    Dropouts,
    Wobble,
    Deinterlace,
    Upright,
    # These get whole, upright frames.
    Scenes,
    Early(Restore),
    Excerpt,
    Crop,
    Transparency,
    Pulsing,
    Cast,
    Early(Adjust),
    Motion,
    Early(Colour),
    Early(Shake),
    Dirt,
    Denoise,
    Holds,
    Restore,
    Heads,
    Crisp,
    Colour,  # after Crisp, so that colour follows the new edges
    Shake,
    Adjust,
    Plugins,
    Colorspace,
    Rate,
    Haste,
    # This gets the enlarged picture.
    Grain,
    # These get the sound.
    Hum,
    Hiss,
    Faults,  # it speaks for all repairs, so it comes after them
    Loudness,
]


def feature_kinds() -> list[type[Feature]]:
    return [entry for entry in FEATURES if not isinstance(entry, Early)]


def feature_flags() -> list[Flag]:
    return [flag for kind in feature_kinds() for flag in kind.flags()]


def read_options(**keywords: Any) -> Options:
    """Read the keywords of `Options.read`, and those of the features' flags."""
    given = {flag: keywords.pop(flag.name, None) for flag in feature_flags()}
    values = {flag.name: flag.default if value is None else flag.read(value) for flag, value in given.items()}
    return replace(Options.read(**keywords), features=values)


def plan_features(request: Request, kinds: Iterable[type[Feature]]) -> tuple[Feature, ...]:
    """Those of `kinds` that the request calls for."""
    return tuple(feature for kind in kinds if (feature := kind.plan(request)))


def placed_passes(features: Iterable[Feature]) -> Iterator[tuple[Feature, list[Pass]]]:
    """For each place in the list that these features fill: the feature, and its passes there."""
    planned = {type(feature): feature for feature in features}
    for entry in FEATURES:
        if isinstance(entry, Early):
            if feature := planned.get(entry.kind):
                yield feature, feature.early_passes()
        elif feature := planned.get(entry):
            yield feature, feature.passes()


def passes_of(*features: Feature) -> list[Pass]:
    return [each for _, passes in placed_passes(features) for each in passes]
