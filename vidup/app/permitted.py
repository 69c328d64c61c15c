"""A job that may replace only the files that the user was asked about."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from vidup.app.stamps import Stamp, stamp_of
from vidup.jobs.job import Job


@dataclass(frozen=True)
class PermittedJob(Job):
    """Days may lie between the answer and the job's end, so each file must still have its stamp."""

    replaces: dict[str, Stamp | None] = field(default_factory=dict)  # by their real paths

    @classmethod
    def of(cls, job: Job, replaces: dict[str, Stamp | None]) -> "PermittedJob":
        by_real_path = {os.path.realpath(path): stamp for path, stamp in replaces.items()}
        return cls(**vars(replace(job, overwrite=bool(replaces))), replaces=by_real_path)

    def may_replace(self, path: Path, is_whole: bool = True) -> bool:
        is_the_same = (os.path.realpath(path), stamp_of(path)) in self.replaces.items()
        return is_the_same and super().may_replace(path, is_whole)
