"""Records: each is stored once, and kept."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select, update

from fluecore.record import FIELDS, TOTALS, Record, record_from_row
from fluewatch.store import agenda, holes, overlap, quarters, schema, status
from fluewatch.store.overlap import MAX_DURATION_S as MAX_DURATION_S
from fluewatch.store.quick_record import Reader
from fluewatch.store.schema import records
from fluewatch.store.sql import among_devices, insert_columns, insert_many
from fluewatch.store.unit_energies import Boiler, Columns

Row = Sequence[Any]  # every field of a record, as on the wire

FIELD_COLUMNS = [records.c[name] for name, _ in FIELDS]
SEQ, TIME, DURATION, ALARMS = (
    [name for name, _ in FIELDS].index(name) for name in ("seq", "time_s", "duration_ms", "alarms")
)
FRESH_S = 120  # a record that ended further from now is a backlog, or from a simulation

_STREAMS = select(schema.streams).where(among_devices(schema.streams.c.device_id))
_KEEP_STREAM = (
    "ON CONFLICT (device_id, stream) DO UPDATE "
    "SET last_seq = excluded.last_seq, alarms = excluded.alarms, replaced = excluded.replaced"
)
_WHOLE = Reader()
_ANALYSED = Reader(
    left_out=("boot", "uptime_s", "fuel_j", "flue_loss_j", "flue_loss_pct", "flue_start_c", *TOTALS)
)


class Delivery(NamedTuple):
    device_id: int
    stream: int
    rows: Sequence[Row]  # in rising `seq`


class Added(NamedTuple):
    new_records: int
    devices: set[int]  # those that exist, and so now have all their rows stored
    has_alarm: bool


@dataclass
class _Stream:
    last_seq: int = 0
    alarms: int = 0
    replaced: bool = False


def add(db: Connection, deliveries: Sequence[Delivery]) -> Added:
    """Store the rows that are new, roll them up, and put their boilers on the agenda.

    They replace imported records for the same time. A break in their numbering marks a hole.
    """
    now_s = time.time()
    present = agenda.lock(db, {delivery.device_id for delivery in deliveries})
    batch = _Batch(db, present)
    for delivery in deliveries:
        if delivery.device_id in present:
            batch.take(delivery, now_s)
    count = batch.write(now_s)
    return Added(count, present, any(due_s < now_s for due_s in batch.due_s.values()))


class _Batch:
    """Sorts out what is new, so that many messages need only a few statements."""

    def __init__(self, db: Connection, device_ids: set[int]) -> None:
        self._db = db
        self._streams: dict[int, dict[int, _Stream]] = {device: {} for device in device_ids}
        for device, stream, *state in db.execute(_STREAMS, {"devices": list(device_ids)}).all():
            self._streams[device][stream] = _Stream(*state)
        self._new: dict[tuple[int, int], list[Row]] = {}
        self._after_holes: list[tuple[int, int]] = []  # a device, and when a record starts
        self._overtaken: set[int] = set()
        self.due_s: dict[int, float] = {}

    def take(self, delivery: Delivery, now_s: float) -> None:
        device, number, rows = delivery
        stream = self._streams[device].setdefault(number, _Stream())
        if rows and rows[0][SEQ] <= stream.last_seq:
            self._fill_holes(delivery, stream.last_seq)
            rows = [row for row in rows if row[SEQ] > stream.last_seq]
        if not rows:
            return
        if rows[-1][SEQ] - stream.last_seq > len(rows):
            seqs = [stream.last_seq, *(row[SEQ] for row in rows)]
            skips = (row for row, seq in zip(rows, seqs, strict=False) if row[SEQ] > seq + 1)
            self._after_holes += [(device, row[TIME]) for row in skips]
        self._new.setdefault((device, number), []).extend(rows)
        due_s = now_s + _wait_s(stream, rows, now_s)
        self.due_s[device] = min(due_s, self.due_s.get(device, due_s))
        stream.last_seq, stream.alarms = rows[-1][SEQ], rows[-1][ALARMS]
        for other in self._streams[device].values():
            other.replaced = other is not stream

    def _fill_holes(self, delivery: Delivery, last_seq: int) -> None:
        """Rows below the highest `seq` are nearly always repeats, but may have been overtaken."""
        device, number, rows = delivery
        stored = select(records.c.seq).where(
            records.c.device_id == device,
            records.c.stream == number,
            records.c.seq.in_([row[SEQ] for row in rows]),
        )
        had = {
            *self._db.scalars(stored),
            *(row[SEQ] for row in self._new.get((device, number), ())),
        }
        if late := [row for row in rows if row[SEQ] <= last_seq and row[SEQ] not in had]:
            self._new.setdefault((device, number), []).extend(late)
            self._overtaken.add(device)
            agenda.request_rebuild(self._db, device)

    def write(self, now_s: float) -> int:
        count = insert(self._db, [Delivery(*key, rows) for key, rows in self._new.items()])
        self._mend_history()
        if self.due_s:
            streams = [
                (device, number, stream.last_seq, stream.alarms, stream.replaced)
                for device in self.due_s
                for number, stream in self._streams[device].items()
            ]
            insert_many(self._db, schema.streams, streams, _KEEP_STREAM)
            agenda.request(self._db, self.due_s)
            status.mark_seen(self._db, self.due_s, int(now_s))
        return count

    def _mend_history(self) -> None:
        for (device, _), rows in self._new.items():
            if min(self._streams[device]) < 0:
                overlap.displace_imported(self._db, device, map(span_of, rows))
        for device, time_s in self._after_holes:
            holes.mark_before(self._db, device, time_s)
        for device in self._overtaken:
            holes.forget_filled(self._db, device)


def _wait_s(stream: _Stream, rows: Sequence[Row], now_s: float) -> float:
    if {row[ALARMS] for row in rows} != {stream.alarms}:
        return agenda.ALARM_WAIT_S
    is_fresh = len(rows) < 3 and abs(end_s(rows[-1]) - now_s) < FRESH_S
    return agenda.ROUTINE_WAIT_S if is_fresh and stream.last_seq else agenda.BACKLOG_WAIT_S


def end_s(row: Row) -> float:
    return float(row[TIME] + row[DURATION] / 1000)


def span_of(row: Row) -> overlap.Span:
    return row[TIME], end_s(row)


def insert(db: Connection, deliveries: Sequence[Delivery]) -> int:
    """Write rows that are known to be new, with their roll-up."""
    if not any(rows for _, _, rows in deliveries):
        return 0
    new = Columns([(Boiler(db, device), rows) for device, _, rows in deliveries])
    cells = {name: new.cells(name) for name, _ in FIELDS}
    cells["device_id"] = [boiler.id for boiler in new.boilers]
    cells["stream"] = [stream for _, stream, rows in deliveries for _ in rows]
    insert_columns(db, records, cells)
    quarters.add(db, new)
    return len(new.rows)


def set_aside(db: Connection, device_id: int, stream: int, rows: Sequence[Row]) -> None:
    """Keep rows that cannot be records."""
    values = [(device_id, stream, row[SEQ], json.dumps(row)) for row in rows]
    insert_many(db, schema.rejects, values, "ON CONFLICT DO NOTHING")


def is_replaced(db: Connection, device_id: int, stream: int) -> bool | None:
    """None if the stream is unknown."""
    known = (schema.streams.c.device_id == device_id) & (schema.streams.c.stream == stream)
    replaced: bool | None = db.scalar(select(schema.streams.c.replaced).where(known))
    return replaced


def make_current(db: Connection, device_id: int, stream: int) -> None:
    """The board now sends `stream`, so any other has been replaced."""
    if agenda.lock(db, [device_id]):
        insert_many(
            db, schema.streams, [(device_id, stream, 0, 0, False)], "ON CONFLICT DO NOTHING"
        )
        mine = update(schema.streams).where(schema.streams.c.device_id == device_id)
        db.execute(mine.values(replaced=schema.streams.c.stream != stream))


def last_seqs(db: Connection, device_id: int) -> dict[int, int]:
    """The highest `seq` of each stream."""
    return {row.stream: row.last_seq for row in db.execute(_STREAMS, {"devices": [device_id]})}


def after(db: Connection, device_id: int, stream: int, seq: int, limit: int) -> list[Record]:
    """The next records of a stream, in the order in which they were made."""
    return _WHOLE.after(db, device_id, stream, seq, limit)


def to_analyse(db: Connection, device_id: int, stream: int, seq: int, limit: int) -> list[Record]:
    """As `after`, but without the fields that no analysis reads."""
    return _ANALYSED.after(db, device_id, stream, seq, limit)


def between(
    db: Connection, device_id: int, from_s: float | None = None, to_s: float | None = None
) -> Iterator[Record]:
    """The records that start at `from_s` or later and before `to_s`, in time order."""
    query = select(*FIELD_COLUMNS).where(records.c.device_id == device_id)
    if from_s is not None:
        query = query.where(records.c.time_s >= int(from_s))
    if to_s is not None:
        query = query.where(records.c.time_s < int(to_s))
    query = query.order_by(records.c.time_s, records.c.stream, records.c.seq)
    with db.execute(query.execution_options(yield_per=1000)) as rows:
        for row in rows:
            yield record_from_row(tuple(row))


def count(db: Connection, device_id: int) -> int:
    return db.execute(select(func.count()).where(records.c.device_id == device_id)).scalar_one()
