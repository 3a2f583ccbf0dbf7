"""The analysis of one boiler: records in, changes of alert out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from typing import Any

from fluecore.errors import InputError
from fluecore.record import Record
from fluecore.site import RANGES
from fluewatch.alerts import AlertChange
from fluewatch.analysis.diagnoses import EVERY_HOUR, EVERY_RECORD
from fluewatch.analysis.diagnoses.diagnosis import clear
from fluewatch.analysis.fit import Fit, ServiceKind, Visit, WithheldError
from fluewatch.analysis.hours import Hour
from fluewatch.analysis.learning import sweeping
from fluewatch.analysis.learning.air import AirModel
from fluewatch.analysis.learning.extra_air import LEAST_FUEL_SHARE, weigh
from fluewatch.analysis.learning.soot import Soot
from fluewatch.analysis.learning.working import UNKNOWN_LOAD, burns_solids
from fluewatch.analysis.sensors.drift import Drift
from fluewatch.analysis.sensors.watch import SensorChecks
from fluewatch.analysis.state import State, dump_state, load_state
from fluewatch.config import SiteSettings
from fluewatch.units import DAY_S, HOUR_S

_SERVICES_KEPT = 20
_SAME_VISIT_S = 3 * DAY_S
_ENDED_BY = {
    "sweep": ("soot",),
    "service": ("soot", "air_leak", "flue_blocked", "weak_flame", "weak_fan"),
}
_AIR_TROUBLES = {"air_leak", "low_oxygen", "weak_flame", "weak_fan", "o2_pct", "draught_pa"}
_NOT_EXAMINED = {"ventilation_loss", "short_cycling", "condensation", "soot"}  # these may last
_BY_EXAMINING = {*_ENDED_BY["service"], "condensation"}
_WITHOUT_EXAMINING = [each for each in EVERY_HOUR if each.kind not in _BY_EXAMINING]
_WELL_KNOWN_S = 14 * DAY_S
_QUIET_GAP_S = 2.6 * HOUR_S
_FLOW_SENSORS = {"o2_pct", "draught_pa", "flue_c"}
_YOUNG_HOURS = 7 * 24
_DRAUGHT_KEYS = ("draught_base_pa", "draught_per_duty_pa", "draught_per_outdoor_k_pa")


class Analyst:
    """`state` is what an earlier analyst's `state()` returned."""

    def __init__(self, site: SiteSettings, state: dict[str, Any] | None = None) -> None:
        self._site = site
        self._has_bed = burns_solids(site)
        self._is_flue_even = site.condensing or self._has_bed
        self._state = State() if state is None else load_state(state)

    def feed(self, records: Iterable[Record]) -> list[AlertChange]:
        """Take the next records. How they are batched makes no difference."""
        changes: list[AlertChange] = []
        for record in records:
            if self._state.open_hour.ends_before(record):
                changes += self._close_hour()
            if record.duration_ms > 0:
                changes += self._take(record)
        return changes

    def log_service(self, time_s: int, kind: ServiceKind) -> list[AlertChange]:
        """Start a new baseline at `time_s`: for soot after a sweep, for all after a service."""
        if kind not in _ENDED_BY:
            raise InputError(f"a service is a sweep or a service, not {kind}")
        state = self._state
        self._note(Visit(time_s=time_s, kind=kind, noticed=False))
        state.soot.log_sweep(time_s)
        if kind == "service":
            self._restart_air(time_s)
            state.condenser.restart(time_s)
            state.pipe.restart()
            state.draught.baseline.restart(time_s)
            state.watch, state.drift = SensorChecks(), Drift()
        ended = [
            name
            for name in _ENDED_BY[kind]
            if name in state.alerts and state.alerts[name].time_s <= time_s
        ]
        return [clear(state, name, time_s) for name in ended]

    def state(self) -> dict[str, Any]:
        """All that a later `Analyst` needs to go on from here, ready for JSON."""
        return dump_state(self._state)

    def fit(self) -> Fit:
        site, state = self._site, self._state
        fit = Fit(services=state.services, as_of_s=state.now_s)
        fit.faulty_channels = sorted(state.sensor_faults())
        with _withholding(fit, "draught"):
            fit.draught = state.draught.report(site)
        with _withholding(fit, "leak"):
            self._require("o2_pct", "draught_pa")
            self._require_load()
            fit.leak = state.leak.report(site, state.air)
            fit.leak_40pa_m3h, _ = state.leak.at_40pa_m3h(site, state.air)
        with _withholding(fit, "flow"):
            fit.flow = state.idle_flow.report(site, fit.leak_40pa_m3h)
            fit.flow_40pa_m3h = fit.flow.flow_40pa_m3h
        if fit.leak and fit.flow:
            state.leak.add_losses(fit.leak, site, state.air, fit.flow)
        with _withholding(fit, "soot"):
            self._require("flue_c")
            fit.soot = sweeping.report(site, state.soot, state.now_s or 0)
            fit.soot_rise_k = state.soot.rise_k
        fit.condensing = state.condensing.report(site)
        with _withholding(fit, "condenser"):
            fit.condenser = state.condenser.report(site)
        with _withholding(fit, "pipe"):
            fit.pipe = state.pipe.report(site)
        return fit

    def board_model(self) -> dict[str, float]:
        """The fitted keys of `fluecore.site.Site`. Rounded, so that they seldom change."""
        site, state = self._site, self._state
        model: dict[str, float] = {}
        if terms := state.draught.terms():
            model |= zip(_DRAUGHT_KEYS, terms, strict=True)
        if faulty := state.watch.sure_faults():
            model["faulty_channels"] = faulty
        with suppress(WithheldError):
            self._require_load()
            model["leak_40pa_m3h"], _ = state.leak.at_40pa_m3h(site, state.air)
        with suppress(WithheldError):
            flow_m3h = state.idle_flow.report(site, model.get("leak_40pa_m3h")).flow_40pa_m3h
            if flow_m3h != site.flow_40pa_m3h or "leak_40pa_m3h" in model:
                model["flow_40pa_m3h"] = flow_m3h
        return {
            key: min(max(round(value, 2), RANGES[key][0]), RANGES[key][1])
            for key, value in model.items()
        }

    def _take(self, record: Record) -> list[AlertChange]:
        site, state, span_s = self._site, self._state, record.duration_ms / 1000
        start_s = (state.now_s or 0) if record.time_s is None else record.time_s
        state.now_s = round(start_s + span_s)
        state.observed_s += span_s
        state.watch.add(record, self._is_flue_even)
        state.open_hour.add(record, self._has_bed)
        if record.alarms or state.extra_draught.lasted_s:
            state.extra_draught.add(record)
        state.heating.add(record, state.watch.faults)
        has_faults = state.watch.faults or state.drift.faults
        is_sound = not (has_faults and state.sensor_faults().keys() & _FLOW_SENSORS)
        state.idle_flow.add(site, record, is_sound, state.leak.growth_m3h)
        state.condenser.add(record)
        state.pipe.add(site, record)
        is_amiss = record.alarms or state.alerts or has_faults or state.heating.is_resting_long()
        if not is_amiss and state.open_hour.length_s > span_s:
            return []  # with nothing amiss, the first record of each hour will do
        return [made for each in EVERY_RECORD if (made := each.judge(site, state, record, span_s))]

    def _close_hour(self) -> list[AlertChange]:
        site, state = self._site, self._state
        hour = state.open_hour.close(state.now_s or 0)
        for channel, sensor in state.watch.sensors.items():
            if sensor.is_doubtful() or channel in state.watch.faults:
                hour.forget(channel)
        if "backdraught" in state.alerts:
            # That is the wind's doing, not the chimney's, and it starves the flame too.
            for channel in ("draught_pa", "o2_pct", "flue_c"):
                hour.forget(channel)
        has_news = self._learn(hour) or state.alerts or state.held_s
        diagnoses = EVERY_HOUR if has_news else _WITHOUT_EXAMINING
        changes = [
            made for each in diagnoses if (made := each.judge(site, state, hour, hour.length_s))
        ]
        state.open_hour.is_brief = not self._needs_next_hour(hour.length_s)
        return changes

    def _needs_next_hour(self, length_s: float) -> bool:
        """Whether anything will read its firings. It is taken to be as long as the last."""
        state = self._state
        has_condenser = self._site.condensing or state.condenser.silent_s is not None
        if has_condenser or state.alerts or state.held_s:
            return True
        return self._must_examine({*state.sensor_faults()}, length_s)

    def _learn(self, hour: Hour) -> bool:
        """Return whether the hour was examined."""
        site, state = self._site, self._state
        troubles = {*state.alerts, *state.sensor_faults()}
        believed = self._without_drifted(hour)
        self._learn_working(hour)
        state.soot.count_fuel(believed)
        if is_examined := not state.open_hour.is_brief and self._must_examine(troubles):
            self._examine(hour, believed, troubles)
        state.leak.learn(site, hour, state.air, troubles)
        state.condensing.learn(site, believed)
        state.condenser.learn(site, hour, troubles)
        state.pipe.learn(site, hour, "pipe_wet" in troubles)
        return is_examined

    def _must_examine(self, troubles: set[str], ahead_s: float = 0.0) -> bool:
        """A boiler that is well known and behaves as expected is examined only every third hour.

        Its faults take a day or more to name, and this halves the time that its history takes.
        """
        state = self._state
        is_due = state.observed_s + ahead_s - state.examined_s > _QUIET_GAP_S
        if is_due or state.observed_s < _WELL_KNOWN_S or troubles - _NOT_EXAMINED:
            return True
        return not (state.draught.is_quiet() and state.air.is_quiet() and state.soot.is_quiet())

    def _examine(self, hour: Hour, believed: Hour, troubles: set[str]) -> None:
        site, state = self._site, self._state
        if hour.duty:
            state.examined_s = state.observed_s
        state.draught.learn(site, hour, not troubles & {"flue_blocked", "draught_pa", "outdoor_c"})
        air_is_well = not troubles & _AIR_TROUBLES
        state.air.learn(site, hour, state.working, air_is_well, state.drift.air_error_pct())
        if "flue_blocked" in troubles:
            state.soot.excuse_step()
        swept_s = state.soot.learn(site, believed, state.air, state.working)
        if swept_s and "flue_c" not in troubles:
            self._note(Visit(time_s=swept_s, kind="sweep", noticed=True))
        state.drift.add(site, hour, state.draught, state.air, state.soot)
        if air_is_well and (adjusted_s := self._air_adjusted_s()):
            self._note(Visit(time_s=adjusted_s, kind="service", noticed=True))
            self._restart_air(adjusted_s)

    def _learn_working(self, hour: Hour) -> None:
        """A flame takes some firings to show that it varies, so the first days are then dropped."""
        state, was = self._state, self._state.working.flame
        state.working.learn(self._site, hour)
        if was == "fixed" != state.working.flame and state.soot.firing.hours < _YOUNG_HOURS:
            state.air = AirModel()
            state.soot = Soot(firing_h=state.soot.firing_h)

    def _without_drifted(self, hour: Hour) -> Hour:
        """A model that found a drift goes on reading its sensor, to see it mended. Others stop."""
        drifted = self._state.drift.faults.keys() - {"flue_c"}
        hour = copy(hour) if drifted else hour
        for channel in drifted:
            hour.forget(channel)
        return hour

    def _air_adjusted_s(self) -> int | None:
        """When the burner was reset, unless it is its fuel that has fallen."""
        air = self._state.air
        if not (adjusted_s := air.adjusted_s()) or air.shift is None:
            return None
        odds = weigh(air.shift, self._state.soot.cooling())
        return None if air.shift.share > LEAST_FUEL_SHARE and odds.fuel < odds.fan else adjusted_s

    def _restart_air(self, time_s: int) -> None:
        state = self._state
        state.air.baseline.restart(time_s)
        state.air.shift = state.air.departure = None
        state.soot.accept_air()
        state.leak.growth_m3h = 0.0

    def _note(self, service: Visit) -> None:
        """Keep one entry for a visit, and prefer the user's."""
        services = self._state.services
        same = [
            each
            for each in services
            if each.kind == service.kind and abs(each.time_s - service.time_s) < _SAME_VISIT_S
        ]
        if same and service.noticed:
            return
        kept = [each for each in services if each not in same] + [service]
        self._state.services = sorted(kept, key=lambda each: each.time_s)[-_SERVICES_KEPT:]

    def _require(self, *channels: str) -> None:
        if any(channel in self._state.sensor_faults() for channel in channels):
            raise WithheldError("A sensor that this rests on is at fault.")

    def _require_load(self) -> None:
        if self._state.working.flame == "unknown" or self._state.air.is_load_guessed:
            raise WithheldError(UNKNOWN_LOAD)


@contextmanager
def _withholding(fit: Fit, part: str) -> Iterator[None]:
    try:
        yield
    except WithheldError as reason:
        fit.withheld[part] = str(reason)
