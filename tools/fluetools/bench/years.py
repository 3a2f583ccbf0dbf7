"""A store with years of one boiler's records: one winter week, repeated."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from fluetools.bench import boards
from fluewatch.store import Store, records
from fluewatch.store.devices import Device
from fluewatch.store.records import TIME, Delivery
from fluewatch.units import DAY_S

_YEAR_S = 365 * DAY_S
_ROWS_AT_ONCE = 1000


class History(NamedTuple):
    path: Path
    store: Store
    device: Device
    record_count: int


@contextmanager
def history_of(years: int) -> Iterator[History]:
    """It ends yesterday, and has not been analysed."""
    end_s = int(time.time()) - DAY_S
    rows = takewhile(lambda row: row[TIME] < end_s, boards.rows_from(end_s - years * _YEAR_S))
    with tempfile.TemporaryDirectory(prefix="fluewatch-") as folder:
        path = Path(folder, "history.db")
        with Store(path) as store:
            (device,) = boards.add_boilers(store, 1)
            with store.write() as db:
                while part := list(islice(rows, _ROWS_AT_ONCE)):
                    records.add(db, [Delivery(device.id, boards.STREAM, part)])
                count = records.count(db, device.id)
            yield History(path, store, device, count)
