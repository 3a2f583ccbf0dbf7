"""Keeps each boiler's analysis up with its records.

New records are followed from the saved state. When the past changes, through an import, a late
record, a new site or an edit of the service log, a rebuild starts from the first record. Following
goes on meanwhile, so alarms do not wait, and the rebuild takes over when it has caught up.
"""

import logging
import math
import threading
import time
from collections.abc import Callable

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from fluewatch.accounts import upkeep as fuel_upkeep
from fluewatch.service.feeding import CHUNK_RECORDS, RECORD_ERRORS, Feeder
from fluewatch.store import Store, agenda, alerts, analyses, devices, records
from fluewatch.system.quiet_log import QuietLog

FOLLOW_JOB, REBUILD_JOB = 1, 2
RETRY_S = 300
MAX_DEFERRAL_S = 10
PROGRESS_EVERY_S = 2.0  # each note is a commit

log = logging.getLogger(__name__)


class Analyser:
    """The two jobs, for two workers. A boiler whose analysis fails does not hold up the rest."""

    def __init__(
        self, store: Store, on_notice: Callable[[], None], is_ingest_behind: Callable[[], bool]
    ) -> None:
        self._store, self._on_notice, self._is_ingest_behind = store, on_notice, is_ingest_behind
        self._quiet_log = QuietLog(log)
        self._routine_at_s = 0.0
        self._retry_rebuild_s: dict[int, float] = {}
        self._failed_s = -math.inf
        self.stopping = threading.Event()
        self.counts = {"analyses": 0, "analysis_failures": 0}

    @property
    def problem(self) -> str | None:
        is_failing = time.monotonic() - self._failed_s < 1.2 * RETRY_S
        return (
            "a boiler cannot be analysed, so only its critical alarms are told"
            if is_failing
            else None
        )

    def follow_due(self) -> bool:
        """Analyse the most urgent boiler that no other process has. False if there is none."""
        # Python runs one thread at a time, so routine work gives way while a backlog pours in.
        must_defer = self._is_ingest_behind() and time.monotonic() < self._routine_at_s
        with self._store.read() as db:
            due = agenda.due(db, only_alarms=must_defer)
        if not must_defer:
            self._routine_at_s = time.monotonic() + MAX_DEFERRAL_S
        return any(self._follow(device_id) for device_id in due)

    def _follow(self, device_id: int) -> bool:
        with self._store.claim(FOLLOW_JOB, device_id) as is_mine:
            if is_mine and not self._attempt(device_id, lambda: follow(self._store, device_id)):
                with self._store.write() as db:
                    agenda.postpone(db, device_id, RETRY_S)
        return is_mine

    def rebuild_due(self) -> None:
        with self._store.read() as db:
            waiting = agenda.to_rebuild(db)
        for device_id in waiting:
            if time.monotonic() >= self._retry_rebuild_s.get(device_id, 0):
                self._rebuild(device_id)

    def _rebuild(self, device_id: int) -> None:
        def work() -> int:
            return rebuild(self._store, device_id, self._rest)

        with self._store.claim(REBUILD_JOB, device_id) as is_mine:
            if is_mine and not self.stopping.is_set() and not self._attempt(device_id, work):
                self._retry_rebuild_s[device_id] = time.monotonic() + RETRY_S

    def _rest(self, worked_s: float) -> bool:
        """Leave half of the time to ingest and the page. Returns whether to go on."""
        return not self.stopping.wait(worked_s)

    def _attempt(self, device_id: int, work: Callable[[], int]) -> bool:
        try:
            notices = work()
        except OperationalError:  # the store is at fault, and not this boiler
            raise
        except Exception as error:
            self._failed_s = time.monotonic()
            self.counts["analysis_failures"] += 1
            self._quiet_log.warn("failed", f"The analysis of device {device_id} failed", error)
            return False
        self.counts["analyses"] += 1
        if notices:
            self._on_notice()
        return True


