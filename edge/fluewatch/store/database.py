"""Opening a database, and its transactions."""

import hashlib
import os
import re
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from fluecore.errors import InputError
from fluewatch.config.settings import DATABASE_FILE
from fluewatch.store import damage, latest
from fluewatch.store.migrations import bring_up_to_date, is_blank
from fluewatch.store.pages import log_of
from fluewatch.system.lock import file_lock
from fluewatch.system.private import make_private_file

CREDENTIALS_FILE = "credentials.txt"
BUSY_TIMEOUT_S = 30
ROUTINE_PRAGMAS = (
    "cache_size=-512",  # kB for each connection; the system's own cache does the rest
    "temp_store=DEFAULT",
    "wal_autocheckpoint=4000",  # pages; those written over and over reach the file once
    "journal_size_limit=20000000",
)
BULK_PRAGMAS = (
    "cache_size=-8000",  # holds the pages that some hundreds of boilers are adding to
    "temp_store=MEMORY",  # for the journal with which a statement that adds to rows can be undone
    "wal_autocheckpoint=16000",  # one batch may write a thousand
    "journal_size_limit=80000000",
)
PRAGMAS = (
    "synchronous=FULL",  # a receipt lets the board forget, so a commit must survive a power cut
    "foreign_keys=ON",
    "cache_spill=2000",  # pages; but a large batch stays in memory until its commit
    *ROUTINE_PRAGMAS,
)


class Store:
    """A database in the current format. It may be shared between threads."""

    def __init__(self, location: Path | str, folder: Path | None = None) -> None:
        """Open an SQLite file or a `postgresql://` URL, creating or migrating its tables.

        A database that is cut short, or gone from a folder that had one, is refused. For
        PostgreSQL, that needs the data `folder`.
        """
        self.is_sqlite = isinstance(location, Path)
        self.engine = _sqlite(location) if isinstance(location, Path) else _postgresql(location)
        home = location if isinstance(location, Path) else folder and folder / DATABASE_FILE
        self._latest_file = home and home.with_suffix(latest.SUFFIX)
        # SQLite's own way of waiting for its one writer is to sleep and try again.
        self._sqlite_writer = threading.RLock()
        self._has_written = False
        try:
            self._open(location)
        except DBAPIError as error:
            self.engine.dispose()
            raise InputError(f"cannot open the database {self}: {cause_of(error)}") from error
        except InputError:
            self.engine.dispose()
            raise

    def _open(self, location: Path | str) -> None:
        signs = signs_of_use(location) if isinstance(location, Path) else self._signs_of_use()
        if isinstance(location, Path):
            if location.exists():
                damage.refuse_if_cut(location)
            elif signs:
                raise damage.refusal_of_gone(str(self), signs)
            else:
                _create_file(location)
        with self.read() as db:
            if signs and is_blank(db):
                raise damage.refusal_of_gone(str(self), signs)
        bring_up_to_date(self)
        if self._latest_file and not self._latest_file.exists():
            self.keep_latest()

    def _signs_of_use(self) -> list[Path]:
        """A folder may be pointed at another PostgreSQL database on purpose."""
        known = self._latest_file and latest.load(self._latest_file)
        is_same = known and known.database == str(self)
        return [self._latest_file] if self._latest_file and is_same else []

    def __str__(self) -> str:
        """Where it is, without any password."""
        url = self.engine.url
        host = url.host or url.query.get("host", "")
        return str(url.database) if self.is_sqlite else f"postgresql://{host}/{url.database}"

    @cached_property
    def identity(self) -> str:
        """The same for every process of one site, however each reaches the database."""
        name = str(self.engine.url.database)
        return hashlib.sha256(
            os.fsencode(os.path.realpath(name) if self.is_sqlite else name)
        ).hexdigest()[:8]

    def read(self) -> Connection:
        """A connection for queries, to use in a `with` statement."""
        return self.engine.connect()

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection whose queries all see the same moment."""
        with self.engine.connect() as db:
            isolation = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            db.exec_driver_sql("BEGIN" if self.is_sqlite else isolation)
            yield db

    @contextmanager
    def write(self, *, is_bulk: bool = False) -> Iterator[Connection]:
        """A transaction, durable once the block has ended without an error.

        With `is_bulk`, SQLite keeps more pages in memory and in its log, until one that is not.
        """
        if self.is_sqlite:
            with self._sqlite_writer, self.engine.begin() as db:
                _set_bulk(db, is_bulk)
                db.exec_driver_sql("BEGIN IMMEDIATE")
                yield db
        else:
            with self.engine.begin() as db:
                yield db
        self._has_written = True

    @contextmanager
    def write_in_turn(self) -> Iterator[Connection]:
        """One of a long row of transactions. It ends with a pause, in which others can write."""
        with self.write() as db:
            began_s = time.monotonic()
            yield db
        if self.is_sqlite:  # a waiter sleeps for up to half of its wait so far, and 0.1 s at most
            time.sleep(0.01 + min((time.monotonic() - began_s) / 2, 0.1))

    def lock(self, job: int) -> AbstractContextManager[bool]:
        """Like `claim`, for a job that commands do too, beside the service and each other."""
        return file_lock(Path(f"{self}.lock-{job}")) if self.is_sqlite else self.claim(job)

    @contextmanager
    def claim(self, job: int, item: int = 0) -> Iterator[bool]:
        """Whether this process alone now has `item` of `job`. A process that dies lets go.

        Only one service runs on an SQLite file, so there the answer is always yes.
        """
        if self.is_sqlite:
            yield True
        else:
            with self.engine.connect() as db:
                yield bool(db.scalar(select(func.pg_try_advisory_xact_lock(job, item))))

    def keep_latest(self) -> None:
        """Refresh the folder's copy of what a restore must not turn back, if that is possible."""
        if self._latest_file:
            with suppress(DBAPIError, InputError), self.snapshot() as db:
                latest.save(self._latest_file, latest.read(db, str(self)))

    def last_kept(self) -> latest.Latest | None:
        """That copy, for when the database cannot be read."""
        return latest.load(self._latest_file) if self._latest_file else None

    def close(self) -> None:
        if self._has_written:
            self._has_written = False
            self.keep_latest()
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        """A full disk or a damaged file ends a command with one message."""
        self.close()
        if isinstance(error, DBAPIError):
            raise InputError(f"the database {self} failed: {cause_of(error)}") from error


