"""Records as lines of CSV. There are some 70 000 a year, so each column is worded as a whole."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from itertools import repeat
from math import inf
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from fluecore.record import ALARM_KINDS, FIELDS, FLAG_NAMES, names_of
from fluewatch.accounts.sums import Books, ventilation_j
from fluewatch.store import history, unit_energies
from fluewatch.store.devices import Device
from fluewatch.store.schema import WIDE_FIELDS
from fluewatch.store.unit_energies import Boiler, Row
from fluewatch.units import DAY_S, HOUR_S, J_PER_KWH

CHUNK_RECORDS = 500  # more would fall out of the processor's cache
_MOST_REMEMBERED = 5000  # of one column's values

_NAMES = [name for name, _ in FIELDS]
_SCALES = dict(FIELDS)
_BITS = {"flags": FLAG_NAMES, "alarms": ALARM_KINDS}
# Later fields come after the first release's columns, which keep their places.
_FIRST = [name for name in _NAMES[: _NAMES.index("ground_c") + 1] if name not in _BITS]
_ORDER = [*_FIRST, *_BITS, *(name for name in _NAMES if name not in (*_FIRST, *_BITS))]
# The `_j` columns are as recorded, and these are under today's constants.
HEADER = ("time", *_ORDER, "fuel_kwh", "flue_loss_kwh", "ventilation_loss_kwh")
_TIME, _FIRING, _LOAD, _LOSS_PCT, _FUEL_J, _VENTILATION_J = map(
    _NAMES.index, ("time_s", "firing", "load_pct", "flue_loss_pct", "fuel_j", "ventilation_loss_j")
)


class _Words(dict[Any, str]):
    """Remembers the text of each value, since most come again and again."""

    def __init__(self, word: Callable[[Any], str]) -> None:
        super().__init__({None: ""})
        self._word = word

    def __missing__(self, value: Any) -> str:
        text = self._word(value)
        if len(self) < _MOST_REMEMBERED:
            self[value] = text
        return text


def _wording(name: str) -> Callable[[Sequence[Any]], Iterable[str]]:
    """What turns a column of this field into cells."""
    scale = _SCALES[name]
    if name in _BITS:
        return partial(map, _Words(lambda bits: " ".join(names_of(bits, _BITS[name]))).__getitem__)
    if name in WIDE_FIELDS:  # these seldom repeat
        return lambda column: ["" if value is None else f"{value}" for value in column]
    word: Callable[[int], str] = str if scale == 1 else lambda value: str(value / scale)
    return partial(map, _Words(word).__getitem__)


def _times(label: str, zone: ZoneInfo) -> Callable[[Sequence[int]], Iterable[str]]:
    """The zone is asked once a day, except on a day on which its clock changes."""
    clock = [f"{second // 60:02}:{second % 60:02}" for second in range(HOUR_S)]

    @lru_cache(1)
    def steady_offset(day: int) -> tuple[int, str] | None:
        first, last = (datetime.fromtimestamp(at * DAY_S, zone) for at in (day, day + 1))
        offset = first.utcoffset() or timedelta()
        is_steady = offset == last.utcoffset()
        return (int(offset.total_seconds()), first.isoformat()[19:]) if is_steady else None

    @lru_cache(1)
    def hour_text(hour: int) -> str:
        return f"{label},{datetime.fromtimestamp(hour * HOUR_S, UTC).isoformat()[:14]}"

    def word(time_s: int) -> str:
        if offset := steady_offset(time_s // DAY_S):
            hour, second = divmod(time_s + offset[0], HOUR_S)
            return f"{hour_text(hour)}{clock[second]}{offset[1]}"
        return f"{label},{datetime.fromtimestamp(time_s, zone).isoformat()}"

    return partial(map, word)


def lines(db: Connection, device: Device, label: str, from_s: int, to_s: int) -> Iterator[str]:
    """Each line begins with `label`."""
    wordings = [(_TIME, _times(label, device.site.zone))]
    wordings += [(_NAMES.index(name), _wording(name)) for name in _ORDER]
    books, boiler = Books(db, device), Boiler(db, device.id)
    for rows in history.record_pages(db, device.id, from_s, to_s, CHUNK_RECORDS):
        columns, empty = list(zip(*rows, strict=True)), (None,) * len(rows)
        cells = [repeat("") if columns[at] == empty else word(columns[at]) for at, word in wordings]
        yield from map(",".join, zip(*cells, _corrected(books, boiler, rows), strict=False))


def _corrected(books: Books, boiler: Boiler, rows: Sequence[Row]) -> Iterator[str]:
    """Each row's last three cells, and the end of its line."""
    changes_s, until_s = [*books.constants.changes_s, inf], -inf
    for row, units in zip(rows, unit_energies.of_rows(boiler, rows), strict=True):
        if row[_TIME] >= until_s:
            now = books.constants.at(row[_TIME])
            until_s, burner_kw = changes_s[bisect_right(changes_s, row[_TIME])], now.burner_kw
        burn_s, latent_s, idle_j, idle_log_j = units
        if not row[_FIRING]:
            fuel = "0" if burner_kw and burn_s is not None else _kwh(row[_FUEL_J])
            yield f"{fuel},,{_kwh(ventilation_j(now, row[_VENTILATION_J], idle_j, idle_log_j))}\r\n"
        elif burn_s is None or (row[_LOAD] is None and books.is_flame_varying(now)):
            yield ",,\r\n"
        else:
            fuel_j = 1000 * burner_kw * burn_s if burner_kw else row[_FUEL_J]
            latent = latent_s / burn_s if latent_s and now.site.condensing else 0.0
            yield f"{_kwh(fuel_j)},{_kwh(_flue_loss_j(row, fuel_j, latent))},\r\n"


def _flue_loss_j(row: Row, fuel_j: float | None, latent_share: float) -> float | None:
    if fuel_j is None or row[_LOSS_PCT] is None:
        return None
    return float(fuel_j * (row[_LOSS_PCT] / _SCALES["flue_loss_pct"] / 100 - latent_share))


def _kwh(energy_j: float | None) -> str:
    return "" if energy_j is None else f"{energy_j / J_PER_KWH:.6f}"
