"""A whole history analysed again, as after a change of settings, against merely reading it.

The baseline is bare `sqlite3`, which makes a dictionary of each record. The two take turns, so
that a change in the machine's speed falls on both. The history is one winter week, repeated.
"""

import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from fluetools.bench import boards
from fluetools.bench.years import history_of
from fluewatch.service.analysing import rebuild
from fluewatch.service.feeding import CHUNK_RECORDS
from fluewatch.store import agenda


def run(long: bool) -> dict[str, Any]:
    years = 5 if long else 1
    with history_of(years) as (path, store, device, count), closing(_Baseline(path)) as baseline:
        with store.write() as db:
            agenda.request_rebuild(db, device.id)
        began_s = time.process_time()
        rebuild(store, device.id, lambda _: baseline.read_on() or True)
        while baseline.read_on():
            pass
        ours_s = time.process_time() - began_s - baseline.cpu_s
    return {
        "reanalysis_years": years,
        "reanalysis_records": count,
        "reanalysis_cpu_s": round(ours_s, 1),
        "reanalysis_baseline_cpu_s": round(baseline.cpu_s, 2),
        "reanalysis_time_ratio": round(ours_s / baseline.cpu_s, 1),
    }


class _Baseline:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path)
        self._seq, self.cpu_s = 0, 0.0

    def read_on(self) -> bool:
        """Returns whether there was more."""
        began_s = time.process_time()
        found = self._db.execute(
            "SELECT * FROM records WHERE device_id = 1 AND stream = ? AND seq > ? LIMIT ?",
            (boards.STREAM, self._seq, CHUNK_RECORDS),
        )
        names = [column[0] for column in found.description]
        count = len([dict(zip(names, row, strict=True)) for row in found])
        self._seq += count
        self.cpu_s += time.process_time() - began_s
        return count > 0

    def close(self) -> None:
        self._db.close()