def cause_of(error: Exception) -> str:
    """One line on what went wrong, without the statement and its values."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    line = (str(cause).splitlines() or [type(cause).__name__])[0]
    if not damage.is_damage(error):
        return line
    remedy = damage.REMEDY if isinstance(cause, sqlite3.Error) else "Restore a backup"
    return f"it is damaged ({line}). {remedy}"


def signs_of_use(path: Path) -> list[Path]:
    """The files that show that there has been a database at `path`."""
    signs = [path.with_suffix(latest.SUFFIX)]
    if path.name == DATABASE_FILE:  # all that a folder of the first release has to show
        signs.append(path.with_name(CREDENTIALS_FILE))
    try:
        if log_of(path).exists() and not path.exists():
            signs.append(log_of(path))
        return [sign for sign in signs if sign.is_file()]
    except OSError as error:
        raise InputError(f"cannot read {path.parent}: {error.strerror}") from error


def _create_file(path: Path) -> None:
    """It appears with its first page, so that an empty file is always a damaged one."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.new")
    make_private_file(draft)  # SQLite gives its side files the same mode
    try:
        with closing(sqlite3.connect(draft)) as db:
            _use_wal(db)
        try:
            os.link(draft, path)  # which fails if another process has come first
        except OSError:
            if not path.exists():  # the file system has no links
                draft.replace(path)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"cannot create {path}: {cause_of(error)}") from error
    finally:
        draft.unlink(missing_ok=True)


def _sqlite(path: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": BUSY_TIMEOUT_S, "isolation_level": None},
        hide_parameters=True,
        max_overflow=-1,
        pool_use_lifo=True,  # the connection used last has the pages and statements at hand
    )
    event.listen(engine, "connect", _set_pragmas)
    return engine


def _set_pragmas(connection: sqlite3.Connection, _: Any) -> None:
    _use_wal(connection)
    for pragma in PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _set_bulk(db: Connection, is_bulk: bool) -> None:
    if db.info.get("is_bulk", False) != is_bulk:
        for pragma in BULK_PRAGMAS if is_bulk else ROUTINE_PRAGMAS:
            db.exec_driver_sql(f"PRAGMA {pragma}")
        db.info["is_bulk"] = is_bulk


def _use_wal(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for a process that is making the same change to a new file."""
    deadline_s = time.monotonic() + BUSY_TIMEOUT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline_s:
                raise
            time.sleep(0.01)


def _postgresql(location: str) -> Engine:
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise InputError("the database must be a URL like postgresql://user:password@host/name")
    # Otherwise the rest of the password would be shown as the host or the name.
    if url.password is not None and re.search(r"://[^:/]*:[^@]*@[^=]*@", location):
        raise InputError("in the database's URL, write an @ in the password as %40")
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"),
            connect_args={"connect_timeout": 10, "tcp_user_timeout": 30_000},
            hide_parameters=True,
            pool_size=8,
        )
    except ImportError as error:
        raise InputError("PostgreSQL needs its driver: install fluewatch[postgres]") from error
