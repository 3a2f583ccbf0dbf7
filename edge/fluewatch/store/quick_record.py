"""Stored rows as records, in less time than `record_from_row` needs.

The database undoes the scales, and msgspec fills in the fields.
"""

from collections.abc import Collection
from itertools import starmap
from typing import Any

import msgspec
from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    bindparam,
    cast,
    func,
    literal_column,
    select,
)

from fluecore.record import FIELDS, Record
from fluewatch.store.schema import records


def _unscaled(name: str, scale: int) -> ColumnElement[Any]:
    column, default = records.c[name], getattr(Record, name)
    if scale != 1:
        return cast(column, Double).op("/")(literal_column(str(scale)))
    return column if default is None else func.coalesce(column, literal_column(str(default)))


class Reader:
    """Reading a field that was `left_out` is an error, so that its default cannot pass for it."""

    def __init__(self, left_out: Collection[str] = ()) -> None:
        scales = {name: scale for name, scale in FIELDS if name not in left_out}
        self._type: Any = msgspec.defstruct(
            "QuickRecord",
            list(scales),
            bases=(msgspec.Struct, Record),
            namespace=dict.fromkeys(left_out, property()),
            dict=True,
            eq=False,
        )
        self._query = (
            select(*starmap(_unscaled, scales.items()))
            .where(
                records.c.device_id == bindparam("device"),
                records.c.stream == bindparam("stream"),
                records.c.seq > bindparam("seq"),
            )
            .order_by(records.c.seq)
            .limit(bindparam("limit"))
        )

    def after(
        self, db: Connection, device_id: int, stream: int, seq: int, limit: int
    ) -> list[Record]:
        values = {"device": device_id, "stream": stream, "seq": seq, "limit": limit}
        return list(starmap(self._type, db.execute(self._query, values).all()))
