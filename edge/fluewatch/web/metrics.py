"""Prometheus metrics, read from the store at each scrape."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from fastapi import APIRouter, Depends, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from fluewatch.accounts.constants import live_interval_w
from fluewatch.store import Store, history, live_alarms
from fluewatch.store.status import Heard
from fluewatch.web.auth import TheStore, api_caller
from fluewatch.web.boilers import TheHeard, fresh_status, is_stale

# A key of what is known about a device, then its metric's name and help.
GAUGES = {
    "seen_s": ("last_seen_timestamp_seconds", "When the board was last heard."),
    "soot_rise_k": ("soot_rise_kelvin", "The flue temperature's rise over the clean boiler."),
    "firing": ("firing", "1 while the burner fires."),
    "ventilation_loss_w": ("ventilation_loss_watts", "Heat drawn through the resting boiler."),
    "ventilation_loss_low_w": ("ventilation_loss_low_watts", "Its 90 % interval's lower end."),
    "ventilation_loss_high_w": ("ventilation_loss_high_watts", "Its 90 % interval's upper end."),
    "flue_loss_pct": ("flue_loss_percent", "Flue loss, of the fuel's net heat."),
    "draught_pa": ("draught_pascals", "Draught, positive when the chimney pulls."),
    "o2_pct": ("oxygen_percent", "Oxygen in the dry flue gas."),
    "flue_c": ("flue_celsius", "Flue gas temperature."),
    "water_c": ("water_celsius", "Boiler water temperature."),
    "room_c": ("room_celsius", "Boiler room temperature."),
    "outdoor_c": ("outdoor_celsius", "Outdoor temperature."),
}
# A record's lifetime total, then its metric's name, its factor and its help.
TOTALS = {
    "total_starts": ("starts", 1, "Burner starts."),
    "total_firing_ms": ("firing_seconds", 0.001, "Time spent firing."),
    "total_fuel_j": ("fuel_joules", 1, "Net heat of the fuel burnt."),
    "total_flue_loss_j": ("flue_loss_joules", 1, "Flue loss."),
    "total_ventilation_loss_j": ("ventilation_loss_joules", 1, "Ventilation loss."),
}

router = APIRouter(dependencies=[Depends(api_caller)])


@router.get("/metrics")
def metrics(request: Request, store: TheStore, heard: TheHeard) -> Response:
    registry = CollectorRegistry()
    registry.register(
        _Scrape(store, heard, request.app.state.health(), request.app.state.counters())
    )
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


@dataclass(eq=False)
class _Scrape(Collector):
    store: Store
    heard: Heard
    problems: Mapping[str, str]
    counts: Mapping[str, int]

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("fluewatch_healthy", "1 if /healthz is.", int(not self.problems))
        ingest = CounterMetricFamily(
            "fluewatch_ingest", "What this process has taken or dropped.", labels=["what"]
        )
        for what, count in self.counts.items():
            ingest.add_metric([what], count)
        yield from (ingest, self._alerts(), *self._gauges(), *self._totals())

    def _alerts(self) -> Metric:
        labels = ["device", "kind", "severity"]
        family = GaugeMetricFamily("fluewatch_alert", "1 for each alert in force.", labels=labels)
        with self.store.read() as db:
            in_force = {tuple(row) for row in history.alerts_in_force(db)}
            for row in history.summaries(db):  # the store may be slow to take a live alarm
                kinds = live_alarms.kinds_in(fresh_status(self.heard, row).live)
                in_force |= {(row.name, kind, "critical") for kind in kinds}
        for values in sorted(in_force):
            family.add_metric(values, 1)
        return family

    def _gauges(self) -> Iterator[Metric]:
        known = dict(self._known())
        for key, (name, meaning) in GAUGES.items():
            family = GaugeMetricFamily(f"fluewatch_{name}", meaning, labels=["device"])
            for device, values in known.items():
                if (value := values.get(key)) is not None:
                    family.add_metric([device], value)
            yield family

    def _known(self) -> Iterator[tuple[str, dict[str, float | None]]]:
        """A stale reading is left out, so that a dead board's last value does not look current."""
        with self.store.read() as db:
            summaries, flows = history.summaries(db), history.flows(db)
        for summary in summaries:
            status = fresh_status(self.heard, summary)
            values = {"seen_s": status.seen_s, "soot_rise_k": summary.soot_rise_k}
            if status.live and not is_stale(status, time.time()):
                values = status.live["values"] | {"firing": status.live["firing"]} | values
                values |= live_interval_w(flows.get(summary.device_id), status.live)
            yield summary.name, values

    def _totals(self) -> Iterator[Metric]:
        with self.store.read() as db:
            rows = history.lifetime_totals(db)
        for key, (name, factor, meaning) in TOTALS.items():
            family = CounterMetricFamily(f"fluewatch_{name}", meaning, labels=["device"])
            for row in rows:
                total = getattr(row, key)
                if (
                    total or key == "total_starts"
                ):  # a board counts an energy that it cannot know as 0
                    family.add_metric([row.name], float(total or 0) * factor)
            yield family
