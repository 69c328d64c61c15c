"""The folder of finished chunks beside an output, and the manifest that says whose they are."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from vidup.base.delivery import write_text
from vidup.base.notes import Notes, counted, file_size, listed
from vidup.base.outputs import beside, writing
from vidup.errors import VidupError
from vidup.jobs.chunked.chunk_file import headers_digest, is_intact, read_description
from vidup.jobs.chunked.identity import Record, adopted, differences, record_of
from vidup.jobs.chunked.migration import migrated
from vidup.pipeline.plan import Plan

FORMAT_VERSION = 3
_MANIFEST = "manifest.json"


class ResumeFolder:
    """Chunks of other inputs or options stay beside this job's, unused, so that a typo loses no work."""

    def __init__(self, output: str, notes: Notes) -> None:
        self.path, self._notes = beside(output, "resume"), notes

    def take_up(self, plan: Plan, chunk_seconds: int) -> Plan:
        """Find this job in the folder, or add it. Returns the plan that fits the chunks which it has."""
        now = record_of(plan, chunk_seconds)
        with writing(self.path):
            self.path.mkdir(exist_ok=True)
            jobs, changed = self._known_jobs(), None
            for self._job in reversed(range(len(jobs))):
                if not any(self.path.glob(f"{self._job}-*.chunk")):
                    continue
                try:
                    stored = migrated(jobs[self._job], plan, now)
                    if not (found := differences(stored, now)):
                        self._write_manifest(jobs)  # an older vidup could not read today's chunks
                        return self._going_on(plan, stored, now)
                except (KeyError, TypeError, ValueError, AttributeError):  # the manifest is damaged
                    found = ["manifest"]
                changed = changed or found
            if changed:
                self._notes.warn(
                    f"starting over: the saved work was made with another {', '.join(changed)};"
                    " to go on from it instead, stop and run the earlier command"
                )
            self._job = len(jobs)
            self._write_manifest([*jobs, now])
        return plan

    def _write_manifest(self, jobs: list[Record]) -> None:
        write_text(
            self.path / _MANIFEST, json.dumps({"format_version": FORMAT_VERSION, "jobs": jobs}, indent=1)
        )

    def _going_on(self, plan: Plan, stored: Record, now: Record) -> Plan:
        going_on = plan if stored["settings"] == now["settings"] else adopted(plan, stored["settings"])
        if stored["made_by"] != now["made_by"]:
            on = {feature.name for feature in going_on.features if feature.is_on}
            off = [f"{each.name} off" for each in plan.features if each.is_on and each.name not in on]
            kept = f"the settings, with {listed(off)}" if off else "the settings"
            self._notes.say(
                f"vidup {stored['made_by']['vidup']} began this file, and the rest is made by a newer vidup."
                f" It keeps {kept}, so that there is no seam;"
                f" to start over, delete {self.path.name}"
            )
        return going_on

    def warn_if_unused(self) -> None:
        if self.holds_chunks():
            self._notes.warn(
                f"starting over: the work saved in {self.path} is not used; to go on from it,"
                " leave out --no-resume"
            )

    def holds_chunks(self) -> bool:
        return any(self.path.glob("*.chunk"))

    def chunk(self, number: int) -> Path:
        return self.path / f"{self._job}-{number:06}.chunk"

    def numbers(self) -> set[int]:
        """Of this job's chunks."""
        return {int(path.stem.split("-")[1]) for path in self.path.glob(f"{self._job}-{'[0-9]' * 6}.chunk")}

    def finished(self, plan: Plan) -> set[int]:
        """The numbers of the chunks that can be used."""
        headers = headers_digest(plan.encoding.new_context().extradata)
        found = {number: self.chunk(number) for number in self.numbers()}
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

    def remove_this_job(self) -> None:
        """The folder goes too, unless it holds another job's chunks."""
        self._remove_chunks(str(self._job))
        if self.holds_chunks():
            size = file_size(sum(path.stat().st_size for path in self.path.glob("*.chunk")))
            self._notes.say(
                f"{self.path} keeps {size} of an earlier command's work;"
                " delete it if you will not go on with that"
            )
        else:
            self.remove()

    def remove_if_empty(self) -> None:
        """A job that stops before its first chunk has nothing to go on from."""
        with suppress(OSError):
            if not self.holds_chunks():
                self.remove()

    def remove(self) -> None:
        """Remove the folder, unless someone has put other files there."""
        self._remove_chunks()
        for path in self.path.glob(f"{_MANIFEST}*"):
            path.unlink()
        with suppress(OSError):
            self.path.rmdir()

    def _remove_chunks(self, job: str = "*") -> None:
        for path in self.path.glob(f"{job}-*.chunk*"):
            path.unlink()

    def _known_jobs(self) -> list[dict[str, Any]]:
        try:
            manifest = json.loads((self.path / _MANIFEST).read_bytes())
            if manifest["format_version"] > FORMAT_VERSION:
                raise VidupError(f"{self.path} was made by a later vidup; upgrade, or delete the folder")
            return [dict(job) for job in manifest["jobs"]]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            if self.holds_chunks():
                self._notes.warn(f"starting over: the manifest in {self.path} cannot be read")
            self._remove_chunks()
            return []
