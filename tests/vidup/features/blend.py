"""All that a new feature takes, besides its line in the list."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vidup.features.feature import Feature, Flag
from vidup.features.passes import PoolPass
from vidup.options import read_number


@dataclass(frozen=True)
class Blend(Feature):
    name, is_enhancement = "blend", True
    share: float

    @classmethod
    def flags(cls):
        read = partial(read_number, "blend_share", low=0, high=1)
        return [Flag("blend_share", 0, read, "N", "mix in far frames")]

    @classmethod
    def plan(cls, request):
        return cls(share) if (share := request.asked["blend_share"]) else None

    def passes(self):
        def blended(window, centre):
            frame, far = window[centre], np.float32(0.5) * window[0].luma + np.float32(0.5) * window[-1].luma
            return replace(frame, planes=(frame.luma + self.share * (far - frame.luma), *frame.planes[1:]))

        return [PoolPass(lambda: blended, reach=9, may_flicker=True)]

    def settings(self):
        return {"share": self.share}

    def plan_fields(self):
        return {"blend": self.settings()}

    def plan_words(self):
        return [("blend", f"{self.share:.0%} from far frames")]
