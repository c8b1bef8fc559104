"""A day's drafts, kept on disk after every edit, so that a killed server loses none."""

import contextlib
import json
import uuid
from pathlib import Path

from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.draft import Draft
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.rules.cutting import cut_for
from feedroute.pipeline.rules.loading import CRUMB
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import admits, within_miles

FORMAT = 1
_UNDO_DEPTH = 100
_STORED_BYTES = 600_000


def day_key(problem: Problem) -> str:
    """What names a day's journal: its orders, with those that no truck holds cut for the largest that has the range.

    Journals on users' disks are found by this text, so it must not change.
    """
    loads = []
    for at, (order, farm) in enumerate(zip(problem.orders, problem.farm_of, strict=True)):
        trucks, tons = [truck for truck in problem.models if admits(farm, truck)], [order.tons]
        if problem.full_sizes[at] and all(order.tons > truck.body.full_load + CRUMB for truck in trucks):
            truck = max(trucks, key=lambda t: (within_miles(t, problem.miles((at,))), t.body.full_load))
            tons = [load.tons for load in cut_for(truck, at, order.tons)]
        loads += [(order.id, order.farm, weight) for weight in tons]
    return ascii(loads)


class Journal:
    """`revision` changes with every step. `plans` has a digest of each plan file that the drafts were in."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._drafts: list[tuple[Draft, str]] = []
        self._at = -1
        self._seen: tuple[int, int, int] | None = None
        self.revision = self.saved_revision = ""
        self.plans: list[str] = []
        self.best: list[float | None] = [None, None]
        self.refresh()

    def __bool__(self) -> bool:
        return bool(self._drafts)

    @property
    def draft(self) -> Draft:
        return self._drafts[self._at][0]

    def can_step(self, by: int) -> bool:
        return 0 <= self._at + by < len(self._drafts)

    def refresh(self) -> None:
        """Take up whatever is on disk, if another desk on the same folder has written it."""
        if (stamp := self._stamp()) in (None, self._seen):
            return
        self._seen = stamp
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            data = json.loads(self.path.read_text(encoding="utf-8"))
            drafts = [(Draft.from_json(draft), json.dumps(draft)) for draft in data["drafts"]]
            self._drafts, self._at, self.plans, self.best = drafts, data["at"], data["plans"], data["best"]
            self.revision, self.saved_revision = data["revision"], data["saved_revision"]

    def push(self, draft: Draft) -> None:
        drafts = [*self._drafts[: self._at + 1], (draft, json.dumps(draft))][-_UNDO_DEPTH:]
        self._store(drafts, len(drafts) - 1, uuid.uuid4().hex)

    def step(self, by: int) -> None:
        if not self.can_step(by):
            raise Refusal(f"There is nothing to {'undo' if by < 0 else 'redo'}.")
        self._store(self._drafts, self._at + by, uuid.uuid4().hex)

    def mark_saved(self, digest: str) -> None:
        self.plans, self.saved_revision = [*self.plans, digest], self.revision
        self._store(self._drafts, self._at, self.revision)

    def _store(self, drafts: list[tuple[Draft, str]], at: int, revision: str) -> None:
        """The disk comes first: an edit that cannot be kept is not made. A large day stores fewer steps of undo."""
        reach = max(1, _STORED_BYTES // len(drafts[at][1]))
        first = max(0, at - reach)
        head = {"format": FORMAT, "at": at - first, "revision": revision, "saved_revision": self.saved_revision}
        head |= {"plans": self.plans, "best": self.best}
        body = ",".join(text for _, text in drafts[first : at + reach])
        write_files(self.path.parent, {self.path.name: f'{json.dumps(head)[:-1]}, "drafts": [{body}]}}'}, durable=False)
        self._drafts, self._at, self.revision, self._seen = drafts, at, revision, self._stamp()

    def _stamp(self) -> tuple[int, int, int] | None:
        with contextlib.suppress(OSError):
            status = self.path.stat()
            return status.st_ino, status.st_mtime_ns, status.st_size
        return None
