"""What the page, the API and the report read. A query costs what it shows, not what is kept."""

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from operator import add
from typing import Any

from sqlalchemy import BigInteger, Connection, Double, Row, bindparam, case, func, select

from fluecore.record import (
    BURNER_INFERRED,
    DRAUGHT_MODELLED,
    FIELDS,
    FLAME_VARIES,
    PARTIAL,
    ROOM_ASSUMED,
    TOTALS,
)
from fluewatch.alerts import SEVERITIES, Alert
from fluewatch.analysis import Fit
from fluewatch.analysis.fit import FlowFit
from fluewatch.store import agenda, holes, schema
from fluewatch.store.alerts import from_row
from fluewatch.store.schema import (
    ENERGIES,
    MEANS,
    UNIT_ENERGIES,
    alerts,
    devices,
    quarters,
    records,
    status,
)

SHOWN_FLAGS = (BURNER_INFERRED, DRAUGHT_MODELLED, ROOM_ASSUMED, PARTIAL)

_q = quarters.c
_from_s, _to_s = (bindparam(name, type_=BigInteger) for name in ("from_s", "to_s"))
_is_burner_known = func.count(_q.burn_s) > 0
_TOTALLED = ("observed_s", "flue_loss_pct_sum", "flue_loss_pct_s", "load_pct_s")
_FLAME_MEMORY_QUARTERS = 500  # with a firing in them: a week or two of winter
_SUMS = select(
    _from_s.label("start_s"),
    _to_s.label("end_s"),
    *(func.sum(_q[name]).label(name) for name in (*_TOTALLED, *ENERGIES, *UNIT_ENERGIES)),
    func.sum(_q.observed_s).filter(_q.burn_s.is_not(None)).label("known_s"),
    *(case((_is_burner_known, func.sum(_q[x]))).label(x) for x in ("firing_s", "starts")),
    *(
        (func.sum(_q[f"{x}_sum"]) / func.nullif(func.sum(_q[f"{x}_s"]), 0, type_=Double)).label(x)
        for x in MEANS
    ),
    # SQLite has no aggregate that ORs bits.
    reduce(add, [func.max(_q.flags.bitwise_and(bit)) for bit in SHOWN_FLAGS]).label("flags"),
).where(_q.device_id == bindparam("device"), _q.start_s >= _from_s, _q.start_s < _to_s)


