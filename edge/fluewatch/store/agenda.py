"""Which boilers wait for analysis, and from when."""

import time
from collections.abc import Collection, Mapping
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Double, bindparam, case, func, select, update

from fluewatch.store.schema import agenda
from fluewatch.store.sql import among_devices
from fluewatch.units import DAY_S

# How long new records may wait. An alarm counts as long overdue, which puts it first.
ALARM_WAIT_S = -DAY_S
BACKLOG_WAIT_S = 0.5
ROUTINE_WAIT_S = 3600.0

_AWAITS_REBUILD = agenda.c.rebuilds_asked > agenda.c.rebuilds_done
# How far a rebuild has come: 0 while it waits for its turn, and null if none has been asked for.
REBUILT_PCT = case((_AWAITS_REBUILD, func.coalesce(agenda.c.rebuilt_pct, 0.0)))

_due = bindparam("due", type_=Double)
_REQUEST = (
    update(agenda)
    .where(among_devices(agenda.c.device_id))
    .values(
        due_s=case((agenda.c.due_s < _due, agenda.c.due_s), else_=_due), ticket=agenda.c.ticket + 1
    )
)
_LOCK = (
    select(agenda.c.device_id)
    .where(among_devices(agenda.c.device_id))
    .order_by(agenda.c.device_id)
    .with_for_update()
)


class Entry(NamedTuple):
    device_id: int
    due_s: float | None
    ticket: int
    rebuilds_asked: int
    rebuilds_done: int
    rebuilt_pct: float | None


def lock(db: Connection, device_ids: Collection[int]) -> set[int]:
    """Keep other writers off these boilers until the commit. Returns those that still exist."""
    return set(db.scalars(_LOCK, {"devices": list(device_ids)}).all())


def request(db: Connection, due_s: Mapping[int, float]) -> None:
    """Have each device analysed at its time, unless it is due earlier."""
    for due, group in groupby(sorted(due_s, key=due_s.__getitem__), due_s.get):
        db.execute(_REQUEST, {"devices": list(group), "due": due})


def request_rebuild(db: Connection, device_id: int) -> None:
    """Have the whole history analysed again, because something in its past has changed."""
    mine = agenda.c.device_id == device_id
    db.execute(update(agenda).where(mine).values(rebuilds_asked=agenda.c.rebuilds_asked + 1))


def due(db: Connection, *, only_alarms: bool = False, limit: int = 20) -> list[int]:
    """The devices to analyse now, most urgent first."""
    latest_s = time.time() + (ALARM_WAIT_S if only_alarms else 0)
    waiting = select(agenda.c.device_id).where(agenda.c.due_s <= latest_s)
    return list(db.scalars(waiting.order_by(agenda.c.due_s).limit(limit)))


def to_rebuild(db: Connection) -> list[int]:
    return list(db.scalars(select(agenda.c.device_id).where(_AWAITS_REBUILD)))


def entry(db: Connection, device_id: int) -> Entry | None:
    row = db.execute(select(agenda).where(agenda.c.device_id == device_id)).first()
    return Entry(*row) if row else None


def settle(db: Connection, read: Entry) -> None:
    """All that waited when the entry was `read` is done. What has come since stays due."""
    now_s = time.time()
    due_s = case(
        (agenda.c.ticket == read.ticket, None),
        (agenda.c.due_s <= now_s + ALARM_WAIT_S, agenda.c.due_s),
        else_=now_s + BACKLOG_WAIT_S,
    )
    db.execute(update(agenda).where(agenda.c.device_id == read.device_id).values(due_s=due_s))


def postpone(db: Connection, device_id: int, wait_s: float) -> None:
    mine = agenda.c.device_id == device_id
    db.execute(update(agenda).where(mine).values(due_s=time.time() + wait_s))


def note_progress(db: Connection, read: Entry, done_pct: float) -> None:
    db.execute(update(agenda).where(_still_waits(read)).values(rebuilt_pct=done_pct))


def _still_waits(read: Entry) -> ColumnElement[bool]:
    return (agenda.c.device_id == read.device_id) & (agenda.c.rebuilds_done < read.rebuilds_asked)


def settle_rebuild(db: Connection, read: Entry) -> bool:
    """Mark the rebuilds asked for in `read` as done. False if another process already has."""
    waits = _still_waits(read)
    done = update(agenda).where(waits).values(rebuilds_done=read.rebuilds_asked, rebuilt_pct=None)
    return bool(db.execute(done).rowcount)
