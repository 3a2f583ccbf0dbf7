"""What gives a record's energies under other constants than those it was made with.

- `burn_s`: how long the full fuel rate would take to burn its fuel.
- `latent_s`: the same for the heat of its condensate.
- `idle_j_per_m3h`: the ventilation loss for each m³/h of idle flow, at `USUAL_EXPONENT`.
- `idle_log_j_per_m3h`: that, times ln(draught / 40 Pa), which carries it to another exponent.

Many records are worked out at once, in arrays that have NaN for what is unknown.
"""

import struct
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from fluecore.energies import latent_pct
from fluecore.models.draught import flow_m3h, idle_loss_w
from fluecore.record import DRAUGHT_MODELLED, FIELDS, PARTIAL, record_from_row
from fluecore.site import USUAL_ROOM_C, Site
from fluewatch.store.schema import devices
from fluewatch.store.sql import with_nan, with_none

USUAL_EXPONENT = 0.61  # the stored sums rest on it, so it must never change
_USUAL_DRAUGHT_PA = 20.0
_WET_GAS_C = 70.0  # over the dew point of any fuel
# A record's means give its flow law within these factors, on the simulated plant 199 times in 200.
_SAME_FLOW = (0.97, 1.09)

_INDEX = {name: index for index, (name, _) in enumerate(FIELDS)}
_SCALE = dict(FIELDS)
_pick_means = itemgetter(*map(_INDEX.get, ("draught_pa", "draught_sd_pa", "flue_c", "room_c")))
_pick_loss = itemgetter(*map(_INDEX.get, ("ventilation_loss_j", "duration_ms", "flags")))

Row = Sequence[Any]
Floats = NDArray[np.float64]
Units = Sequence[float | None]  # as UNIT_ENERGIES


class Boiler:
    """Its settings are read only for the few records that need them."""

    def __init__(self, db: Connection, device_id: int) -> None:
        self._db, self.id = db, device_id

    @cached_property
    def _settings(self) -> dict[str, Any]:
        query = select(devices.c.site, devices.c.board_model).where(devices.c.id == self.id)
        site, fitted = self._db.execute(query).first() or ({}, {})
        return {key: value for key, value in (site | fitted).items() if value is not None}

    def setting(self, key: str) -> Any:
        """As its board has been told."""
        return self._settings.get(key, getattr(Site, key))

    @cached_property
    def told_law(self) -> tuple[float, float]:
        return self.setting("flow_40pa_m3h"), self.setting("flow_exponent")


class Columns:
    """Some boilers' records, one boiler after another, by field. There is at least one."""

    def __init__(self, boilers_rows: Sequence[tuple[Boiler, Sequence[Row]]]) -> None:
        self.rows = [row for _, rows in boilers_rows for row in rows]
        self.boilers = [boiler for boiler, rows in boilers_rows for _ in rows]
        self._given = dict(zip(_INDEX, zip(*self.rows, strict=True), strict=True))
        self._cells: dict[str, Sequence[float]] = {}
        self._arrays: dict[str, Floats] = {}

    def cells(self, name: str) -> Sequence[float]:
        """As on the wire, but with NaN for None."""
        if name not in self._cells:
            self._cells[name] = with_nan(self._given[name])
        return self._cells[name]

    def __getitem__(self, name: str) -> Floats:
        """In the field's own unit."""
        if name not in self._arrays:
            packed = struct.pack(f"{len(self.rows)}d", *self.cells(name))  # quicker than numpy
            self._arrays[name] = np.frombuffer(packed) / _SCALE[name]
        return self._arrays[name]


def of_rows(boiler: Boiler, rows: Sequence[Row]) -> list[Units]:
    """Each row's four, with None for the unknown."""
    arrays = of_columns(Columns([(boiler, rows)])) if rows else ()
    return list(zip(*(with_none(array.tolist()) for array in arrays), strict=True))


def of_columns(records: Columns) -> tuple[Floats, Floats, Floats, Floats]:
    """A record with no load counts as the full flame here. Whoever reads the sums judges that."""
    flame_s = (records["duration_ms"] - filled(records["purge_ms"], 0)) / 1000
    burn_s = records["firing"] * flame_s * (filled(records["load_pct"], 100) / 100)
    flow_40pa_m3h, exponent = _idle_laws(records)
    log_draught = np.log(np.maximum(filled(records["draught_pa"], _USUAL_DRAUGHT_PA), 1) / 40)
    to_usual = np.exp((USUAL_EXPONENT - exponent) * log_draught)
    idle_j = records["ventilation_loss_j"] / flow_40pa_m3h * to_usual
    return burn_s, burn_s * _latent_pct(records) / 100, idle_j, idle_j * log_draught


def filled(values: Floats, default: float | Floats) -> Floats:
    return np.where(np.isnan(values), default, values)


def _latent_pct(records: Columns) -> Floats:
    gas_c = filled(records["flue_c"], records["return_c"])
    gain_pct = np.full_like(gas_c, np.nan)
    for at in np.flatnonzero((records["firing"] == 1) & (gas_c < _WET_GAS_C)).tolist():
        record = record_from_row(tuple(records.rows[at]))
        gain_pct[at] = latent_pct(record, records.boilers[at].setting("fuel")) or 0.0
    return gain_pct


def _idle_laws(records: Columns) -> tuple[Floats, Floats]:
    """The flow at 40 Pa and the exponent behind each ventilation loss."""
    has_loss = (records["firing"] == 0) & ~np.isnan(records["ventilation_loss_j"])
    is_named = (records["flow_40pa_m3h"] > 0) & (records["flow_exponent"] > 0)
    flow_40pa_m3h = np.where(has_loss & is_named, records["flow_40pa_m3h"], np.nan)
    exponent = np.clip(records["flow_exponent"], 0, 1)
    for at in np.flatnonzero(has_loss & ~is_named).tolist():
        flow_40pa_m3h[at], exponent[at] = _unnamed_law(records.boilers[at], records.rows[at])
    return flow_40pa_m3h, exponent


def _unnamed_law(boiler: Boiler, row: Row) -> tuple[float, float]:
    """The flow law behind a record of the first release: its board's, unless its means deny it."""
    told = told_m3h, exponent = boiler.told_law
    draught, scatter, flue, room = _pick_means(row)
    loss_j, duration_ms, flags = _pick_loss(row)
    if None in (draught, scatter, flue) or flags & (PARTIAL | DRAUGHT_MODELLED):
        return told
    draught_pa, scatter_pa = draught / _SCALE["draught_pa"], scatter / _SCALE["draught_sd_pa"]
    rise_k = flue / _SCALE["flue_c"] - (USUAL_ROOM_C if room is None else room / _SCALE["room_c"])
    is_clear = draught_pa > 2 and draught_pa > 1.5 * scatter_pa and rise_k > 5
    if not is_clear or duration_ms <= 0 or loss_j <= 0:
        return told
    gusts = 1 + exponent * (exponent - 1) / 2 * (scatter_pa / draught_pa) ** 2
    w_per_m3h = idle_loss_w(flow_m3h(gusts, exponent, draught_pa), rise_k)
    shown_m3h = 1000 * loss_j / duration_ms / w_per_m3h
    return told if _SAME_FLOW[0] < shown_m3h / told_m3h < _SAME_FLOW[1] else (shown_m3h, exponent)
