"""What DBOS leaves to us: noticing dead workers, and deleting old jobs."""

from __future__ import annotations

import logging
import time
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from dbos import DBOS

from sparewise.jobs.database import WORKERS, Database
from sparewise.jobs.stored import JOB
from sparewise.settings import Settings

_log = logging.getLogger(__name__)


class Upkeep:
    """Every worker does this, about once a second. Doing it twice is harmless."""

    def __init__(self, database: Database, worker_id: str, settings: Settings) -> None:
        self._database, self._id, self._settings = database, worker_id, settings
        self._seen: dict[str, tuple[int | None, float]] = {}
        """Each other worker's count of beats, and when this worker first saw that count."""
        self._next_purge = 0.0

    def forget(self) -> None:
        """After an outage of the store, silence says nothing about the other workers."""
        self._seen.clear()

    def beat(self) -> None:
        """Show that this worker is alive."""
        with self._database.engine.begin() as connection:
            mine = WORKERS.update().where(WORKERS.c.id == self._id)
            if not connection.execute(mine.values(beats=WORKERS.c.beats + 1)).rowcount:
                connection.execute(WORKERS.insert().values(id=self._id, beats=0))

    def leave(self, *worker_ids: str) -> None:
        """Take workers off the list."""
        with self._database.engine.begin() as connection:
            connection.execute(WORKERS.delete().where(WORKERS.c.id.in_(worker_ids)))

    def take_over(self) -> None:
        """Queue again the work of any worker whose count has stood still. No clocks need agree."""
        pending = self._database.client.list_workflows(
            status="PENDING", load_input=False, load_output=False
        )
        with self._database.engine.connect() as connection:
            beats = {row.id: row.beats for row in connection.execute(sa.select(WORKERS))}
        others = {*beats, *(each.executor_id or "" for each in pending)} - {self._id}
        now, before = time.monotonic(), self._seen
        self._seen = {other: (beats.get(other), now) for other in others}
        self._seen |= {
            w: was for w, was in before.items() if w in others and was[0] == beats.get(w)
        }
        patience = self._settings.worker_timeout_seconds
        if dead := [worker for worker, (_, since) in self._seen.items() if now - since > patience]:
            if recovered := DBOS.recover_workflows(dead):
                _log.warning("Took over %d workflows from silent workers %s", len(recovered), dead)
            self.leave(*dead)

    def purge(self) -> None:
        """Delete the jobs that ended longer ago than the retention time."""
        if time.monotonic() < self._next_purge:
            return
        retention, store = self._settings.job_retention_seconds, self._database.client
        cutoff = datetime.now(UTC) - timedelta(seconds=retention)
        old = store.list_workflows(
            name=JOB,
            completed_before=cutoff.isoformat(),
            limit=20,
            load_input=False,
            load_output=False,
        )
        if old:
            store.delete_workflows([job.workflow_id for job in old], delete_children=True)
        else:
            self._next_purge = time.monotonic() + min(retention / 10, 60)
