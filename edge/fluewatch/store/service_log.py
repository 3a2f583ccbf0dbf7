"""What has been done to a boiler, as its owner logs it."""

import time
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select

from fluecore.errors import InputError
from fluewatch.store import agenda
from fluewatch.store.schema import service_log
from fluewatch.units import DAY_S

ANALYSED_KINDS = ("sweep", "service")  # these start a new baseline
KINDS = (*ANALYSED_KINDS, "note")
MAX_NOTE_CHARACTERS = 2000

_ENTRIES = (
    select(service_log)
    .where(service_log.c.device_id == bindparam("device"))
    .order_by(service_log.c.time_s, service_log.c.id)
)


class Entry(NamedTuple):
    id: int
    device_id: int
    time_s: int
    kind: str
    note: str


def add(db: Connection, device_id: int, time_s: int, kind: str, note: str = "") -> Entry:
    if kind not in KINDS:
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {kind}")
    if len(note) > MAX_NOTE_CHARACTERS or "\0" in note:
        raise InputError(f"a note is text of {MAX_NOTE_CHARACTERS} characters at most")
    if not 0 <= time_s <= time.time() + DAY_S:
        raise InputError("the service log is for what has been done, so the date must be past")
    agenda.request(db, {device_id: time.time()})
    values = {"device_id": device_id, "time_s": time_s, "kind": kind, "note": note}
    return Entry._make(db.execute(insert(service_log).returning(service_log), values).one())


def remove(db: Connection, device_id: int, entry_id: int) -> None:
    entry = (service_log.c.device_id == device_id) & (service_log.c.id == entry_id)
    if db.scalar(delete(service_log).where(entry).returning(service_log.c.kind)) in ANALYSED_KINDS:
        agenda.request_rebuild(db, device_id)


def of(db: Connection, device_id: int) -> list[Entry]:
    """Oldest first."""
    return [Entry(*row) for row in db.execute(_ENTRIES, {"device": device_id})]
