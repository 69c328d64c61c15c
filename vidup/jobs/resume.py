"""The folder of finished chunks beside an output, and the manifest that says whose they are."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from vidup.base.notes import Notes, counted
from vidup.base.outputs import beside, write_text, writing
from vidup.errors import VidupError
from vidup.jobs.chunk_file import headers_digest, is_intact, read_description
from vidup.jobs.identity import LATER_KEYS, in_first_release_terms
from vidup.pipeline.plan import Plan

FORMAT_VERSION = 1
_MANIFEST = "manifest.json"


def jobs_with_chunks(output: str) -> list[dict[str, Any]]:
    """The identities of the jobs that have left chunks beside this output, oldest first."""
    folder = beside(output, "resume")
    with suppress(OSError, ValueError, KeyError, TypeError):  # ResumeFolder says what is wrong with it
        jobs = [dict(job) for job in json.loads((folder / _MANIFEST).read_bytes())["jobs"]]
        return [job for number, job in enumerate(jobs) if any(folder.glob(f"{number}-*.chunk"))]
    return []


class ResumeFolder:
    """Chunks of other inputs or options stay beside this job's, unused, so that a typo loses no work."""

    def __init__(self, output: str, job: dict[str, Any], notes: Notes) -> None:
        self.path, self._notes = beside(output, "resume"), notes
        with writing(self.path):
            self.path.mkdir(exist_ok=True)
            jobs = self._known_jobs()
            if job not in jobs and in_first_release_terms(job) in jobs:
                job = in_first_release_terms(job)
            if jobs and job not in jobs:
                changed = ", ".join(key for key in job if job[key] != jobs[-1].get(key, LATER_KEYS.get(key)))
                notes.warn(f"starting over: the earlier chunks were made with another {changed}")
            if job not in jobs:
                jobs.append(job)
                write_text(
                    self.path / _MANIFEST,
                    json.dumps({"format_version": FORMAT_VERSION, "jobs": jobs}, indent=1),
                )
        self._job = jobs.index(job)

    def chunk(self, number: int) -> Path:
        return self.path / f"{self._job}-{number:06}.chunk"

    def finished(self, plan: Plan) -> set[int]:
        """The numbers of the chunks that can be used."""
        headers = headers_digest(plan.encoding.new_context().extradata)
        found = {
            int(path.stem.split("-")[1]): path for path in self.path.glob(f"{self._job}-{'[0-9]' * 6}.chunk")
        }
        good = {
            number
            for number, path in found.items()
            if is_intact(path) and read_description(path).headers == headers
        }
        if len(good) < len(found):
            self._notes.warn(f"redoing {counted(len(found) - len(good), 'chunk')} that cannot be used")
        if good:
            self._notes.say(f"resuming with {counted(len(good), 'finished chunk')}")
        return good

    def remove(self) -> None:
        """Remove the folder, unless someone has put other files there."""
        self._remove_chunks()
        for path in self.path.glob(f"{_MANIFEST}*"):
            path.unlink()
        with suppress(OSError):
            self.path.rmdir()

    def _remove_chunks(self) -> None:
        for path in self.path.glob("*-*.chunk*"):
            path.unlink()

    def _known_jobs(self) -> list[dict[str, Any]]:
        try:
            manifest = json.loads((self.path / _MANIFEST).read_bytes())
            if manifest["format_version"] > FORMAT_VERSION:
                raise VidupError(f"{self.path} was made by a later vidup; upgrade, or delete the folder")
            return [dict(job) for job in manifest["jobs"]]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            if any(self.path.glob("*.chunk")):
                self._notes.warn(f"starting over: the manifest in {self.path} cannot be read")
            self._remove_chunks()
            return []
