"""The demo's story: a month with a repair in it, then two bad days on the virtual board."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from fluecore.models.combustion import FUELS
from fluetools.board import VirtualBoard
from fluetools.harness.history import monitored
from fluetools.harness.scratch import files_for
from fluetools.plant import Fault, Frame, Plant, PlantSpec, ProbeSpec, Weather
from fluewatch.accounts import upkeep
from fluewatch.accounts.comparison import compare_stored
from fluewatch.accounts.fuel import account_of
from fluewatch.accounts.sums import Books
from fluewatch.config import parse_site
from fluewatch.replay.loop import alert_json
from fluewatch.service import Service
from fluewatch.service.analysing import catch_up
from fluewatch.store import alerts, devices, records, service_log
from fluewatch.store.imports import import_records
from fluewatch.units import DAY_S, HOUR_S

NAME = "demo"
LEAST_HISTORY_S = 30 * DAY_S
MENDED_S = 15 * DAY_S + 9 * HOUR_S
REFILLED_S = 20 * DAY_S
WEATHER_DAY = 322  # of the synthetic year: the story has the same weather on any date
BOARD_S = 48 * HOUR_S
HISTORY_INTERVAL_S = 10
BOARD_INTERVAL_S = 5

SPEC = PlantSpec(
    flow_40pa_m3h=11.0,
    leak_40pa_m3h=5.3,
    damper_stops_m3h=25.0,
    purge_s=12.0,
    fan_coast_s=3.0,
    gas_volume_l=100.0,
    gas_passes=2,
    firebox_share=0.45,
    probes=ProbeSpec(o2_basis="wet", o2_lag_s=25, o2_dead_share=0.4),
)
# What an owner would write: no flow law, and a nozzle's figure that is 9 % under the truth.
SITE = parse_site(
    SPEC.owner_site(describes_boiler=False)
    | {
        "fuel_kg_h": 2.0,
        "gas_volume_l": 100,
        "chimney_wall": "insulated",
        "tank_l": 1500,
        "sweep_cost": 90,
    }
)
EXPECTED_ALERTS = ("backdraught", "soot", "ventilation_loss")


def plant_faults(history_s: int) -> list[Fault]:
    """Not alerts: those must come from what the sensors then read."""
    return [
        Fault("damper_stuck", 0, MENDED_S),
        Fault("cool_water", MENDED_S, size=10),
        Fault("soot", 22 * DAY_S, ramp_s=8 * DAY_S, size=12),
        Fault("soot", history_s, ramp_s=24 * HOUR_S, size=22),
        Fault("downdraught", history_s + 10 * HOUR_S, history_s + 10.25 * HOUR_S),
        Fault("gale", history_s + 40 * HOUR_S, history_s + 52 * HOUR_S, ramp_s=HOUR_S, size=27),
    ]


def faults_of(made: int, stored_seqs: Sequence[int], alert_kinds: Sequence[str]) -> list[str]:
    """How the outcome differs from the story's: each record once, and each alert once."""
    raised, expected = Counter(alert_kinds), Counter(EXPECTED_ALERTS)
    is_whole = list(stored_seqs) == list(range(1, made + 1))
    return [
        *["the stored records are not those that the board made"] * (not is_whole),
        *(f"the alert {kind} was missed" for kind in expected - raised),
        *(f"the alert {kind} was raised once too often" for kind in (raised - expected).elements()),
    ]


class Story:
    """It ends now, and starts at a midnight, so that its first weeks are the same at any hour."""

    def __init__(self, service: Service) -> None:
        self._service, self._store = service, service.store
        board_s = int(time.time()) - BOARD_S
        start_s = (board_s - LEAST_HISTORY_S) // DAY_S * DAY_S
        self._history_s = board_s - start_s
        weather = Weather.synthetic(1, "winter")
        weather.start_s = start_s - WEATHER_DAY * DAY_S
        self._plant = Plant(SPEC, weather, plant_faults(self._history_s), start_s=start_s)
        with self._store.write() as db:
            self.device = devices.add(db, NAME, SITE, label="Demo house", simulated=True)

    def import_history(self) -> None:
        """These weeks go through the monitor on CPython, which is faster than the board."""
        burnt_kwh: list[float] = []

        def frames() -> Iterator[Frame]:
            for length_s in (REFILLED_S, self._history_s - REFILLED_S):
                yield from self._plant.frames(length_s, HISTORY_INTERVAL_S)
                burnt_kwh.append(self._plant.truth.fuel_kwh)

        import_records(self._store, NAME, monitored(frames(), SITE))
        self._keep_logs(burnt_kwh[0])
        catch_up(self._store, NAME)

    def _keep_logs(self, burnt_kwh: float) -> None:
        """As the owner would: two deliveries that filled the tank, and the repair."""
        start_s, oil = int(self._plant.start_s), FUELS[SPEC.fuel]
        burnt_l = round(burnt_kwh / oil.kwh_kg / (oil.kg_l or 1))
        with self._store.write() as db:
            upkeep.log_fuel(db, self.device, start_s, "full", 1130, "l", 1.19)
            upkeep.log_fuel(db, self.device, start_s + REFILLED_S, "full", burnt_l, "l", 1.25)
            note = "Mended the air damper, which had stuck open, and turned the thermostat down."
            service_log.add(db, self.device.id, start_s + MENDED_S, "service", note)

    def board(self) -> VirtualBoard:
        with self._store.read() as db:
            device = devices.get(db, NAME)
        return VirtualBoard(files_for(self._service, device, sample_interval_s=BOARD_INTERVAL_S))

    def play(self, board: VirtualBoard, speed: float | None) -> Iterator[None]:
        """Yields after each of the board's hours."""
        for _ in range(BOARD_S // HOUR_S):
            board.play(self._plant.frames(HOUR_S, BOARD_INTERVAL_S), speed)
            yield
        upkeep.refresh_all(self._store)  # the service does so each hour, by the wall clock

    def keep_up(self, board: VirtualBoard) -> None:
        """Bring the plant and the board up to the wall clock."""
        while self._plant.time_s <= time.time():
            board.play(self._plant.frames(BOARD_INTERVAL_S, BOARD_INTERVAL_S))

    def alerts(self) -> list[dict[str, Any]]:
        with self._store.read() as db:
            return [alert_json(alert) for alert in alerts.of(db, self.device.id)]

    def outcome(self, board: VirtualBoard) -> dict[str, Any]:
        """Wait for the last receipt, then read the result back from the board and the store."""
        board.drain()
        catch_up(self._store, NAME)
        status = board.status()
        with self._store.read() as db:
            every = records.count(db, self.device.id)
            stored = records.after(db, self.device.id, status.stream or 0, 0, every)
        raised = self.alerts()
        seqs, kinds = [record.seq for record in stored], [alert["kind"] for alert in raised]
        faults = faults_of(status.records_made, seqs, kinds)
        return {
            "passed": not faults,
            "faults": faults,
            "interpreter": status.interpreter,
            "records_made": status.records_made,
            "records_stored": len(stored),
            "history_records": every - len(stored),
            "alerts": raised,
            **self.findings(),
        }

    def findings(self) -> dict[str, Any]:
        """What the edge has worked out, of the things that the site file does not tell it."""
        with self._store.read() as db:
            books = Books(db, devices.get(db, NAME))
            account, _ = account_of(db, books.device)
            flow, comparison = books.fit.flow, compare_stored(books, None)
        return {
            "flow": flow.model_dump() if flow else None,
            "fuel_kg_h": account.fuel_kg_h,
            "stock_l": account.stock.litres if account.stock else None,
            "saving_interval_pct": comparison.saving_interval_pct,
        }
