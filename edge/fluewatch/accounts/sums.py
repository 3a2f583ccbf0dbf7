"""The stored sums, with the constants applied as they are read."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from math import exp
from typing import Any

from sqlalchemy import Connection, Row

from fluecore.record import FLAME_VARIES, PARTIAL
from fluewatch.accounts.constants import Constants, InForce
from fluewatch.accounts.losses import MEANS, Losses, total
from fluewatch.analysis import Fit
from fluewatch.store import agenda, history, holes
from fluewatch.store.devices import Device
from fluewatch.store.schema import QUARTER_S
from fluewatch.store.unit_energies import USUAL_EXPONENT
from fluewatch.units import DAY_S, HOUR_S, J_PER_KWH

# Of a varying flame's firing time, this share may lack a load and take the mean of the rest.
_MOST_WITHOUT_LOAD = 0.1
_LEAST_BURNER_KNOWN = 0.9  # of the observed time; under this, a sum is marked as low


def on_quarter(time_s: float) -> int:
    return round(time_s / QUARTER_S) * QUARTER_S


def ventilation_j(now: InForce, recorded_j: Any, j_per_m3h: Any, log_j_per_m3h: Any) -> Any:
    """From a quarter's or a record's sums, as `store/unit_energies.py` explains them."""
    if now.flow is None:
        return None
    if not j_per_m3h or now.keeps_recorded_flow:
        return recorded_j
    by_exponent = exp((now.flow.exponent - USUAL_EXPONENT) * log_j_per_m3h / j_per_m3h)
    return now.flow.flow_40pa_m3h * j_per_m3h * by_exponent


class Books:
    """One boiler's sums, for as long as the connection is open."""

    def __init__(self, db: Connection, device: Device, fit: Fit | None = None) -> None:
        self.db, self.device = db, device
        self.fit = fit or history.fit_of(db, device.id)
        self.constants = Constants.of(device, self._fit_to_apply())
        self._changes_s = sorted({on_quarter(at_s) for at_s in self.constants.changes_s})

    def _fit_to_apply(self) -> Fit:
        """Until the history is analysed again, a law that rests on the settings may be old."""
        if not self.fit.flow or self.fit.flow.basis != "learnt":
            entry = agenda.entry(self.db, self.device.id)
            if entry and entry.rebuilds_asked > entry.rebuilds_done:
                return Fit()
        return self.fit

    @cached_property
    def extent(self) -> tuple[int, int] | None:
        return history.extent(self.db, self.device.id)

    def between(self, edges_s: Sequence[int]) -> list[Losses]:
        """The sums between each two edges, which fall on quarters of an hour."""
        return [self._whole(row) for row in history.sums(self.db, self.device.id, edges_s)]

    def over(self, from_s: float, to_s: float) -> Losses:
        return self.between([on_quarter(from_s), on_quarter(to_s)])[0]

    def days(self, from_s: float, to_s: float) -> list[Losses]:
        """Whole runs of 24 hours that end at `to_s`, as far as they reach into the history."""
        first_s, last_s = self.extent or (0, 0)
        ends_s = range(on_quarter(to_s), int(max(from_s, first_s - DAY_S)) - QUARTER_S, -DAY_S)
        return self.between([at_s for at_s in reversed(ends_s) if at_s < last_s + DAY_S])

    def is_flame_varying(self, now: InForce) -> bool:
        """The monitor needs some firings to see it, so its word holds for the earlier ones too."""
        kind = now.site.burner_kind
        return self._was_seen_varying if kind is None else kind != "on_off"

    @cached_property
    def _was_seen_varying(self) -> bool:
        return history.has_flame_varied(self.db, self.device.id)

    @cached_property
    def _holes(self) -> list[tuple[int, int]]:
        return holes.of(self.db, self.device.id)

    def _whole(self, row: Row[Any]) -> Losses:
        changes_s = self._changes_s
        inside = changes_s[bisect_right(changes_s, row.start_s) : bisect_left(changes_s, row.end_s)]
        if inside:
            return total(self.between([row.start_s, *inside, row.end_s]), row.start_s, row.end_s)
        return self._losses(row, self.constants.at((row.start_s + row.end_s) / 2))

    def _losses(self, row: Row[Any], now: InForce) -> Losses:
        burn_s, flags = self._burn_s(row, now), (row.flags or 0) & ~FLAME_VARIES
        if burn_s is None and row.firing_s:
            flags |= FLAME_VARIES
        is_burner_lost = 0 < (row.known_s or 0) < _LEAST_BURNER_KNOWN * (row.observed_s or 0)
        if is_burner_lost or any(row.start_s < to_s and s < row.end_s for s, to_s in self._holes):
            flags |= PARTIAL
        loss_j = ventilation_j(
            now, row.ventilation_loss_j, row.idle_j_per_m3h, row.idle_log_j_per_m3h
        )
        energies = _burnt(row, now, burn_s) | {"ventilation_loss_kwh": _kwh(loss_j)}
        interval = None if loss_j is None else now.ventilation_interval(loss_j / J_PER_KWH, flags)
        priced = {name: kwh for name, kwh in energies.items() if kwh is not None}
        price = now.price_per_kwh
        return Losses(
            row.start_s,
            row.end_s,
            observed_h=(row.observed_s or 0) / HOUR_S,
            known_h=(row.known_s or 0) / HOUR_S,
            firing_h=None if row.firing_s is None else row.firing_s / HOUR_S,
            burn_h=None if burn_s is None else burn_s / HOUR_S,
            starts=row.starts,
            flags=flags,
            ventilation_loss_interval_kwh=interval,
            flow_basis=now.flow.basis if interval and now.flow else None,
            costs={name: kwh * price for name, kwh in priced.items()} if price else {},
            flue_loss_pct=_net_flue_pct(row, now),
            **energies,
            **{name: getattr(row, name) for name in MEANS},
        )

    def _burn_s(self, row: Row[Any], now: InForce) -> float | None:
        without_load_s = (row.firing_s or 0) - (row.load_pct_s or 0)
        if row.burn_s is None or without_load_s < 1 or not self.is_flame_varying(now):
            return None if row.burn_s is None else float(row.burn_s)
        if without_load_s > _MOST_WITHOUT_LOAD * row.firing_s:
            return None
        return float(row.burn_s - without_load_s * (1 - row.load_pct / 100))