def extent(db: Connection, device_id: int) -> tuple[int, int] | None:
    """When the first record starts and the last one ends."""
    mine = select(records.c.time_s, records.c.duration_ms).where(records.c.device_id == device_id)
    first = db.execute(mine.order_by(records.c.time_s).limit(1)).first()
    last = db.execute(mine.order_by(records.c.time_s.desc()).limit(1)).first()
    return (
        (first.time_s, last.time_s + max(last.duration_ms // 1000, 1)) if first and last else None
    )


def sums(db: Connection, device_id: int, edges_s: Sequence[int]) -> list[Row[*tuple[Any, ...]]]:
    """A row of sums and means between each two edges, which fall on quarters of an hour."""
    # A query for each span needs no sorting, and so is quicker than one that groups them all.
    return [
        db.execute(_SUMS, {"device": device_id, "from_s": from_s, "to_s": to_s}).one()
        for from_s, to_s in pairwise(edges_s)
    ]


def has_flame_varied(db: Connection, device_id: int) -> bool:
    """Whether the monitor has seen that, in the latest firings that had no load."""
    without_load = select(_q.flags).where(
        _q.device_id == device_id, _q.firing_s > _q.load_pct_s + 1
    )
    latest = db.scalars(without_load.order_by(_q.start_s.desc()).limit(_FLAME_MEMORY_QUARTERS))
    return any(flags & FLAME_VARIES for flags in latest.all())


def live_between(
    db: Connection, device_id: int, from_s: int, to_s: int
) -> Sequence[Row[*tuple[Any, ...]]]:
    live = schema.live.c
    query = select(live.time_s, live.firing, live.readings).where(
        live.device_id == device_id, live.time_s.between(from_s, to_s)
    )
    return db.execute(query.order_by(live.time_s)).all()


def fit_of(db: Connection, device_id: int) -> Fit:
    analyses = schema.analyses.c
    return Fit.model_validate(
        db.scalar(select(analyses.fit).where(analyses.device_id == device_id)) or {}
    )


def flows(db: Connection) -> dict[int, FlowFit]:
    """The flow law of each device that has one, without reading the rest of its fit."""
    found = db.execute(select(schema.analyses.c.device_id, schema.analyses.c.fit["flow"]))
    return {device_id: FlowFit.model_validate(flow) for device_id, flow in found if flow}


def analysis_version(db: Connection, device_id: int) -> int | None:
    """It changes whenever the fit may have."""
    analyses = schema.analyses.c
    version: int | None = db.scalar(select(analyses.version).where(analyses.device_id == device_id))
    return version


def latest_alerts(db: Connection, device_id: int, limit: int, offset: int = 0) -> list[Alert]:
    """Newest first."""
    mine = select(alerts).where(alerts.c.device_id == device_id)
    query = mine.order_by(alerts.c.raised_s.desc(), alerts.c.id.desc()).limit(limit).offset(offset)
    return [from_row(row) for row in db.execute(query)]


def alert_of(db: Connection, device_id: int, alert_id: int) -> Alert | None:
    mine = select(alerts).where(alerts.c.device_id == device_id, alerts.c.id == alert_id)
    row = db.execute(mine).first()
    return from_row(row) if row else None


def open_alerts(db: Connection, device_ids: Collection[int]) -> dict[int, list[Alert]]:
    found: dict[int, list[Alert]] = {device_id: [] for device_id in device_ids}
    query = select(alerts).where(alerts.c.device_id.in_(device_ids), alerts.c.cleared_s.is_(None))
    for row in db.execute(query):
        found[row.device_id].append(from_row(row))
    return found


def silenced_until(db: Connection, device_id: int, now_s: float) -> dict[str, int]:
    silences = schema.silences.c
    query = select(silences.kind, silences.until_s).where(
        silences.device_id == device_id, silences.until_s > int(now_s)
    )
    return {row.kind: row.until_s for row in db.execute(query)}


def ranked(db: Connection, search: str = "") -> Sequence[Row[*tuple[Any, ...]]]:
    """Every matching device's id and `rank`, worst first: 3 is critical, and 0 is no alert."""
    rank = case({name: rank for rank, name in enumerate(SEVERITIES, 1)}, value=alerts.c.severity)
    troubled = (
        select(alerts.c.device_id, func.max(rank).label("rank"), func.count().label("alerts"))
        .where(alerts.c.cleared_s.is_(None))
        .group_by(alerts.c.device_id)
        .subquery()
    )
    worst = func.coalesce(troubled.c.rank, 0).label("rank")
    query = select(devices.c.id, worst).outerjoin(troubled, troubled.c.device_id == devices.c.id)
    if search:
        query = query.where(
            devices.c.name.icontains(search, autoescape=True)
            | devices.c.label.icontains(search, autoescape=True)
        )
    order = worst.desc(), func.coalesce(troubled.c.alerts, 0).desc(), devices.c.name
    return db.execute(query.order_by(*order)).all()


def some_names(db: Connection, limit: int) -> list[str]:
    return list(db.scalars(select(devices.c.name).order_by(devices.c.name).limit(limit)))


def summaries(
    db: Connection, device_ids: Collection[int] | None = None
) -> Sequence[Row[*tuple[Any, ...]]]:
    """Each device's name, last messages, soot rise and rebuild: of these devices, or of all."""
    rise_k = schema.analyses.c.fit["soot_rise_k"].as_float().label("soot_rise_k")
    rebuilt_pct = agenda.REBUILT_PCT.label("rebuilt_pct")
    query = select(status, devices.c.name, rise_k, rebuilt_pct).select_from(
        devices.join(status).join(schema.analyses).outerjoin(schema.agenda)
    )
    return db.execute(
        query if device_ids is None else query.where(devices.c.id.in_(device_ids))
    ).all()


def lifetime_totals(db: Connection, name: str | None = None) -> Sequence[Row[*tuple[Any, ...]]]:
    """What each device's boards have counted. Summed over its streams, a total never falls."""
    streams = schema.streams
    is_last = (
        (records.c.device_id == streams.c.device_id)
        & (records.c.stream == streams.c.stream)
        & (records.c.seq == streams.c.last_seq)
    )
    query = (
        select(devices.c.name, *(func.sum(records.c[key]).label(key) for key in TOTALS))
        .select_from(devices.join(streams).outerjoin(records, is_last))
        .where(streams.c.stream >= 0, ~holes.IS_AWAITED)
    )
    if name is not None:
        query = query.where(devices.c.name == name)
    return db.execute(query.group_by(devices.c.name)).all()


def alerts_in_force(db: Connection) -> Sequence[Row[*tuple[Any, ...]]]:
    query = select(devices.c.name, alerts.c.kind, alerts.c.severity).join(alerts)
    return db.execute(query.where(alerts.c.cleared_s.is_(None))).all()


def start_after(db: Connection, device_id: int, from_s: int, to_s: int, count: int) -> int | None:
    """Where a page of about `count` records ends, so that no second is split between pages."""
    time_s = records.c.time_s
    later = select(time_s).where(records.c.device_id == device_id, time_s > from_s, time_s < to_s)
    found: int | None = db.scalar(later.order_by(time_s).offset(count).limit(1))
    return found


def record_pages(
    db: Connection, device_id: int, from_s: int, to_s: int, count: int
) -> Iterator[Sequence[tuple[Any, ...]]]:
    """Rows as on the wire, in time order, about `count` at a time."""
    own = records.c
    query = (
        select(*(own[name] for name, _ in FIELDS))
        .where(own.device_id == device_id, own.time_s >= _from_s, own.time_s < _to_s)
        .order_by(own.time_s, own.stream, own.seq)
    )
    while from_s < to_s:
        end_s = start_after(db, device_id, from_s, to_s, count) or to_s
        with db.execute(query, {"from_s": from_s, "to_s": end_s}) as found:
            rows = found.cursor.fetchall()  # the driver's own tuples, which are far quicker
        if rows:
            yield rows
        from_s = end_s
