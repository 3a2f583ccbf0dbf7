"""Feeds a boiler's stored records and service log to its Analyst, in time order."""

import heapq
import json
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby, islice
from operator import attrgetter
from typing import Any

import msgspec
from sqlalchemy import Connection

from fluecore.record import Record
from fluewatch.alerts import AlertChange
from fluewatch.analysis import Analyst
from fluewatch.store import records, service_log
from fluewatch.store.analyses import Analysis
from fluewatch.store.devices import Device
from fluewatch.system.quiet_log import QuietLog

CHUNK_RECORDS = 1000
SERVICE_LOG = "log"
LATE_S = 900  # a record that was open when a sweep was logged is not out of order
RECORD_ERRORS = (ArithmeticError, LookupError, TypeError, ValueError)

_quiet_log = QuietLog(logging.getLogger(__name__))


@dataclass
class Position:
    seqs: dict[str, int] = field(default_factory=dict)  # the last one read, by stream
    entries: list[int] = field(default_factory=list)  # the ids read from the service log
    source: str | None = None  # of the last event: a stream, or the service log
    time_s: int | None = None  # of the last event


class Event(msgspec.Struct, gc=False):
    time_s: int
    source: str
    content: Any  # a Record, or an entry of the service log


class Feeder:
    """An Analyst, and its place in the history. With nothing `saved`, it is at the beginning.

    A hasty one keeps no state to fall back on, so a record that raises an error ends it.
    """

    def __init__(
        self, device: Device, saved: Analysis | None = None, *, is_hasty: bool = False
    ) -> None:
        self.device, self._is_hasty = device, is_hasty
        self._is_rebuild = saved is None
        self.analyst = Analyst(device.site, saved.state if saved else None)
        self.position = Position(**(saved.position or {})) if saved else Position()
        self.changes: list[AlertChange] = []
        self.is_out_of_order = False

    def next_events(self, db: Connection) -> list[Event]:
        """A stream keeps its own order, whatever its clock did. Only a rebuild reads imports."""
        sources = []
        for stream, last_seq in sorted(records.last_seqs(db, self.device.id).items()):
            seq = self.position.seqs.get(str(stream), 0)
            if seq < last_seq and (stream >= 0 or self._is_rebuild):
                found = records.to_analyse(db, self.device.id, stream, seq, CHUNK_RECORDS)
                name = str(stream)
                sources.append([Event(one.time_s or 0, name, one) for one in found])
        entries = [
            Event(entry.time_s, SERVICE_LOG, entry)
            for entry in service_log.of(db, self.device.id)
            if entry.kind in service_log.ANALYSED_KINDS and entry.id not in self.position.entries
        ]
        merged = heapq.merge(entries, *sources, key=attrgetter("time_s"))
        return list(islice(merged, CHUNK_RECORDS))

    def feed(self, events: Sequence[Event]) -> None:
        for source, grouped in groupby(events, attrgetter("source")):
            run = list(grouped)
            if source == SERVICE_LOG:
                for event in run:
                    self._feed_entry(event)
            else:
                self.is_out_of_order |= source != self.position.source and self._is_late(run[0])
                self._feed_records([event.content for event in run])
                self.position.seqs[source] = run[-1].content.seq
                self.position.source, self.position.time_s = source, run[-1].time_s

    def _is_late(self, event: Event) -> bool:
        return event.time_s < (self.position.time_s or 0) - LATE_S

    def _feed_entry(self, event: Event) -> None:
        self.position.entries.append(event.content.id)
        if self._is_late(event) and not self._is_rebuild:
            self.is_out_of_order = True
        else:
            self.changes += self.analyst.log_service(event.time_s, event.content.kind)
            self.position.source, self.position.time_s = event.source, event.time_s

    def _feed_records(self, run: list[Record]) -> None:
        """Leave out a record that the analysis cannot take: it would block every later alarm."""
        if self._is_hasty:
            self.changes += self.analyst.feed(run)
            return
        before = self.analyst.state()
        try:
            self.changes += self.analyst.feed(run)
        except RECORD_ERRORS as error:
            self.analyst = Analyst(self.device.site, before)
            if len(run) > 1:
                self._feed_records(run[: len(run) // 2])
                self._feed_records(run[len(run) // 2 :])
            else:
                text = f"The analysis of {self.device.name} left out record {run[0].seq}"
                _quiet_log.warn("left out", text, error)

    def to_save(self) -> dict[str, Any]:
        return {
            "analysed_s": self.position.time_s,
            "position": asdict(self.position),
            "fit": json.loads(self.analyst.fit().model_dump_json()),
            "state": json.dumps(self.analyst.state(), separators=(",", ":")),
        }
