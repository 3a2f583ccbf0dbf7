"""The edge's connection to the broker, which knows whether it can really hear."""

import logging
import random
import secrets
import socket
import time
from collections.abc import Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from fluecore import wire
from fluewatch.broker.access import BrokerAccess
from fluewatch.broker.client import hang_up, make_client
from fluewatch.system.ports import with_port
from fluewatch.system.quiet_log import QuietLog

UP_TOPICS = wire.topic("+", wire.UP, "+")
SHARE_GROUP = "fluewatch"
KEEP_ALIVE_S = 20
PROBE_EVERY_S = 3.0
DEAF_AFTER_S = 15.0
MAX_RETRY_S = 2.0
SEND_TIMEOUT_S = 2.0
MAX_BATCH_MESSAGES = 500
MAX_BATCH_BYTES = 1_500_000  # room for MAX_BATCH_MESSAGES, each with ten records

log = logging.getLogger(__name__)


class Link:
    """One thread at a time drives it, through `receive`: no network thread can die unseen.

    It subscribes and publishes at QoS 0: receipts already cover all that a broker can lose.
    """

    def __init__(self, access: BrokerAccess, *, shared: bool) -> None:
        """With `shared`, the broker gives each message to just one of the edge's processes."""
        self._access, self._shared = access, shared
        self._quiet_log = QuietLog(log)
        # No device has a dot in its name. The probe takes the same way as a board's messages.
        self._probe_topic = wire.topic(f"edge.{secrets.token_hex(6)}", wire.UP, "probe")
        self._probes_sent_s: dict[bytes, float] = {}
        self._client: Client | None = None
        self._inbox: list[tuple[str, bytes]] = []
        self._inbox_bytes = self._packets = 0
        self._retry_s = self._connect_at_s = self._probe_at_s = self._heard_s = 0.0
        self._failure: str | None = "not connected yet"
        self._refusal: str | None = None
        self.failures = 0  # connections in a row that ended without having heard a probe

    @property
    def problem(self) -> str | None:
        if self._failure is None and time.monotonic() - self._heard_s > DEAF_AFTER_S:
            return "nothing has come through the broker lately"
        return self._failure

    def receive(self, wait_s: float) -> list[tuple[str, bytes]]:
        """The topics and payloads that have arrived, after waiting up to `wait_s` for the first."""
        if self._client is None and time.monotonic() < self._connect_at_s:
            time.sleep(wait_s)
            return []
        try:
            self._client = self._client or self._connect()
            self._read(self._client, wait_s)
            self._probe(self._client)
        except Exception as error:  # paho lets the errors of a malformed packet through
            self._give_up(self._refusal or str(error) or type(error).__name__)
        messages, self._inbox, self._inbox_bytes = self._inbox, [], 0
        return messages

    def publish(self, *messages: tuple[str, bytes]) -> None:
        """Send topics and payloads, if there is a connection. A board will ask again."""
        if (client := self._client) is None:
            return
        connection = client.socket()
        if len(messages) > 1 and isinstance(connection, socket.socket) and not client.want_write():
            self._send_at_once(connection, messages)
        else:
            for topic, payload in messages:
                client.publish(topic, payload)

    def _send_at_once(
        self, connection: socket.socket, messages: Sequence[tuple[str, bytes]]
    ) -> None:
        """One write for a batch of receipts, where paho makes two for each."""
        try:
            connection.settimeout(SEND_TIMEOUT_S)
            connection.sendall(b"".join([_packet(*one, is_mqtt5=self._shared) for one in messages]))
            connection.setblocking(False)
        except OSError as error:
            connection.close()  # it may have ended within a packet, so nothing can follow
            self._give_up(str(error) or type(error).__name__)

    def close(self) -> None:
        client, self._client = self._client, None
        hang_up(client)

    def _connect(self) -> Client:
        client = make_client(self._access, mqtt5=self._shared)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        self._refusal, self._probe_at_s = None, float("inf")
        self._probes_sent_s.clear()
        client.connect(self._access.host, self._access.port, KEEP_ALIVE_S)
        self._heard_s = time.monotonic()
        return client

    def _read(self, client: Client, wait_s: float) -> None:
        """Take all that is there, so that a busy edge commits in large batches."""
        packets = -1
        status = client.loop(wait_s)
        while status == MQTTErrorCode.MQTT_ERR_SUCCESS and packets < self._packets:
            if len(self._inbox) >= MAX_BATCH_MESSAGES or self._inbox_bytes >= MAX_BATCH_BYTES:
                break
            packets, status = self._packets, client.loop_read()
        if status != MQTTErrorCode.MQTT_ERR_SUCCESS or self._refusal:
            raise ConnectionError("the connection was closed")

    def _probe(self, client: Client) -> None:
        now_s = time.monotonic()
        if now_s >= self._probe_at_s:
            self._probe_at_s = now_s + PROBE_EVERY_S
            nonce = secrets.token_bytes(8)
            self._probes_sent_s[nonce] = now_s
            client.publish(self._probe_topic, nonce)
        # Counting probes, not time, keeps a wait for the store from being blamed on the broker.
        is_unanswered = len(self._probes_sent_s) > DEAF_AFTER_S / PROBE_EVERY_S
        is_mute = self._probe_at_s == float("inf") and now_s - self._heard_s > DEAF_AFTER_S
        if is_unanswered or is_mute:
            raise ConnectionError("it passes no messages on; check its access rules")

    def _give_up(self, cause: str) -> None:
        self.close()
        self.failures += 1
        self._failure = f"no connection to the broker: {cause}"
        self._retry_s = min(MAX_RETRY_S, max(0.2, 2 * self._retry_s))
        self._connect_at_s = time.monotonic() + self._retry_s * random.uniform(0.5, 1)
        address = with_port(self._access.host, self._access.port)
        self._quiet_log.warn("lost", f"No connection to the broker at {address}: {cause}")

    def _on_connect(
        self, client: Client, _: Any, _flags: Any, reason: ReasonCode, *__: Any
    ) -> None:
        if reason.is_failure:
            self._refusal = f"it refused the login ({reason})"
        elif self._shared:
            client.subscribe([(f"$share/{SHARE_GROUP}/{UP_TOPICS}", 0), (self._probe_topic, 0)])
        else:
            client.subscribe(UP_TOPICS)

    def _on_subscribe(self, _: Client, __: Any, _id: int, reasons: Any, *___: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._refusal = "it refused the subscription"
        self._probe_at_s = 0.0

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._packets += 1
        topic, payload = message.topic, bytes(message.payload)
        if topic == self._probe_topic:
            self._hear_probe(payload)
        else:
            self._inbox.append((topic, payload))
            self._inbox_bytes += len(payload)

    def _hear_probe(self, nonce: bytes) -> None:
        if (sent_s := self._probes_sent_s.get(nonce)) is None:
            return
        self._probes_sent_s = {key: s for key, s in self._probes_sent_s.items() if s > sent_s}
        self._heard_s = time.monotonic()
        if self.failures:
            self._quiet_log.warn("found", "The broker is passing messages on again")
        self._failure, self._retry_s, self.failures = None, 0.0, 0


def _packet(topic: str, payload: bytes, *, is_mqtt5: bool) -> bytes:
    """A PUBLISH at QoS 0, of under 16 kB."""
    name = topic.encode()
    rest = b"".join((len(name).to_bytes(2), name, b"\0" * is_mqtt5, payload))
    high, low = divmod(len(rest), 128)
    return bytes((0x30, 0x80 | low, high) if high else (0x30, low)) + rest
