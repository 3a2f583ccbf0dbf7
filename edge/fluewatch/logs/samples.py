"""What the reader hands to the monitor."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fluecore.channels import LOAD
from fluecore.monitor.load import LEAST_PCT
from fluewatch.logs.holding import LATER_REPEAT_MS
from fluewatch.logs.timeline import TIME_MS, VALUES
from fluewatch.logs.times.stamps import Floats
from fluewatch.units import HOUR_S

_BATCH_ROWS = 2048
_HOUR_MS = HOUR_S * 1000
_FIRST_INTERVAL_MS = 900_000  # the longest that the monitor accepts before it knows the pace
_KEPT_OF_REST_MS = 2 * _HOUR_MS  # so that the analysis sees a whole hour of it


class Samples(NamedTuple):
    """Consecutive samples, in the form that the monitor takes."""

    time_ms: list[int]
    burner: list[bool | None]
    readings: Sequence[Sequence[float | None]]


class Table(list[list[float | None]]):
    """Rows of readings, with None for what is missing. `values` has the same, with NaN."""

    def __init__(self, values: Floats) -> None:
        is_known = np.isfinite(values)
        self.values = np.where(is_known, values, np.nan)
        cells = values if is_known.all() else np.where(is_known, values, np.array(None))
        super().__init__(cells.tolist())


class Rest(NamedTuple):
    """Stands for the samples of a time in which the burner was off and nothing was measured."""

    duration_s: int


def as_samples(rows: Floats) -> Iterator[Samples]:
    for start in range(0, len(rows), _BATCH_ROWS):
        part = rows[start : start + _BATCH_ROWS]
        state, values = part[:, VALUES], part[:, VALUES + 1 :]
        if values.shape[1] > LOAD:  # as the monitor would, but a log may also drive a board's pin
            stands_in = ~np.isfinite(state) & np.isfinite(values[:, LOAD])
            state[stands_in] = values[stands_in, LOAD] >= LEAST_PCT
        burner = (state == 1).astype(object)
        burner[~np.isfinite(state)] = None
        time_ms = part[:, TIME_MS].astype(np.int64)
        yield Samples(time_ms.tolist(), burner.tolist(), Table(values))


def as_samples_and_rests(rows: Floats) -> Iterator[Samples | Rest]:
    """Of a long rest, only the start and the end are samples."""
    time_ms = rows[:, TIME_MS]
    is_blank = (rows[:, VALUES] == 0) & ~np.isfinite(rows[:, VALUES + 1 :]).any(axis=1)
    rests_on = is_blank[:-1] & is_blank[1:] & (np.diff(time_ms) == LATER_REPEAT_MS)
    edges = np.flatnonzero(np.diff(rests_on, prepend=False, append=False))
    done = 0
    for first, last in edges.reshape(-1, 2).tolist():
        kept = int(np.searchsorted(time_ms, time_ms[first] + _KEPT_OF_REST_MS))
        if kept < last - 1:
            yield from as_samples(rows[done : kept + 1])
            yield Rest(int(time_ms[last - 1] - time_ms[kept]) // 1000)
            done = last
    yield from as_samples(rows[done:])


def paced(batches: Iterable[Samples | Rest]) -> Iterator[Samples | Rest]:
    """The monitor would take an hourly log's first row for a gap, and any whose next is late."""
    for number, batch in enumerate(batches):
        yield batch if isinstance(batch, Rest) else _with_repeats(batch, opens_log=not number)


def _with_repeats(batch: Samples, opens_log: bool) -> Samples:
    usual_ms = np.median(np.diff(batch.time_ms[:20])) if len(batch.time_ms) > 2 else 0
    if not _FIRST_INTERVAL_MS < usual_ms <= 1.02 * _HOUR_MS:
        return batch
    steps_ms = np.diff(batch.time_ms)
    too_long = steps_ms > _HOUR_MS
    too_long[0] |= opens_log and steps_ms[0] > _FIRST_INTERVAL_MS
    time_ms, burner, readings = list(batch.time_ms), list(batch.burner), list(batch.readings)
    for at in np.flatnonzero(too_long & (steps_ms <= 1.25 * usual_ms))[::-1].tolist():
        time_ms.insert(at + 1, time_ms[at] + _FIRST_INTERVAL_MS)
        burner.insert(at + 1, burner[at])
        readings.insert(at + 1, readings[at])
    return Samples(time_ms, burner, readings)
