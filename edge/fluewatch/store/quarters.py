"""Sums over each quarter of an hour, from which years can be charted.

Beside the energies as they were recorded, a quarter keeps their `unit_energies`. The flue loss's
mean is weighted by `burn_s`, so `flue_loss_pct_sum` / 100 is the flue loss's own `burn_s`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, func, select

from fluecore.record import FIELDS
from fluewatch.store import unit_energies
from fluewatch.store.schema import ENERGIES, MEANS, QUARTER_S, UNIT_ENERGIES, quarters, records
from fluewatch.store.sql import insert_columns
from fluewatch.store.unit_energies import Boiler, Columns, Floats, filled
from fluewatch.units import DAY_S

_REDO_S = 14 * DAY_S  # at a time, to bound the memory
_MAY_BE_NULL = (*ENERGIES, *UNIT_ENERGIES)
_ONLY_FIRING = ("flue_c", "load_pct")

Integers = NDArray[np.int64]
Sums = dict[str, NDArray[Any]]  # by the table's columns


class _Parts(NamedTuple):
    """Records cut at every quarter of an hour."""

    record: Integers  # the index of the one that it is a part of
    is_first: NDArray[np.bool_]
    quarter_s: Integers
    length_s: Floats
    share: Floats  # of its record


def _merged(name: str) -> str:
    old, new = f"quarters.{name}", f"excluded.{name}"
    if name == "flags":
        return f"{old} | {new}"
    return f"coalesce({old} + {new}, {old}, {new})" if name in _MAY_BE_NULL else f"{old} + {new}"


_ON_CONFLICT = "ON CONFLICT (device_id, start_s) DO UPDATE SET " + ", ".join(
    f"{column.name} = {_merged(column.name)}" for column in quarters.c if not column.primary_key
)


def add(db: Connection, new_records: Columns) -> None:
    _insert(db, _sums(new_records), _ON_CONFLICT)


def _insert(db: Connection, sums: Sums, on_conflict: str = "") -> None:
    insert_columns(db, quarters, {name: one.tolist() for name, one in sums.items()}, on_conflict)


def redo(db: Connection, device_id: int, from_s: float, to_s: float) -> None:
    """Sum again, from the stored records, every quarter that this time touches."""
    boiler, mine = Boiler(db, device_id), quarters.c.device_id == device_id
    first_s, last_s = int(from_s // QUARTER_S) * QUARTER_S, int(-(-to_s // QUARTER_S)) * QUARTER_S
    fields = select(*(records.c[name] for name, _ in FIELDS))
    fields = fields.where(records.c.device_id == device_id)
    for start_s in range(first_s, last_s, _REDO_S):
        end_s = min(start_s + _REDO_S, last_s)
        db.execute(delete(quarters).where(mine, quarters.c.start_s.between(start_s, end_s - 1)))
        near = fields.where(records.c.time_s.between(start_s - DAY_S, end_s - 1))
        if rows := db.execute(near).all():
            sums = _sums(Columns([(boiler, rows)]))
            is_inside = (start_s <= sums["start_s"]) & (sums["start_s"] < end_s)
            _insert(db, {name: one[is_inside] for name, one in sums.items()})


def redo_all(db: Connection) -> None:
    """After a migration."""
    _redo_where(db)


def redo_latent(db: Connection, device_id: int) -> None:
    """After a change of fuel, on which the heat of the condensate depends."""
    _redo_where(db, quarters.c.device_id == device_id, quarters.c.latent_s.is_not(None))


def _redo_where(db: Connection, *conditions: Any) -> None:
    start_s = quarters.c.start_s
    spans = select(quarters.c.device_id, func.min(start_s), func.max(start_s)).where(*conditions)
    for device_id, first_s, last_s in db.execute(spans.group_by(quarters.c.device_id)).all():
        redo(db, device_id, first_s, last_s + QUARTER_S)


def _sums(columns: Columns) -> Sums:
    """Give each quarter that a record reaches its share of the record, by time."""
    device_ids = np.array([boiler.id for boiler in columns.boilers])
    parts = _cut(columns)
    order = np.lexsort((parts.quarter_s, device_ids[parts.record]))
    parts = _Parts._make(field[order] for field in parts)
    owner, quarter_s = device_ids[parts.record], parts.quarter_s
    is_new = (owner[1:] != owner[:-1]) | (quarter_s[1:] != quarter_s[:-1])
    firsts = np.flatnonzero(np.concatenate(([True], is_new)))

    amounts = _energies(columns, parts) | _times_and_means(columns, parts)
    table = np.array(list(amounts.values()))
    totals = np.add.reduceat(filled(table, 0), firsts, axis=1)
    is_unknown = np.logical_and.reduceat(np.isnan(table[: len(_MAY_BE_NULL)]), firsts, axis=1)
    totals[: len(_MAY_BE_NULL)][is_unknown] = np.nan
    starts = filled(columns["started"], 0).astype(np.int64)[parts.record] * parts.is_first
    flags = filled(columns["flags"], 0).astype(np.int64)[parts.record]
    return dict(zip(amounts, totals, strict=True)) | {
        "device_id": owner[firsts],
        "start_s": quarter_s[firsts],
        "starts": np.add.reduceat(starts, firsts),
        "flags": np.bitwise_or.reduceat(flags, firsts),
    }


def _cut(columns: Columns) -> _Parts:
    from_s, duration_s = columns["time_s"], columns["duration_ms"] / 1000
    to_s, first = from_s + duration_s, from_s.astype(np.int64) // QUARTER_S
    counts = np.maximum(np.ceil(to_s / QUARTER_S).astype(np.int64) - first, 1)
    record = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(record)) - (np.cumsum(counts) - counts)[record]
    quarter_s, whole_s = (first[record] + nth) * QUARTER_S, duration_s[record]
    length_s = np.minimum(to_s[record], quarter_s + QUARTER_S)
    length_s -= np.maximum(from_s[record], quarter_s)
    share = np.divide(length_s, whole_s, out=np.ones_like(whole_s), where=whole_s > 0)
    return _Parts(record, nth == 0, quarter_s, length_s, share)


def _energies(columns: Columns, parts: _Parts) -> dict[str, Floats]:
    """Those that may be null come first. The flue loss's mean is weighted as an energy is."""
    whole = {name: columns[name] for name in ENERGIES}
    whole |= zip(UNIT_ENERGIES, unit_energies.of_columns(columns), strict=True)
    loss = whole["flue_loss_pct_sum"] = whole["burn_s"] * columns["flue_loss_pct"]
    whole["flue_loss_pct_s"] = np.where(np.isnan(loss), 0, whole["burn_s"])
    return {name: values[parts.record] * parts.share for name, values in whole.items()}


def _times_and_means(columns: Columns, parts: _Parts) -> dict[str, Floats]:
    firing_s = parts.length_s * (columns["firing"] == 1)[parts.record]
    amounts = {"observed_s": parts.length_s, "firing_s": firing_s}
    for name in MEANS:
        if name != "flue_loss_pct":
            weight_s = firing_s if name in _ONLY_FIRING else parts.length_s
            values = columns[name][parts.record]
            amounts[f"{name}_sum"] = values * weight_s
            amounts[f"{name}_s"] = weight_s * ~np.isnan(values)
    return amounts
