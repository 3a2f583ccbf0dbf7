"""The tables. Every `*_s` moment is Unix time, and a change here needs a migration."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    event,
)

from fluecore.record import FIELDS

QUARTER_S = 900  # every zone's midnight falls on a quarter of an hour
ENERGIES = ("fuel_j", "flue_loss_j", "ventilation_loss_j")
# What gives the energies under any fuel rate and flow law: see `unit_energies.py`.
UNIT_ENERGIES = ("burn_s", "latent_s", "idle_j_per_m3h", "idle_log_j_per_m3h")
MEANS = (
    *("draught_pa", "flue_c", "o2_pct", "flue_loss_pct", "water_c", "room_c", "outdoor_c"),
    *("load_pct", "return_c"),
)
# The fields of a record that can outgrow 32 bits.
WIDE_FIELDS = frozenset(
    name for name, _ in FIELDS if name.endswith(("_j", "_ms", "_s")) or name == "seq"
)

metadata = MetaData()
_Json = JSON(none_as_null=True)


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True)


def _device(**options: Any) -> Column[int]:
    key = ForeignKey("devices.id", ondelete="CASCADE")
    return Column("device_id", Integer, key, nullable=False, **options)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


devices = Table(
    "devices",
    metadata,
    _id(),
    _required("name", Text, unique=True),
    _required("label", Text),
    Column("key", Text),  # hex; null once the board has been removed and only its history is kept
    Column("old_key", Text),  # accepted after a rotation, until the board has used the new one
    _required("site", _Json),  # the keys of a site file
    _required("board_model", _Json),  # fitted keys of fluecore.site.Site
    _required("revision", BigInteger),  # rises with every change; also that of `settings` messages
    _required("simulated", Boolean),
    _required("created_s", BigInteger),
    _required("corrections", _Json, server_default="{}"),  # a number for each sensor that needs one
    _required("earlier_sites", _Json, server_default="[]"),  # each {"until_s", "site": old keys}
    _required("from_fuel_log", _Json, server_default="{}"),  # calibrated rates, and prices paid
    sqlite_autoincrement=True,  # a running service must never take a new device for a deleted one
)

# What a board said last. Its times are those of arrival, by the edge's clock.
status = Table(
    "status",
    metadata,
    _device(primary_key=True),
    Column("seen_s", BigInteger),
    Column("live", _Json),  # the body of the last `live` message
    Column("live_s", BigInteger),
    Column("health", _Json),  # the body of the last `health` message
    Column("health_s", BigInteger),
)

# A board's spools have streams from 0 up; each import is a stream below 0.
streams = Table(
    "streams",
    metadata,
    _device(primary_key=True),
    Column("stream", Integer, primary_key=True),
    _required("last_seq", BigInteger),
    _required("alarms", Integer),  # those of the record `last_seq`
    _required("replaced", Boolean),
)

# What is known of each import, beside its stream. It stays after an undo, to keep its number.
imports = Table(
    "imports",
    metadata,
    _device(primary_key=True),
    Column("stream", Integer, primary_key=True),
    _required("state", Text),  # storing, stored, undoing or undone
    Column("files", _Json),  # null, as is `created_s`, for an import by the first release
    Column("created_s", BigInteger),
    _required("made_device", Boolean),
)

# Stretches of time whose records a board made, and the store lacks.
holes = Table(
    "holes",
    metadata,
    _device(primary_key=True),
    Column("from_s", BigInteger, primary_key=True),
    Column("to_s", BigInteger),  # null after a restore, when only the board can tell
)

# Rows as on the wire: each field times its scale. `records.between` gives Record objects.
records = Table(
    "records",
    metadata,
    Column("device_id", Integer, primary_key=True),  # no foreign key: it would slow every insert
    Column("stream", Integer, primary_key=True),
    *(
        Column(name, BigInteger if name in WIDE_FIELDS else Integer, primary_key=name == "seq")
        for name, _ in FIELDS
    ),
    Index("records_by_time", "device_id", "time_s"),
    sqlite_with_rowid=False,
)

# Authentic rows that make no sense. They are receipted, so as not to block a spool, and so kept.
rejects = Table(
    "rejects",
    metadata,
    _device(primary_key=True),
    Column("stream", Integer, primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    _required("content", Text),
)

# Records shared out over quarters of an hour, in the transaction that stores them. Over any set
# of rows, the mean of x is sum(x_sum) / sum(x_s). `flue_c` counts only while firing. An energy is
# null where no record knew it.
quarters = Table(
    "quarters",
    metadata,
    Column("device_id", Integer, primary_key=True),
    Column("start_s", BigInteger, primary_key=True),
    _required("observed_s", Double),
    _required("firing_s", Double),
    _required("starts", Integer),
    _required("flags", Integer),  # those of any record
    *(Column(name, Double) for name in (*ENERGIES, *UNIT_ENERGIES)),
    *(_required(f"{name}_{part}", Double) for name in MEANS for part in ("sum", "s")),
    sqlite_with_rowid=False,
)

# Live readings, thinned and pruned. `time_s` is by the board's clock.
live = Table(
    "live",
    metadata,
    Column("device_id", Integer, primary_key=True),
    Column("time_s", BigInteger, primary_key=True),
    Column("firing", Boolean),
    _required("readings", _Json),  # the message's `values`
    sqlite_with_rowid=False,
)

# What the analysis still has to do. It is apart from `analyses`, so that ingest writes small rows.
agenda = Table(
    "agenda",
    metadata,
    _device(primary_key=True),
    Column("due_s", Double, index=True),  # when to analyse them; null if nothing waits
    _required("ticket", BigInteger),  # counts requests, so that one made meanwhile is not lost
    _required("rebuilds_asked", BigInteger),  # counts requests to start from the first record
    _required("rebuilds_done", BigInteger),
    Column("rebuilt_pct", Double),  # of the records, while a long rebuild is under way
)

analyses = Table(
    "analyses",
    metadata,
    _device(primary_key=True),
    _required("version", BigInteger),  # counts saves, so that two cannot start from the same one
    Column("analysed_s", BigInteger),  # the time of the last record analysed
    Column("position", _Json),  # how far each stream and the service log have been read
    Column("fit", _Json),  # the dump of Analyst.fit()
    Column("state", Text),  # Analyst.state(), as JSON
)

alerts = Table(
    "alerts",
    metadata,
    _id(),
    _device(),
    _required("kind", Text),
    _required("severity", Text),
    _required("summary", Text),
    _required("evidence", _Json),
    _required("next_step", Text),
    _required("raised_s", BigInteger),  # the data's time, as is `cleared_s`
    Column("cleared_s", BigInteger),
    Column("acknowledged_s", BigInteger),
    Column("sentences", _Json),  # `summary` and `next_step` with their values, for other units
    Column("held_until_s", BigInteger),  # the board's live messages had its alarm until then
    Index("alerts_by_time", "device_id", "raised_s"),
)
# In plain SQL, which both databases take: as an Index it would load PostgreSQL's dialect, 3 MB.
ONE_OPEN = "CREATE UNIQUE INDEX one_open_alert ON alerts (device_id, kind) WHERE cleared_s IS NULL"
event.listen(alerts, "after_create", lambda _table, db, **_: db.exec_driver_sql(ONE_OPEN))

# A silence is for a kind, so that it covers the next alert of that kind too.
silences = Table(
    "silences",
    metadata,
    _device(primary_key=True),
    Column("kind", Text, primary_key=True),
    _required("until_s", BigInteger),
)

# The outbox: one row for each change of an alert, written in the same transaction.
notices = Table(
    "notices",
    metadata,
    _id(),
    _device(),
    _required("alert_id", ForeignKey("alerts.id", ondelete="CASCADE"), index=True),
    _required("change", Text),  # raised, changed or cleared
    _required("kind", Text),
    _required("severity", Text),
    _required("summary", Text),
    _required("evidence", _Json),
    _required("next_step", Text),
    _required("time_s", BigInteger),  # the data's time
    _required("created_s", Double),
    Column("done_s", Double, index=True),  # null while the notifier still has to deal with it
    Column("delivered", _Json),  # the targets that already have it
    Column("sentences", _Json),  # as in `alerts`
    sqlite_autoincrement=True,
)

service_log = Table(
    "service_log",
    metadata,
    _id(),
    _device(index=True),
    _required("time_s", BigInteger),
    _required("kind", Text),  # sweep, service or note
    _required("note", Text),
    sqlite_autoincrement=True,  # the analysis remembers the last id that it has read
)

# Amounts are as they were typed, so that they follow a corrected kind of fuel.
fuel_log = Table(
    "fuel_log",
    metadata,
    _id(),
    _device(index=True),
    _required("time_s", BigInteger),
    _required("kind", Text),  # delivery, full, level or meter
    _required("amount", Double),
    _required("unit", Text),
    Column("price", Double),  # for one of that unit
    sqlite_autoincrement=True,
)

# The stock and the running cost as last worked out, for those who ask every few seconds.
fuel_figures = Table(
    "fuel_figures", metadata, _device(primary_key=True), _required("figures", _Json)
)

# Boilers fed by other makers' sensors. One process at a time has a turn at each: see `feeds.py`.
feeds = Table(
    "feeds",
    metadata,
    _device(primary_key=True),
    _required("turn", Integer),
    _required("held_until_s", BigInteger),
    _required("report", _Json),  # each source's channels and notes, for the page
)

credentials = Table(
    "credentials",
    metadata,
    _id(),
    _required("kind", Text),  # login, token, session or link
    _required("name", Text),
    _required("role", Text),  # read or admin
    _required("secret_hash", Text, unique=True),
    _required("created_s", BigInteger),
    Column("expires_s", BigInteger),
    Index("credentials_by_name", "kind", "name"),
)
