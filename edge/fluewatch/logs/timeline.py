"""Puts the rows of all files into one order of time, on disk, so that memory stays flat."""

from collections.abc import Callable, Iterator
from math import inf, nan
from pathlib import Path

import numpy as np

from fluewatch.logs.times.stamps import Floats

# A row is its time, the time until which its values hold, and then the values.
TIME_MS, UNTIL_MS, VALUES = range(3)
UNSAID = inf  # the row says nothing of this channel, whereas NaN says that it is missing
_BUCKET_MS = 6 * 3_600_000
_BATCH_ROWS = 4096


class Timeline:
    """Rows go into a file for each six hours, and each file is sorted as it is read back."""

    def __init__(self, folder: Path, channels: int) -> None:
        self._folder = folder
        self.width = VALUES + channels
        self.repeated = self.conflicting = 0
        self._first_ms, self._last_ms = inf, -inf
        self._latest = np.full((2, channels), -inf)  # each channel's last value and its expiry

    def share_before(self, time_ms: float) -> float:
        """How much of the whole span lies before this time."""
        return (time_ms - self._first_ms) / max(self._last_ms - self._first_ms, 1)

    def add(self, rows: Floats) -> None:
        buckets = rows[:, TIME_MS] // _BUCKET_MS
        if np.any(np.diff(buckets) < 0):
            order = np.argsort(buckets, kind="stable")
            rows, buckets = rows[order], buckets[order]
        for part in np.split(rows, np.flatnonzero(np.diff(buckets)) + 1) if len(rows) else ():
            with (self._folder / f"{part[0, TIME_MS] // _BUCKET_MS:.0f}").open("ab") as file:
                file.write(part.tobytes())
        self._first_ms = rows[:, TIME_MS].min(initial=self._first_ms)
        self._last_ms = rows[:, TIME_MS].max(initial=self._last_ms)

    def in_order(self, fill: Callable[[Floats], Iterator[Floats]]) -> Iterator[Floats]:
        """Batches with one row for each time. What no row says or holds is still UNSAID.

        `fill` may put blank rows between those that were added.
        """
        for rows in self._sorted():
            yield from map(self._hold, fill(rows))

    def _sorted(self) -> Iterator[Floats]:
        waiting: list[Floats] = []
        count = 0
        for bucket in sorted(int(path.name) for path in self._folder.iterdir()):
            waiting.append(self._read_bucket(self._folder / str(bucket)))
            if (count := count + len(waiting[-1])) >= _BATCH_ROWS:
                yield np.concatenate(waiting)
                waiting, count = [], 0
        if waiting:
            yield np.concatenate(waiting)

    def _read_bucket(self, path: Path) -> Floats:
        rows = np.empty((0, self.width))
        with path.open("rb") as file:
            # Merging as it reads keeps many copies of one stretch as small as a single copy.
            while data := file.read(max(_BATCH_ROWS, len(rows)) * self.width * 8):
                more = np.frombuffer(data).reshape(-1, self.width)
                rows = np.concatenate((rows, more))
                if np.any(np.diff(rows[:, TIME_MS]) <= 0):
                    rows = self._merge(rows[np.argsort(rows[:, TIME_MS], kind="stable")])
        return rows

    def _merge(self, rows: Floats) -> Floats:
        """One row for each time. A value beats a missing one, and a later one an earlier one."""
        firsts = np.flatnonzero(np.diff(rows[:, TIME_MS], prepend=-inf))
        if len(firsts) == len(rows):
            return rows
        values = rows[:, VALUES:]
        known, said = np.isfinite(values), values != UNSAID
        merit = (known.astype(int) + said) * len(rows) + np.arange(len(rows))[:, None]
        merged = np.maximum.reduceat(rows, firsts)
        best = np.maximum.reduceat(merit, firsts) % len(rows)
        merged[:, VALUES:] = np.take_along_axis(values, best, axis=0)
        numbers = np.where(known, values, nan)
        spread = np.fmax.reduceat(numbers, firsts) - np.fmin.reduceat(numbers, firsts)
        self.conflicting += int(np.count_nonzero(np.any(spread > 0.05, axis=1)))
        self.repeated += int(np.maximum(np.add.reduceat(known, firsts).max(axis=1) - 1, 0).sum())
        return merged

    def _hold(self, rows: Floats) -> Floats:
        """Fill in what a row leaves unsaid from the last row that said it, while that holds."""
        for channel, values in enumerate(rows[:, VALUES:].T):
            said = values != UNSAID
            if said.all():
                self._latest[:, channel] = values[-1], rows[-1, UNTIL_MS]
                continue
            before = np.cumsum(said)
            held = np.append(self._latest[0, channel], values[said])[before]
            until_ms = np.append(self._latest[1, channel], rows[said, UNTIL_MS])[before]
            self._latest[:, channel] = held[-1], until_ms[-1]
            values[:] = np.where(rows[:, TIME_MS] <= until_ms, held, UNSAID)
        return rows