def _burnt(row: Row[Any], now: InForce, burn_s: float | None) -> dict[str, float | None]:
    if burn_s is None:
        return {}
    if now.burner_kw is None:  # a rate that has since been taken away, or a log's own
        return {"fuel_kwh": _kwh(row.fuel_j), "flue_loss_kwh": _kwh(row.flue_loss_j)}
    fuel_kwh = now.burner_kw * burn_s / HOUR_S
    kwh_per_s = fuel_kwh / row.burn_s if row.burn_s else 0.0
    is_condensing = now.site.condensing and row.latent_s is not None
    latent_kwh = kwh_per_s * row.latent_s if is_condensing else None
    sensible_kwh = kwh_per_s * row.flue_loss_pct_sum / 100 if row.flue_loss_pct_s else None
    flue_kwh = None if sensible_kwh is None else sensible_kwh - (latent_kwh or 0.0)
    return {"fuel_kwh": fuel_kwh, "flue_loss_kwh": flue_kwh, "latent_gain_kwh": latent_kwh}


def _net_flue_pct(row: Row[Any], now: InForce) -> float | None:
    if row.flue_loss_pct is None:
        return None
    is_condensing = now.site.condensing and row.latent_s and row.burn_s
    return float(row.flue_loss_pct - (100 * row.latent_s / row.burn_s if is_condensing else 0))


def _kwh(energy_j: float | None) -> float | None:
    return None if energy_j is None else energy_j / J_PER_KWH
