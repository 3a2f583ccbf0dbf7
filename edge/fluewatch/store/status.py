"""What each board said last."""

import time
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, bindparam, func, select, update

from fluewatch.store.schema import devices, records, status, streams
from fluewatch.store.sql import among_devices

AHEAD_S = 60  # a stamp further ahead than this is from before the clock stepped back

_OF = select(status).where(among_devices(status.c.device_id)).order_by(status.c.device_id)
_SAVE = update(status).where(status.c.device_id == bindparam("device"))
# Locking in order keeps two processes from each waiting for the other.
_LOCKED = _OF.with_only_columns(status.c.device_id).with_for_update().correlate(None)
_MARK_SEEN = (
    update(status)
    .where(status.c.device_id.in_(_LOCKED), status.c.seen_s.is_distinct_from(bindparam("now")))
    .values(seen_s=bindparam("now"))
)


class Status(NamedTuple):
    """The times are those of arrival. `live` and `health` are the bodies of those messages."""

    device_id: int
    seen_s: int | None = None
    live: dict[str, Any] | None = None
    live_s: int | None = None
    health: dict[str, Any] | None = None
    health_s: int | None = None


# By device id. Ingest keeps these in memory and writes them only now and then, to spare an SD card.
Heard = dict[int, Status]


def stored(db: Connection, device_ids: Collection[int], *, lock: bool = False) -> list[Status]:
    """As last written. `latest` also has what a running service holds in memory."""
    query = _OF.with_for_update() if lock else _OF
    return [Status(*row) for row in db.execute(query, {"devices": list(device_ids)})]


def latest(db: Connection, device_id: int, heard: Heard) -> Status:
    """What the board said last, including what this process has yet to write."""
    found = stored(db, [device_id]) or [Status(device_id)]
    return merged(found[0], heard.get(device_id, found[0]))


def of_all(db: Connection) -> dict[int, Status]:
    return {row.device_id: Status(*row) for row in db.execute(select(status))}


def save(db: Connection, statuses: Sequence[Status]) -> None:
    values = [one._asdict() for one in statuses]
    db.execute(_SAVE, [{"device": one.pop("device_id"), **one} for one in values])


def mark_seen(db: Connection, device_ids: Collection[int], time_s: int) -> None:
    db.execute(_MARK_SEEN, {"devices": list(device_ids), "now": time_s})


def last_seen(db: Connection) -> dict[int, int]:
    query = select(status.c.device_id, status.c.seen_s).where(status.c.seen_s.is_not(None))
    return dict(db.execute(query).all())


def latest_stamp(db: Connection) -> int:
    """The latest time that the edge's own clock has left in the store, or 0."""
    stamps = (status.c.seen_s, devices.c.created_s)
    return max(db.scalar(select(func.max(stamp))) or 0 for stamp in stamps)


def last_records(db: Connection) -> dict[int, int]:
    """When the last record of each board began."""
    is_last = and_(
        records.c.device_id == streams.c.device_id,
        records.c.stream == streams.c.stream,
        records.c.seq == streams.c.last_seq,
    )
    time_s = select(records.c.time_s).where(is_last).scalar_subquery()
    query = select(streams.c.device_id, func.coalesce(time_s, 0))
    return dict(db.execute(query.where(streams.c.stream >= 0, ~streams.c.replaced)).all())


def replaced_streams(
    db: Connection, device_ids: Collection[int] | None = None
) -> dict[int, set[int]]:
    """Those of these boards, or of all."""
    query = select(streams.c.device_id, streams.c.stream).where(streams.c.replaced)
    if device_ids is not None:
        query = query.where(streams.c.device_id.in_(device_ids))
    found: dict[int, set[int]] = {}
    for device_id, stream in db.execute(query):
        found.setdefault(device_id, set()).add(stream)
    return found


def place_of(message: dict[str, Any] | None) -> tuple[int, int]:
    """Where a `live` or `health` message stands in its stream."""
    return (message["boot"], message["count"]) if message else (-1, -1)


def merged(one: Status, other: Status) -> Status:
    """The later `live`, `health` and sighting of the two."""
    live = _later((one.live, one.live_s), (other.live, other.live_s))
    health = _later((one.health, one.health_s), (other.health, other.health_s))
    return Status(one.device_id, max(one.seen_s, other.seen_s, key=_recency), *live, *health)


_Message = tuple[dict[str, Any] | None, int | None]


def _later(one: _Message, other: _Message) -> _Message:
    if one[0] and other[0] and one[0]["stream"] == other[0]["stream"]:
        return other if place_of(other[0]) > place_of(one[0]) else one
    return other if other[0] and _recency(other[1]) >= _recency(one[1]) else one


def _recency(stamp_s: int | None) -> tuple[bool, bool, int]:
    return stamp_s is not None, (stamp_s or 0) <= time.time() + AHEAD_S, stamp_s or 0
