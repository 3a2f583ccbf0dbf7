"""Points for the history chart: single readings close up, and means over longer times."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice, pairwise
from operator import or_
from typing import Any, NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Row

from fluecore.record import Record
from fluewatch.accounts.constants import InForce
from fluewatch.accounts.losses import VENTILATION_ESTIMATED, Losses
from fluewatch.accounts.sums import Books, ventilation_j
from fluewatch.report import periods
from fluewatch.store import history, records, unit_energies
from fluewatch.store.devices import Device
from fluewatch.units import DAY_S

LONGEST_DETAIL_S = 12 * 3600
MOST_RECORDS = 600
MOST_MEANS = 400
STEPS_S = (900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
LOOK_BACK_S = 900  # a record that began this much earlier may reach into the chart
NEAR_S = 65  # just over the longest sample interval
CHANNELS = (
    "draught_pa",
    "flue_c",
    "o2_pct",
    "water_c",
    "room_c",
    "outdoor_c",
    "load_pct",
    "return_c",
)
NAMES = ("ventilation_loss_w", "firing_pct", *CHANNELS)


class History(BaseModel):
    """Columns of equal length. A null is a gap."""

    step_s: int | None = Field(description="What each mean spans; null for readings and records.")
    is_estimated: bool = Field(description="Whether some ventilation loss rests on a model.")
    flow_basis: str | None = Field(description="measured, learnt or assumed.")
    ventilation_loss_factors: tuple[float, float] | None = Field(
        description="The loss times these is its 90 % interval."
    )
    time_s: list[float] = Field(description="For a mean, the middle of its span.")
    series: dict[str, list[float | None]]


class _Point(NamedTuple):
    time_s: float
    values: dict[str, float | None]


def history_of(db: Connection, device: Device, from_s: int, to_s: int) -> History:
    books = Books(db, device)
    now = books.constants.at(to_s)
    if to_s - from_s <= LONGEST_DETAIL_S:
        found = records.between(db, device.id, from_s - LOOK_BACK_S, to_s)
        stretches = list(islice(found, MOST_RECORDS + 1))
        if len(stretches) <= MOST_RECORDS:
            live = history.live_between(db, device.id, from_s - LOOK_BACK_S, to_s)
            points = _detail(stretches, live)
            return _columns(_corrected(points, books, stretches), None, stretches, now)
    step_s, edges_s = _steps(db, device, from_s, to_s)
    spans = books.between(edges_s)
    return _columns([_mean(span) for span in spans], step_s, spans, now)


def _corrected(points: list[_Point], books: Books, stretches: list[Record]) -> list[_Point]:
    """Each loss moves by the factor by which today's flow law moves that of its record."""
    lossy = [record for record in stretches if record.ventilation_loss_j]
    boiler = unit_energies.Boiler(books.db, books.device.id)
    units = unit_energies.of_rows(boiler, [record.to_row() for record in lossy])
    starts_s, factors = [record.time_s or 0 for record in lossy], []
    for record, start_s, (_, _, idle_j, idle_log_j) in zip(lossy, starts_s, units, strict=True):
        recorded_j = record.ventilation_loss_j or 0
        loss_j = ventilation_j(books.constants.at(start_s), recorded_j, idle_j, idle_log_j)
        factors.append(loss_j and loss_j / recorded_j)
    for time_s, values in points if factors else ():
        factor = factors[max(bisect_right(starts_s, time_s) - 1, 0)]
        if loss_w := values.get("ventilation_loss_w"):
            values["ventilation_loss_w"] = factor and factor * loss_w
    return points


def _columns(
    points: list[_Point], step_s: int | None, sources: Sequence[Record | Losses], now: InForce
) -> History:
    def rounded(value: float | None) -> float | None:
        return None if value is None else round(value, 2)

    flags = reduce(or_, (source.flags for source in sources), 0)
    return History(
        step_s=step_s,
        is_estimated=bool(flags & VENTILATION_ESTIMATED),
        flow_basis=now.flow.basis if now.flow else None,
        ventilation_loss_factors=now.ventilation_interval(1.0, flags),
        time_s=[point.time_s for point in points],
        series={name: [rounded(point.values.get(name)) for point in points] for name in NAMES},
    )


