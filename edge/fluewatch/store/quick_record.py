"""Stored rows as records, in less time than `record_from_row` needs.

The database undoes the scales, and msgspec fills in the fields.
"""

from itertools import starmap
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, CursorResult, Double, cast, func, literal_column

from fluecore.record import FIELDS, Record
from fluewatch.store.schema import records


def _unscaled(name: str, scale: int) -> ColumnElement[Any]:
    column, default = records.c[name], getattr(Record, name)
    if scale != 1:
        return cast(column, Double).op("/")(literal_column(str(scale)))
    return column if default is None else func.coalesce(column, literal_column(str(default)))


COLUMNS = [_unscaled(name, scale).label(name) for name, scale in FIELDS]
_QuickRecord: Any = msgspec.defstruct(
    "QuickRecord", [name for name, _ in FIELDS], bases=(msgspec.Struct, Record), dict=True, eq=False
)


def read(result: CursorResult[Any]) -> list[Record]:
    """The records of a query for `COLUMNS`."""
    return list(starmap(_QuickRecord, result.all()))
