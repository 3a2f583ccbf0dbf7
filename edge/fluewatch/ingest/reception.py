"""Verifies the boards' messages, and acts on all that needs no store. The rest waits here."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fluecore import wire
from fluewatch.ingest import messages
from fluewatch.ingest.directory import Directory, Sender
from fluewatch.ingest.link import Link
from fluewatch.ingest.presence import Presence
from fluewatch.store.devices import Device
from fluewatch.system.quiet_log import QuietLog

KINDS = ("records", "live", "health")
OTHERS_KINDS = ("update", "probe")  # for `device update`, and for other edge processes
DROP_REASONS = ("oversized", "unsigned", "unknown", "bad_signature", "malformed", "stale", "rate")
MAX_PER_SECOND = 500  # of each kind, from one board
# What may wait for the store. Boards send the rest again.
MAX_WAITING_ROWS = 20_000
MAX_STRANGERS = 500
AWAY_S = 1.0

Message = tuple[str, bytes]  # a topic and a payload
OnLive = Callable[[Device, dict[str, Any]], None]
TimeFor = Callable[[Device, int | None], int | None]  # is given the board's own time

log = logging.getLogger(__name__)


class Parcel(NamedTuple):
    sender: Sender
    message: messages.Records


@dataclass
class Waiting:
    """What needs the store."""

    parcels: list[Parcel] = field(default_factory=list)
    rows: int = 0
    strangers: list[Message] = field(default_factory=list)  # their key may be only a moment old
    new_keys: dict[int, Device] = field(default_factory=dict)  # used, which ends their rotation
    revisions: dict[int, int] = field(default_factory=dict)  # that are ahead of the edge's


class Reception:
    """Ingest's thread listens. While the store keeps it waiting, another one stands in."""

    def __init__(
        self,
        link: Link,
        directory: Directory,
        presence: Presence,
        on_live: OnLive,
        time_for: TimeFor,
    ) -> None:
        self._link, self._directory, self._presence = link, directory, presence
        self._on_live, self._time_for = on_live, time_for
        self._lock = threading.RLock()  # over the link, and all that follows here
        self._quiet_log = QuietLog(log)
        self._waiting = Waiting()
        self._this_second: Counter[tuple[int, str]] = Counter()
        self._second_ends_s = 0.0
        self._listened_s = time.monotonic()
        self.counts = dict.fromkeys(["accepted", *(f"dropped_{name}" for name in DROP_REASONS)], 0)

    @property
    def away_s(self) -> float:
        """For how long ingest's own thread has been with the store."""
        return time.monotonic() - self._listened_s

    def listen(self, wait_s: float) -> None:
        with self._lock:
            self._listened_s = float("inf")
            try:
                self._take(self._link.receive(0 if self._waiting.parcels else wait_s))
            finally:
                self._listened_s = time.monotonic()

    def stand_in(self) -> bool:
        """Returns whether there may be more to hear."""
        if self.away_s < AWAY_S:
            return False
        with self._lock:
            batch = self._link.receive(0)
            self._take(batch)
        return bool(batch)

    def try_strangers(self, refresh_directory: Callable[[], None]) -> None:
        with self._lock:
            strangers, self._waiting.strangers = self._waiting.strangers, []
        if strangers:
            refresh_directory()
            with self._lock:
                self._take(strangers, is_last_try=True)

    def hand_over(self) -> Waiting:
        with self._lock:
            waiting, self._waiting = self._waiting, Waiting(strangers=self._waiting.strangers)
        return waiting

    def publish(self, *sealed: Message) -> None:
        with self._lock:
            self._link.publish(*sealed)

    def send_settings(self, sender: Sender) -> None:
        self.publish(sender.seal("settings", sender.device.settings_message()))

    def close(self) -> None:
        with self._lock:
            self._link.close()

    def take_live(self, device: Device, body: dict[str, Any]) -> None:
        self._presence.take_live(device.id, body)
        self._on_live(device, body)

    def _take(self, batch: list[Message], is_last_try: bool = False) -> None:
        if time.monotonic() >= self._second_ends_s:
            self._second_ends_s = time.monotonic() + 1
            self._this_second.clear()
        for topic, payload in batch:
            try:
                self._take_one(topic, payload)
            except wire.Refused as refused:
                if is_last_try or not self._holds_back(topic, payload, refused.reason):
                    self.counts[f"dropped_{refused.reason}"] += 1
                    text = f"Dropped a message ({refused.reason}) on {topic[:80]}"
                    self._quiet_log.warn(refused.reason, text)
            except Exception as error:  # a fault of ours, which must cost only this message
                self.counts["dropped_malformed"] += 1
                self._quiet_log.warn("fault", f"Could not take a message on {topic[:80]}", error)

    def _holds_back(self, topic: str, payload: bytes, reason: str) -> bool:
        strangers = self._waiting.strangers
        if reason not in ("unknown", "bad_signature") or len(strangers) >= MAX_STRANGERS:
            return False
        strangers.append((topic, payload))
        return True

    def _take_one(self, topic: str, payload: bytes) -> None:
        name, _, kind = wire.split_topic(topic)
        if kind in OTHERS_KINDS:
            return
        if len(payload) > wire.MAX_UP_BYTES:
            raise wire.Refused("oversized")
        if kind not in KINDS:
            raise wire.Refused("unknown")
        sender, text = self._directory.verify(name, topic, payload)
        if sender.has_new_key:
            self._waiting.new_keys[sender.device.id] = sender.device
        # Only authentic messages count, so that a forger cannot use up a board's allowance.
        self._this_second[sender.device.id, kind] += 1
        if self._this_second[sender.device.id, kind] > MAX_PER_SECOND:
            if not sender.device.simulated:
                raise wire.Refused("rate")
            self.counts["dropped_rate"] += 1  # its time runs fast, which needs no warning
            return
        if kind == "records":
            self._take_records(sender, messages.records_in(text))
        elif kind == "live":
            self.take_live(sender.device, messages.live_of(wire.parse(text)))
        else:
            self._take_health(sender, messages.health_of(wire.parse(text)))
        self.counts["accepted"] += 1

    def _take_records(self, sender: Sender, message: messages.Records) -> None:
        if self._waiting.rows >= MAX_WAITING_ROWS:
            raise wire.Refused("rate")
        self._waiting.parcels.append(Parcel(sender, message))
        self._waiting.rows += len(message.rows) + len(message.rejects)

    def _take_health(self, sender: Sender, body: dict[str, Any]) -> None:
        """Even a stale one is answered: the board may be waiting for the time."""
        device, last = sender.device, self._presence.heard.get(sender.device.id)
        time_s = self._time_for(device, last.live.get("time_s") if last and last.live else None)
        self.publish(sender.seal("welcome", {"nonce": body["nonce"], "time_s": time_s}))
        if body["revision"] < device.revision:
            self.send_settings(sender)
        self._presence.take_health(device.id, body)
        if body["revision"] > device.revision:
            self._waiting.revisions[device.id] = body["revision"]