def _steps(db: Connection, device: Device, from_s: int, to_s: int) -> tuple[int, Sequence[int]]:
    """The length of a step, and the edges of those steps that lie within the history."""
    shortest_s = (to_s - from_s) / MOST_MEANS
    days = math.ceil(shortest_s / DAY_S)
    step_s = next((step_s for step_s in STEPS_S if step_s >= shortest_s), days * DAY_S)
    first_s, last_s = history.extent(db, device.id) or (0, 0)
    from_s, to_s = max(from_s, first_s), min(to_s, last_s)
    if from_s >= to_s:
        return step_s, []
    if step_s < DAY_S:
        return step_s, range(from_s - from_s % step_s, to_s + step_s, step_s)
    midnights_s = periods.edges("day", from_s, to_s, device.site.zone)
    return step_s, [*midnights_s[:-1:days], midnights_s[-1]]


def _mean(span: Losses) -> _Point:
    values = {name: getattr(span, name) for name in CHANNELS}
    if span.observed_h and span.firing_h is not None:
        values["firing_pct"] = 100 * span.firing_h / span.observed_h
        if span.ventilation_loss_kwh is not None:
            values["ventilation_loss_w"] = 1000 * span.ventilation_loss_kwh / span.observed_h
    return _Point((span.start_s + span.end_s) / 2, values)


def _detail(stretches: list[Record], live: Sequence[Row[Any]]) -> list[_Point]:
    """Live readings where there are any, and the ends of records elsewhere."""
    live_s = [row.time_s for row in live]

    def is_alone(end: _Point) -> bool:
        return bisect_left(live_s, end.time_s - NEAR_S) == bisect_left(live_s, end.time_s + NEAR_S)

    ends = [end for record in stretches for end in _ends(record) if is_alone(end)]
    points = sorted([*map(_reading, live), *ends], key=lambda point: point.time_s)
    return list(_with_gaps(points, [_bounds_s(record) for record in stretches]))


def _bounds_s(record: Record) -> tuple[float, float]:
    start_s = record.time_s or 0
    return start_s, start_s + record.duration_ms / 1000


def _reading(row: Row[Any]) -> _Point:
    values = dict(row.readings, firing_pct=None if row.firing is None else 100 * row.firing)
    if "flue_loss_pct" not in values:  # the probe has not settled on a flame
        values["o2_pct"] = None
    return _Point(row.time_s, values)


def _ends(record: Record) -> tuple[_Point, _Point]:
    values = {name: getattr(record, name) for name in CHANNELS}
    if record.firing is not None:
        values["firing_pct"] = 100 * record.firing
    if record.firing:
        values["ventilation_loss_w"] = 0
    elif record.ventilation_loss_j is not None and record.duration_ms:
        values["ventilation_loss_w"] = 1000 * record.ventilation_loss_j / record.duration_ms
    start_s, end_s = _bounds_s(record)
    return (
        _Point(start_s, values | {"flue_c": record.flue_start_c}),
        _Point(max(int(end_s) - 1, start_s), values | {"flue_c": record.flue_end_c}),
    )


def _with_gaps(points: list[_Point], recorded: list[tuple[float, float]]) -> Iterator[_Point]:
    """Break the line between points that are far apart, unless a record lies between them."""
    yield from points[:1]
    for before, point in pairwise(points):
        middle_s = (before.time_s + point.time_s) / 2
        is_far = point.time_s - before.time_s > 2 * NEAR_S
        if is_far and not any(start_s <= middle_s <= end_s + 1 for start_s, end_s in recorded):
            yield _Point(middle_s, {})
        yield point
