"""Statements on many rows at once, without SQLAlchemy's work on each value."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from math import isnan, nan
from typing import Any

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
        _insert_cells(db, table, tuple(chain.from_iterable(rows)), on_conflict)
    elif rows := list(rows):
        db.exec_driver_sql(_statement(table, "%s", 1, on_conflict), rows)


def insert_columns(
    db: Connection, table: Table, columns: Mapping[str, Sequence[float]], on_conflict: str = ""
) -> None:
    """There are numbers for every column. NaN stands for NULL."""
    ordered = [columns[column.name] for column in table.c]
    if db.dialect.name == "sqlite":  # which does that itself, and gets NaN far faster than None
        cells = [nan] * (len(ordered) * len(ordered[0]))
        for at, column in enumerate(ordered):
            cells[at :: len(ordered)] = column
        _insert_cells(db, table, tuple(cells), on_conflict)
    else:
        insert_many(db, table, zip(*map(with_none, ordered), strict=True), on_conflict)


def with_nan(values: Sequence[Any]) -> Sequence[float]:
    """Numbers, with NaN in place of None."""
    try:
        sum(values)  # the quickest way to find a None
    except TypeError:
        return [nan if value is None else value for value in values]
    return values


def with_none(values: Iterable[float]) -> list[float | None]:
    return [None if isnan(value) else value for value in values]


def _insert_cells(db: Connection, table: Table, cells: Row, on_conflict: str) -> None:
    at = 0
    for size in SQLITE_ROWS_AT_ONCE:
        while (end := at + size * len(table.c)) <= len(cells):
            db.exec_driver_sql(_statement(table, "?", size, on_conflict), cells[at:end])
            at = end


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
