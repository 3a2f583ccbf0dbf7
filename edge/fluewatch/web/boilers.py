"""A boiler as it stands now: its last readings, its alerts, and its state in one sentence."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request

from fluecore.channels import CHANNELS, WATER
from fluecore.record import FLAG_NAMES, names_of
from fluewatch.alerts import Alert, worst_first
from fluewatch.report.display import Display, span
from fluewatch.report.state import State, of_alerts
from fluewatch.store import Store, devices, history, live_alarms
from fluewatch.store.devices import Device
from fluewatch.store.status import Heard, Status, merged
from fluewatch.web.auth import TheStore

# A board sends at least once a minute, and another edge process may take a minute to store it.
STALE_AFTER_S = 150
# While one of these parts of the edge has a fault, a boiler's own could go unseen.
WATCHING_PARTS = frozenset({"store", "broker", "ingest", "analysis", "boilers", "sources"})

Search = Annotated[str, Query(max_length=100, pattern=r"^[^\x00]*$")]


def _heard(request: Request) -> Heard:
    request.state.is_admitted = True  # a router's check of the caller runs before this
    heard: Heard = request.app.state.heard
    return heard


TheHeard = Annotated[Heard, Depends(_heard)]


def _faults(request: Request) -> Collection[str]:
    return list(request.app.state.health())


TheFaults = Annotated[Collection[str], Depends(_faults)]


def fresh_status(heard: Heard, summary: Any) -> Status:
    """The status in a row of `history.summaries`, or a later one that is not yet written."""
    stored = Status(*summary[: len(Status._fields)])
    return merged(stored, heard.get(stored.device_id, stored))


def is_stale(status: Status, now_s: float) -> bool:
    return status.live_s is None or abs(now_s - status.live_s) > STALE_AFTER_S


@dataclass(frozen=True)
class Boiler:
    device: Device
    status: Status
    alerts: list[Alert]  # those in force, worst first
    soot_rise_k: float | None
    now_s: float = field(default_factory=time.time)
    edge_faults: Collection[str] = ()  # the parts of the edge that have one
    reanalysis_pct: float | None = None  # None unless the history is being analysed again

    @cached_property
    def show(self) -> Display:
        return Display(self.device.site)

    @property
    def live(self) -> dict[str, Any]:
        return self.status.live or {}

    @property
    def readings(self) -> dict[str, float]:
        return dict(self.live.get("values", {}))

    @property
    def other_temperatures(self) -> list[str]:
        """The channels that a board may well lack, and so are shown only while they read."""
        return [name for name in CHANNELS[WATER:] if name in self.readings and name.endswith("_c")]

    @property
    def flags(self) -> list[str]:
        return names_of(self.live.get("flags", 0), FLAG_NAMES)

    @property
    def is_stale(self) -> bool:
        return is_stale(self.status, self.now_s)

    @property
    def state(self) -> State:
        if self.alerts:
            return of_alerts(self.alerts)
        if self.status.live_s is None:
            return State("unknown", "No live readings have come yet.")
        if self.is_stale:
            silence = span(self.now_s - self.status.live_s)
            return State("unknown", f"There has been no live reading for {silence}.")
        if WATCHING_PARTS.intersection(self.edge_faults):
            return State(
                "unknown", "fluewatch has a fault of its own, so it may miss the boiler's."
            )
        return State("ok", f"No faults found{self._doing()}.")

    def _doing(self) -> str:
        if (firing := self.live.get("firing")) is None:
            return ""
        return f", and the burner is {'firing' if firing else 'resting'}"


def load(
    store: Store, heard: Heard, device_ids: Sequence[int], faults: Collection[str] = ()
) -> list[Boiler]:
    """In the order given, less any that have just been erased."""
    with store.read() as db:
        summaries = {row.device_id: row for row in history.summaries(db, device_ids)}
        in_force = history.open_alerts(db, device_ids)
        return [
            _whole(device, fresh_status(heard, row), in_force[number], faults, row)
            for number in device_ids
            if (row := summaries.get(number)) and (device := devices.by_id(db, number))
        ]


def from_memory(device: Device, heard: Heard) -> Boiler:
    return _whole(device, heard.get(device.id) or Status(device.id), [], ["store"])


def _whole(
    device: Device,
    status: Status,
    stored: list[Alert],
    faults: Collection[str],
    summary: Any = None,
) -> Boiler:
    in_force = worst_first([*stored, *live_alarms.unstored(device, status, stored)])
    rise_k, done_pct = (summary.soot_rise_k, summary.rebuilt_pct) if summary else (None, None)
    return Boiler(device, status, in_force, rise_k, edge_faults=faults, reanalysis_pct=done_pct)


def _device(name: str, store: TheStore, _: TheHeard) -> Device:
    with store.read() as db:
        device = devices.find(db, name)
    if device is None:
        raise HTTPException(404, "there is no boiler of that name")
    return device


NamedDevice = Annotated[Device, Depends(_device)]


def _boiler(device: NamedDevice, store: TheStore, heard: TheHeard, faults: TheFaults) -> Boiler:
    for boiler in load(store, heard, [device.id], faults):
        return boiler
    raise HTTPException(404, "that boiler has just been removed")


NamedBoiler = Annotated[Boiler, Depends(_boiler)]
