"""Years of records as CSV, against bare `sqlite3` and `csv`.

The baseline writes the stored integers as they are. The export also scales them, dates them, names
the flags and corrects the energies. The two take turns, so that a change in the machine's speed
falls on both.
"""

import csv
import io
import sqlite3
import time
from collections.abc import Iterable
from contextlib import closing
from itertools import islice
from typing import Any

from fluetools.bench.years import history_of
from fluewatch.report import export, stored

ROWS_A_TURN = 2000


def run(long: bool) -> dict[str, Any]:
    years = 5 if long else 1
    with (
        history_of(years) as (path, store, device, count),
        store.snapshot() as db,
        closing(sqlite3.connect(path)) as bare,
    ):
        lines = export.lines(db, device, "records", *stored.bounds_s(device, None, None))
        rows = bare.execute("SELECT * FROM records ORDER BY device_id, time_s")
        ours_s = baseline_s = 0.0
        exported = 0
        for _ in range(0, count + 1, ROWS_A_TURN):
            began_s = time.process_time()
            exported += "".join(islice(lines, ROWS_A_TURN)).count("\n")
            ours_s += time.process_time() - began_s
            baseline_s += _bare_cpu_s(islice(rows, ROWS_A_TURN))
    if exported != count + 1:
        raise RuntimeError(f"{exported} lines were exported for {count} records and a header")
    return {
        "export_years": years,
        "export_records": count,
        "export_cpu_s": round(ours_s, 1),
        "export_baseline_cpu_s": round(baseline_s, 1),
        "export_ratio": round(baseline_s / ours_s, 2),
    }


def _bare_cpu_s(rows: Iterable[Any]) -> float:
    began_s = time.process_time()
    csv.writer(io.StringIO()).writerows(rows)
    return time.process_time() - began_s
