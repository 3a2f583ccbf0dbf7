"""Sums a replay's records. What they cannot tell stays unknown, and the reason is given."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from fluecore.energies import latent_pct
from fluecore.models.combustion import SOLID_FUELS
from fluecore.record import (
    BURNER_INFERRED,
    DRAUGHT_MODELLED,
    FLAG_NAMES,
    Record,
    names_of,
)
from fluewatch.analysis.fit import Fit, FlowFit
from fluewatch.analysis.learning.idle_flow_law import loss_factors, prior_flow
from fluewatch.config import SiteSettings
from fluewatch.units import HOUR_S, J_PER_KWH, iso_time

_HOUR_MS = 1000 * HOUR_S
# By judgement.
_LEAST_VARYING = 0.2
_LEAST_LOAD_KNOWN = 0.9  # of the firing time; the rest is taken to be like it
_MOST_BURNER_UNKNOWN = 0.2
_LONGEST_WARM_REST_MS = 6 * _HOUR_MS  # a flue that stays warm for longer is being fired
_WARM_C = 30.0

_NO_BURNER = (
    "The flue's temperature alone does not show when this burner fires. Give a column for the "
    "burner, its load or O₂."
)
_FLAME_VARIES = (
    "The flame varies in size and nothing tells its load, so the fuel and the flue loss have no "
    "kWh. Give a load_pct column, or for two stages set burner_kind and low_stage_pct. If the "
    'burner has one fixed flame, set burner_kind = "on_off".'
)
_NO_CHIMNEY_MODEL = "A sealed or pressurised flue has no ventilation loss without a draught sensor."


@dataclass
class _Mean:
    total: float = 0.0
    weight: float = 0.0

    def add(self, value: float | None, weight: float) -> None:
        if value is not None:
            self.total += value * weight
            self.weight += weight

    @property
    def value(self) -> float | None:
        return self.total / self.weight if self.weight else None


class Totals:
    def __init__(self, site: SiteSettings | None = None) -> None:
        self._site = site or SiteSettings()
        self._first_s: int | None = None
        self._last = Record()
        self._state_ms: dict[int | None, int] = {None: 0, 0: 0, 1: 0}
        self._flags_ms: defaultdict[int, int] = defaultdict(int)
        self._by_flue_ms = self._warm_ms = 0  # with the burner told from the flue alone
        self._loaded_ms = self._unknown_load_ms = self._marked_since_ms = 0  # of firing
        self._has_fuel = self._has_flue_loss = False
        self._sensible_pct, self._latent_pct = _Mean(), _Mean()
        self._latent_j = 0.0
        # By hour, the ventilation loss for each m³/h of the flow law, so that any law can be used.
        self._j_per_m3h: defaultdict[int, float] = defaultdict(float)
        self._modelled = _Mean()

    @property
    def _observed_ms(self) -> int:
        return sum(self._state_ms.values())

    def add(self, record: Record) -> None:
        self._first_s = self._first_s or record.time_s
        self._last, span_ms = record, record.duration_ms
        self._state_ms[record.firing] += span_ms
        self._flags_ms[record.flags] += span_ms
        self._has_fuel |= record.fuel_j is not None
        is_inferred = record.firing is None or record.flags & BURNER_INFERRED
        if is_inferred and record.o2_end_pct is None and record.flue_c is not None:
            self._by_flue_ms += span_ms
            self._warm_ms += span_ms * (record.flue_c > _WARM_C)
        if record.firing:
            self._add_firing(record)
        elif record.ventilation_loss_j is not None and record.flow_40pa_m3h:
            j_per_m3h = record.ventilation_loss_j / record.flow_40pa_m3h
            self._j_per_m3h[(record.time_s or 0) // HOUR_S] += j_per_m3h
            self._modelled.add(bool(record.flags & DRAUGHT_MODELLED), j_per_m3h)

    def figures(self, fit: Fit | None = None) -> dict[str, Any]:
        """The ventilation loss is that of `fit`'s flow law, whatever law each record had."""
        last, withheld = self._last, self._withheld(fit)
        is_told = self._observed_ms > self._state_ms[None] and "burner" not in withheld
        has_fuel = self._has_fuel and not withheld.keys() & {"burner", "fuel"}
        flow = None
        if not withheld.keys() & {"burner", "ventilation_loss"}:
            flow = (fit and fit.flow) or prior_flow(self._site)
        return {
            "from": iso_time(self._first_s or 0),
            "to": iso_time((last.time_s or 0) + last.duration_ms // 1000),
            "observed_h": _hours(self._observed_ms),
            "starts": last.total_starts if is_told else None,
            "firing_h": _hours(last.total_firing_ms) if is_told else None,
            **self._firing_figures(has_fuel),
            **self._ventilation_figures(flow),
            "flagged_h": self._flagged_h(),
            "withheld": withheld,
        }

    def _add_firing(self, record: Record) -> None:
        burn_ms = record.full_rate_ms()
        self._loaded_ms += record.duration_ms * (record.load_pct is not None)
        self._unknown_load_ms += record.duration_ms * (burn_ms is None)
        self._marked_since_ms += record.duration_ms * bool(self._unknown_load_ms)
        self._has_flue_loss |= record.flue_loss_j is not None
        weight = record.duration_ms if burn_ms is None else burn_ms
        self._sensible_pct.add(record.flue_loss_pct, weight)
        if self._site.condensing:
            gain_pct = latent_pct(record, self._site.fuel)
            self._latent_pct.add(gain_pct, weight)
            if record.flue_loss_j is not None:
                self._latent_j += (record.fuel_j or 0) * (gain_pct or 0.0) / 100

    def _withheld(self, fit: Fit | None) -> dict[str, str]:
        site, reasons = self._site, {}
        # The mark comes late, so it speaks for the time before it too, unless it soon wore off.
        varies = self._unknown_load_ms > _LEAST_VARYING * self._marked_since_ms
        if self._by_flue_ms > self._observed_ms / 2:
            is_unseen = not self._state_ms[1] and self._warm_ms > _LONGEST_WARM_REST_MS
            is_murky = self._state_ms[None] > _MOST_BURNER_UNKNOWN * self._by_flue_ms
            # A burner's least flame hardly shows in the flue, as a stoker's does.
            if is_unseen or is_murky or (varies and site.fuel not in SOLID_FUELS):
                reasons["burner"] = _NO_BURNER
        lacks_load = self._loaded_ms and self._unknown_load_ms  # a signal that dropped out
        if (varies or lacks_load) and self._loaded_ms < _LEAST_LOAD_KNOWN * self._state_ms[1]:
            reasons["fuel"] = _FLAME_VARIES
        if fit and "flow" in fit.withheld:
            reasons["ventilation_loss"] = fit.withheld["flow"]
        elif not self._j_per_m3h and site.is_sealed:
            reasons["ventilation_loss"] = _NO_CHIMNEY_MODEL
        return reasons

    def _firing_figures(self, has_fuel: bool) -> dict[str, float | None]:
        """A condensing boiler's flue loss is less its latent heat, and may be negative."""
        last, firing_ms = self._last, self._state_ms[1]
        scale = firing_ms / (firing_ms - self._unknown_load_ms) if has_fuel and firing_ms else 1
        fuel_j = scale * last.total_fuel_j if has_fuel else None
        loss_j = scale * (last.total_flue_loss_j - self._latent_j)
        loss_pct, gain_pct = self._sensible_pct.value, self._latent_pct.value
        figures = {
            "fuel_kwh": _kwh(fuel_j),
            "flue_loss_kwh": _kwh(loss_j if has_fuel and self._has_flue_loss else None),
            "flue_loss_pct": loss_pct and round(loss_pct - (gain_pct or 0.0), 3),
        }
        if gain_pct is not None:
            figures["latent_gain_kwh"] = _kwh(fuel_j and fuel_j * gain_pct / 100)
            figures["latent_gain_pct"] = round(gain_pct, 3)
        return figures

    def _ventilation_figures(self, flow: FlowFit | None) -> dict[str, Any]:
        if flow is None or not self._j_per_m3h:
            return {"ventilation_loss_kwh": None, "ventilation_loss_interval_kwh": None}
        loss_j = low_j = high_j = 0.0
        from_s = -float("inf")
        for law in (*flow.earlier, flow):
            until_s = law.until_s or float("inf")
            part_j = law.flow_40pa_m3h * sum(
                j
                for hour, j in self._j_per_m3h.items()
                if from_s <= (hour + 0.5) * HOUR_S < until_s
            )
            low, high = loss_factors(law, self._modelled.value or 0.0)
            loss_j, low_j, high_j = loss_j + part_j, low_j + low * part_j, high_j + high * part_j
            from_s = max(from_s, until_s)
        return {
            "ventilation_loss_kwh": _kwh(loss_j),
            "ventilation_loss_interval_kwh": [_kwh(low_j), _kwh(high_j)],
        }

    def _flagged_h(self) -> dict[str, float]:
        flagged_ms: Counter[str] = Counter()
        for flags, duration_ms in self._flags_ms.items():
            flagged_ms.update(dict.fromkeys(names_of(flags, FLAG_NAMES), duration_ms))
        return {name: _hours(duration_ms) for name, duration_ms in sorted(flagged_ms.items())}


def _kwh(energy_j: float | None) -> float | None:
    return None if energy_j is None else round(energy_j / J_PER_KWH, 4)


def _hours(duration_ms: int) -> float:
    return round(duration_ms / _HOUR_MS, 4)
