"""All that a new stage takes, besides its line in the list."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vidup.options import read_number
from vidup.pipeline.stage import Flag, PoolStage


@dataclass(frozen=True)
class Blend(PoolStage):
    name, reach = "blend", 9
    flags = (
        Flag("blend_share", 0, partial(read_number, "blend_share", low=0, high=1), "N", "mix in far frames"),
    )
    share: float

    @classmethod
    def planned(cls, brief):
        return cls(share) if (share := brief.asked["blend_share"]) else None

    def new_worker(self):
        def blended(window, centre):
            frame, far = window[centre], np.float32(0.5) * window[0].luma + np.float32(0.5) * window[-1].luma
            return replace(frame, planes=(frame.luma + self.share * (far - frame.luma), *frame.planes[1:]))

        return blended

    def settings(self):
        return {"share": self.share}

    def in_words(self):
        return [("blend", f"{self.share:.0%} from far frames")]
