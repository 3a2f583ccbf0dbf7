"""Stores the boards' messages in batches. Nothing that it holds is needed after a crash."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy.exc import DataError, IntegrityError, SQLAlchemyError

from fluewatch.ingest.directory import Directory
from fluewatch.ingest.link import Link
from fluewatch.ingest.presence import Presence
from fluewatch.ingest.reception import OnLive, Parcel, Reception, TimeFor
from fluewatch.store import Store, devices, records
from fluewatch.store.database import cause_of
from fluewatch.store.devices import Device
from fluewatch.store.trouble import LOCKED, trouble_of
from fluewatch.system.quiet_log import QuietLog

COUNTS = ("records_stored", "records_repeated", "records_rejected", "store_failures")
WAIT_S = 0.2
CHORES_EVERY_S = 1.0
STUCK_AFTER_S = 5.0
BACKLOG_ROWS = 300  # in one batch; more than one board can send
BACKLOG_PAUSE_S = 1.0

log = logging.getLogger(__name__)


class Ingest:
    def __init__(
        self,
        store: Store,
        link: Link,
        on_alarm: Callable[[], None],
        on_live: OnLive = lambda *_: None,
        time_for: TimeFor = lambda *_: int(time.time()),
    ) -> None:
        """`on_alarm` follows a commit. `on_live` and `time_for` must not wait for the store."""
        self._store, self._on_alarm = store, on_alarm
        self.presence, self.directory = Presence(store), Directory(store)
        self.reception = Reception(link, self.directory, self.presence, on_live, time_for)
        self._quiet_log = QuietLog(log)
        self._failed: list[Parcel] = []  # the last batch that the store could not take
        self._chores_at_s = self._backlog_until_s = 0.0
        self._failures: dict[str, str] = {}  # by job
        self._counts = dict.fromkeys(COUNTS, 0)
        self._refresh_directory()
        self.directory.fall_back()

    @property
    def counts(self) -> dict[str, int]:
        return self.reception.counts | self._counts

    @property
    def store_problem(self) -> str | None:
        stuck = LOCKED if self.reception.away_s > STUCK_AFTER_S else None
        return next(iter(list(self._failures.values())), stuck)

    @property
    def is_behind(self) -> bool:
        """Whether many boards are sending their backlogs."""
        return time.monotonic() < self._backlog_until_s

    def take_live(self, device: Device, body: dict[str, Any]) -> None:
        """The body of a `live` message that did not come from a board. Any thread may call it."""
        self.reception.take_live(device, body)

    def step(self) -> None:
        """Wait briefly for messages, and deal with all that have come."""
        self.reception.listen(WAIT_S)
        self.reception.try_strangers(self._refresh_directory)
        waiting = self.reception.hand_over()
        if waiting.parcels:
            self._commit(waiting.parcels)
        if waiting.new_keys or waiting.revisions:
            self._update_devices(waiting.new_keys, waiting.revisions)
        if time.monotonic() >= self._chores_at_s:
            self._do_chores()
        elif self.presence.has_news and not self._failures:
            self._write_presence()

    def close(self) -> None:
        self.reception.close()
        with self._using_store("presence"):
            self.presence.write_all()

    def _update_devices(self, new_keys: dict[int, Device], revisions: dict[int, int]) -> None:
        self._refresh_directory()  # another process may have just sent that revision
        with self._using_store("devices"), self._store.write() as db:
            for device_id, revision in revisions.items():
                device = self.directory.devices.get(device_id)
                if device and 0 < device.revision < revision:
                    devices.outbid_revision(db, device, revision)
            for device in new_keys.values():
                devices.forget_old_key(db, device)
        self._refresh_directory()

    def _commit(self, parcels: list[Parcel]) -> None:
        if sum(len(parcel.message.rows) for parcel in parcels) >= BACKLOG_ROWS:
            self._backlog_until_s = time.monotonic() + BACKLOG_PAUSE_S
        self._failed = parcels
        with self._using_store("records"):
            try:
                self._store_and_receipt(parcels)
            except (DataError, IntegrityError):
                self._commit_apart(parcels)
            self._failed = []

    def _commit_apart(self, parcels: list[Parcel]) -> None:
        """One message that the database will not have must not hold up the rest."""
        for parcel in parcels:
            try:
                self._store_and_receipt([parcel])
            except (DataError, IntegrityError) as error:
                self._report(error)

    def _store_and_receipt(self, parcels: list[Parcel]) -> None:
        deliveries = [
            records.Delivery(by.device.id, sent.stream, sent.rows) for by, sent in parcels
        ]
        with self._store.write(is_bulk=self.is_behind) as db:
            added = records.add(db, deliveries)
            parcels = [parcel for parcel in parcels if parcel.sender.device.id in added.devices]
            for sender, sent in parcels:
                if sent.rejects:
                    records.set_aside(db, sender.device.id, sent.stream, sent.rejects)
        if added.has_alarm:
            self._on_alarm()
        self._count_rows(parcels, added.new_records)
        self.reception.publish(*(by.seal("receipt", sent.receipt()) for by, sent in parcels))

    def _count_rows(self, parcels: list[Parcel], new_records: int) -> None:
        self._counts["records_stored"] += new_records
        self._counts["records_repeated"] += sum(len(sent.rows) for _, sent in parcels) - new_records
        for sender, sent in parcels:
            if sent.rejects:
                self._counts["records_rejected"] += len(sent.rejects)
                text = f"Set aside a record from {sender.device.name} that makes no sense"
                self._quiet_log.warn("rejected", text)

    def _do_chores(self) -> None:
        self._chores_at_s = time.monotonic() + CHORES_EVERY_S
        self._refresh_directory()
        if self._failed:
            self._commit(self._failed)
        self._write_presence()

    def _refresh_directory(self) -> None:
        with self._using_store("devices"):
            for sender in self.directory.refresh():
                self.reception.send_settings(sender)

    def _write_presence(self) -> None:
        with self._using_store("presence"):
            self.presence.write_due()

    @contextmanager
    def _using_store(self, job: str) -> Iterator[None]:
        """A failure stands as a problem until the same job has succeeded."""
        try:
            yield
            self._failures.pop(job, None)
        except SQLAlchemyError as error:
            self._failures[job] = trouble_of(error)
            self._report(error)

    def _report(self, error: SQLAlchemyError) -> None:
        self._counts["store_failures"] += 1
        text = f"The store failed, so the boards keep their records for now: {cause_of(error)}"
        self._quiet_log.warn("store", text)
