"""Statements on many rows at once, without SQLAlchemy's work on each value."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache
from itertools import islice
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Dialect, Table, Text, TypeDecorator, bindparam
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

# Python gives up its interpreter lock for every SQLite statement, and if another thread is busy,
# waits up to 5 ms to get it back. So one statement writes many rows.
SQLITE_ROWS_AT_ONCE = (64, 8, 1)

Row = tuple[Any, ...]


def insert_many(db: Connection, table: Table, rows: Iterable[Row], on_conflict: str = "") -> None:
    """Each row has a value for every column."""
    if db.dialect.name == "sqlite":
        waiting = iter(rows)  # taken a few at a time, they stay in the processor's cache
        while few := list(islice(waiting, SQLITE_ROWS_AT_ONCE[0])):
            # SQLite stores NaN as NULL, and Python hands it over many times faster than None.
            cells = [nan if value is None else value for row in few for value in row]
            _insert_cells(db, table, tuple(cells), on_conflict)
    elif rows := list(rows):
        db.exec_driver_sql(_statement(table, "%s", 1, on_conflict), rows)


def insert_columns(
    db: Connection, table: Table, columns: Mapping[str, NDArray[Any]], on_conflict: str = ""
) -> None:
    """There is an array of numbers for every column. NaN stands for NULL."""
    arrays = [columns[column.name] for column in table.c]
    if db.dialect.name == "sqlite":  # which takes a whole float for an integer
        rows, most = np.array(arrays).T, SQLITE_ROWS_AT_ONCE[0]
        for at in range(0, len(rows), most):
            _insert_cells(db, table, tuple(rows[at : at + most].ravel().tolist()), on_conflict)
    else:
        insert_many(db, table, zip(*map(with_none, arrays), strict=True), on_conflict)


def with_none(values: NDArray[Any]) -> list[Any]:
    """As a list, with None in place of NaN."""
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return list(cells.tolist())


def _insert_cells(db: Connection, table: Table, cells: Row, on_conflict: str) -> None:
    for size in SQLITE_ROWS_AT_ONCE:
        while len(cells) >= (count := size * len(table.c)):
            db.exec_driver_sql(_statement(table, "?", size, on_conflict), cells[:count])
            cells = cells[count:]


@cache
def _statement(table: Table, mark: str, row_count: int, on_conflict: str) -> str:
    values = ", ".join([f"({', '.join([mark] * len(table.c))})"] * row_count)
    # Otherwise SQLite copies each page first, to undo just this statement. An error undoes all.
    insert = "INSERT OR FAIL" if mark == "?" else "INSERT"
    return f"{insert} INTO {table.name} ({', '.join(table.c.keys())}) VALUES {values} {on_conflict}"


def among_devices(device_id: ColumnElement[int]) -> ColumnElement[bool]:
    """`device_id IN :devices`, with the ids as one value, so that the statement never changes."""
    return _Among(device_id, bindparam("devices", type_=_Ids()))


class _Ids(TypeDecorator[Collection[int]]):
    impl, cache_ok = Text, True

    def process_bind_param(self, value: Collection[int] | None, dialect: Dialect) -> str:
        ids = ",".join(map(str, value or ()))
        return f"[{ids}]" if dialect.name == "sqlite" else f"{{{ids}}}"


class _Among(FunctionElement[bool]):
    inherit_cache = True


@compiles(_Among)
def _write_among(among: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, ids = (compiler.process(part, **options) for part in among.clauses)
    if compiler.dialect.name == "sqlite":
        return f"{column} IN (SELECT value FROM json_each({ids}))"
    return f"{column} = ANY (CAST({ids} AS integer[]))"
