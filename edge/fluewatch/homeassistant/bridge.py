"""Publishes what each boiler is doing now. A backlog never reaches these topics."""

import json
import math
import time
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple, Self

from sqlalchemy import Connection

from fluewatch.accounts import upkeep as fuel_upkeep
from fluewatch.accounts.constants import live_interval_w
from fluewatch.analysis.fit import FlowFit
from fluewatch.broker.access import BrokerAccess
from fluewatch.homeassistant import discovery
from fluewatch.homeassistant.line import Line
from fluewatch.homeassistant.roll import Roll
from fluewatch.store import Store, alerts, devices, history, live_alarms
from fluewatch.store.devices import Device
from fluewatch.store.status import Heard, Status, latest, merged

INTERVAL_S = 10
LOOK_EVERY_S = 1  # for a change of alerts, which goes at once
REPEAT_FOR_S = 120
LIVE_FOR_S = 150  # a board that samples once a minute, heard by another edge process
# Each total's field in a record, and how many of that field's units make one of its own.
TOTALS = {
    "fuel_kwh": ("total_fuel_j", 3.6e6),
    "flue_loss_kwh": ("total_flue_loss_j", 3.6e6),
    "ventilation_loss_kwh": ("total_ventilation_loss_j", 3.6e6),
    "firing_h": ("total_firing_ms", 3.6e6),
}


class _Stored(NamedTuple):
    status: Status
    kinds: frozenset[str] = frozenset()  # of the alerts in force


class Bridge:
    """Availability is retained; discovery and state are not.

    `publish` never waits for the store. It uses what `read_store` last found, and the live alarms.
    """

    def __init__(
        self,
        store: Store,
        heard: Heard,
        access: BrokerAccess,
        discovery_prefix: str,
        *,
        data: Path | None = None,
        known: Callable[[], Iterable[Device]] | None = None,
        fed: Collection[str] = (),
        has_fault: Callable[[], bool] = bool,
    ) -> None:
        """`known` gives the devices from memory. `fed` names those that need no board."""
        self._store, self._heard, self._prefix = store, heard, discovery_prefix
        self._known, self._fed, self._has_fault = known or (lambda: self._read), fed, has_fault
        self._line = Line(access, discovery_prefix)
        self._roll = Roll(data)
        self._read: list[Device] = []
        self._has_read = False
        self._stored: dict[int, _Stored] = {}
        self._figures: dict[int, dict[str, float | None]] = {}
        self._flows: dict[int, FlowFit] = {}
        self._announced: dict[str, tuple[int, bool]] = {}  # by name: revision and availability
        self._published: dict[str, tuple[float, set[str]]] = {}  # by name: when, and which alerts
        self._withdrawn_s = -math.inf

    def __enter__(self) -> Self:
        self._line.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._line.close()

    @property
    def problem(self) -> str | None:
        return self._line.problem

    def step(self) -> None:
        """Read, and publish every state, in this thread."""
        self.read_store()
        self._published.clear()
        self.publish()

    def read_store(self) -> None:
        """The figures come last, since they are the likeliest to meet a damaged page."""
        with self._store.read() as db:
            self._read, self._has_read = devices.every(db), True
            self._stored = {device.id: _stored(db, device, self._heard) for device in self._read}
            live = [device for device in self._read if self._live_of(device)]
            self._figures = {device.id: _stored_figures(db, device) for device in live}
            self._flows = history.flows(db)

    def publish(self) -> None:
        if not self._line.is_up():
            return
        everything = self._line.wants_discovery()
        shown = [device for device in self._known() if device.key or device.name in self._fed]
        names = {device.name for device in shown}
        self._roll.add(names)
        if shown or self._has_read:  # or else a store in trouble would remove all
            self._withdraw_all_but(names, everything)
        faults = {"edge_fault"} if self._has_fault() else set()
        for device in shown:
            self._publish(device, everything, faults)

    def _live_of(self, device: Device) -> dict[str, Any] | None:
        stored = self._stored.get(device.id) or _Stored(Status(device.id))
        status = merged(stored.status, self._heard.get(device.id, stored.status))
        return status.live if abs(time.time() - (status.live_s or 0)) < LIVE_FOR_S else None

    def _publish(self, device: Device, must_announce: bool, faults: set[str]) -> None:
        live = self._live_of(device)
        if must_announce or self._announced.get(device.name) != (device.revision, bool(live)):
            self._announce(device, bool(live))
        if not live:
            return
        stored = self._stored.get(device.id)
        kinds = {*(stored.kinds if stored else ()), *live_alarms.kinds_in(live), *faults}
        last_s, last_kinds = self._published.get(device.name, (-math.inf, None))
        if kinds != last_kinds or time.monotonic() - last_s >= INTERVAL_S:
            figures = live["values"] | self._figures.get(device.id, {})
            figures |= live_interval_w(self._flows.get(device.id), live)
            state = json.dumps(discovery.state(figures, live["firing"], kinds))
            self._line.publish(discovery.topic(device.name, "state"), state, qos=0)
            self._published[device.name] = (time.monotonic(), kinds)

    def _announce(self, device: Device, is_online: bool) -> None:
        publish, name = self._line.publish, device.name
        publish(discovery.config_topic(self._prefix, name), json.dumps(discovery.config(device)))
        availability = "online" if is_online else "offline"
        publish(discovery.topic(name, "availability"), availability, retain=True)
        self._announced[name] = (device.revision, is_online)

    def _withdraw_all_but(self, names: set[str], is_asked: bool) -> None:
        """A broker keeps no empty message, so each is repeated for a late Home Assistant."""
        now_s = time.monotonic()
        is_early = now_s - self._line.connected_s < REPEAT_FOR_S
        gone = set(self._announced)
        if is_asked or (is_early and now_s - self._withdrawn_s >= INTERVAL_S):
            gone, self._withdrawn_s = gone | self._roll.names, now_s
        for name in gone - names:
            self._line.publish(discovery.config_topic(self._prefix, name), "", retain=True)
            self._line.publish(discovery.topic(name, "availability"), "", retain=True)
            self._announced.pop(name, None)


def _stored(db: Connection, device: Device, heard: Heard) -> _Stored:
    kinds = frozenset(alert.kind for alert in alerts.of(db, device.id, only_open=True))
    return _Stored(latest(db, device.id, heard), kinds)


def _stored_figures(db: Connection, device: Device) -> dict[str, float | None]:
    summaries = history.summaries(db, [device.id])
    figures = {"soot_rise_k": summaries[0].soot_rise_k if summaries else None}
    for row in history.lifetime_totals(db, device.name):
        # A total that never grew may be one that the board has no sensor for.
        known = ((key, getattr(row, field), unit) for key, (field, unit) in TOTALS.items())
        figures |= {key: round(int(total) / unit, 3) for key, total, unit in known if total}
    return figures | fuel_upkeep.for_home_assistant(db, device)