def follow(store: Store, device_id: int) -> int:
    """Analyse the next of a boiler's new records. Returns the number of notices that it made."""
    with store.read() as db:
        # The agenda is read first, so that whatever comes after the records stays on it.
        entry, device = agenda.entry(db, device_id), devices.by_id(db, device_id)
        if entry is None or device is None:
            return 0
        saved = analyses.load(db, device_id)
        feeder = Feeder(device, saved)
        events = feeder.next_events(db)
    feeder.feed(events)
    values = feeder.to_save() if events else None
    with store.write() as db:
        agenda.lock(db, [device_id])
        if values and not analyses.save(db, device_id, values, saved.version):
            return 0
        if len(events) < CHUNK_RECORDS:
            agenda.settle(db, entry)
        if feeder.is_out_of_order or alerts.hides_earlier(db, device_id, feeder.changes):
            agenda.request_rebuild(db, device_id)
        if values:
            _pass_model_on(db, feeder)
        return alerts.apply(db, device_id, feeder.changes)


def rebuild(store: Store, device_id: int, go_on: Callable[[float], bool] = lambda _: True) -> int:
    """Analyse the whole history, if that has been asked for. Returns the number of notices."""
    with store.read() as db:
        entry, device = agenda.entry(db, device_id), devices.by_id(db, device_id)
    if entry is None or device is None or entry.rebuilds_asked == entry.rebuilds_done:
        return 0
    try:
        return _rebuild(store, entry, Feeder(device, is_hasty=True), go_on)
    except RECORD_ERRORS:
        return _rebuild(store, entry, Feeder(device), go_on)


def _rebuild(
    store: Store, entry: agenda.Entry, feeder: Feeder, go_on: Callable[[float], bool]
) -> int:
    device_id, progress = entry.device_id, _Progress(store, entry)
    while True:
        start_s = time.monotonic()
        with store.read() as db:
            events = feeder.next_events(db)
        feeder.feed(events)
        if len(events) < CHUNK_RECORDS:
            break
        progress.add(len(events))
        if not go_on(time.monotonic() - start_s):
            return 0
    with store.write() as db:
        if not agenda.settle_rebuild(db, entry):  # which also keeps new records out
            return 0
        while events := feeder.next_events(db):
            feeder.feed(events)
        analyses.save(db, device_id, feeder.to_save(), over_version=None)
        _pass_model_on(db, feeder)
        return alerts.reconcile(db, device_id, feeder.changes, feeder.position.time_s or 0)


class _Progress:
    """A rebuild's, kept in the store, where the page of any process finds it."""

    def __init__(self, store: Store, entry: agenda.Entry) -> None:
        self._store, self._entry = store, entry
        self._done = self._total = 0
        self._note_at_s = 0.0

    def add(self, count: int) -> None:
        self._done += count
        if time.monotonic() < self._note_at_s:
            return
        if not self._total:
            with self._store.read() as db:
                self._total = records.count(db, self._entry.device_id) or 1
        with self._store.write() as db:  # more records may have come since they were counted
            agenda.note_progress(db, self._entry, min(100 * self._done // self._total, 99))
        self._note_at_s = time.monotonic() + PROGRESS_EVERY_S


def catch_up(store: Store, name: str) -> None:
    """Do all the analysis that waits for one boiler, now. A service may be running."""
    with store.write() as db:  # an import can complete a calibration, which asks for a rebuild
        device_id = fuel_upkeep.refresh(db, devices.get(db, name)).id
    while True:
        rebuild(store, device_id)
        follow(store, device_id)
        with store.read() as db:
            entry = agenda.entry(db, device_id)
        is_followed = entry is None or entry.due_s is None or entry.due_s > time.time()
        if is_followed and (entry is None or entry.rebuilds_asked == entry.rebuilds_done):
            return


def _pass_model_on(db: Connection, feeder: Feeder) -> None:
    """A new revision in the store makes ingest send the settings to the board."""
    model = feeder.analyst.board_model()
    if model != feeder.device.board_model:
        devices.set_board_model(db, feeder.device, model)
