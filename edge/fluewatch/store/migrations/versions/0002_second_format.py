"""The second format."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"

_RECORD_FIELDS = (
    "load_pct",
    "return_c",
    "flow_40pa_m3h",
    "flow_exponent",
    "load_end_pct",
    "purge_ms",
    "dead_channels",
    "step_draught_pa",
    "step_o2_20s_pct",
    "step_o2_40s_pct",
    "step_o2_80s_pct",
    "step_o2_160s_pct",
    "step_o2_320s_pct",
)


def upgrade() -> None:
    op.add_column(
        "devices", sa.Column("corrections", sa.JSON(), nullable=False, server_default="{}")
    )
    _add_imports_and_holes()
    _add_fuel()
    op.add_column("agenda", sa.Column("rebuilt_pct", sa.Double()))
    op.add_column("alerts", sa.Column("sentences", sa.JSON(none_as_null=True)))
    op.add_column("alerts", sa.Column("held_until_s", sa.BigInteger()))
    op.add_column("notices", sa.Column("sentences", sa.JSON(none_as_null=True)))
    for name in _RECORD_FIELDS:
        kind = sa.BigInteger() if name == "purge_ms" else sa.Integer()
        op.add_column("records", sa.Column(name, kind))


def _add_imports_and_holes() -> None:
    def device() -> sa.Column[int]:
        key = sa.ForeignKey("devices.id", ondelete="CASCADE")
        return sa.Column("device_id", sa.Integer(), key, primary_key=True)

    op.create_table(
        "imports",
        device(),
        sa.Column("stream", sa.Integer(), primary_key=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("files", sa.JSON(none_as_null=True)),
        sa.Column("created_s", sa.BigInteger()),
        sa.Column("made_device", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "feeds",
        device(),
        sa.Column("turn", sa.Integer(), nullable=False),
        sa.Column("held_until_s", sa.BigInteger(), nullable=False),
        sa.Column("report", sa.JSON(none_as_null=True), nullable=False),
    )
    op.create_table(
        "holes",
        device(),
        sa.Column("from_s", sa.BigInteger(), primary_key=True),
        sa.Column("to_s", sa.BigInteger()),
    )


def _add_fuel() -> None:
    """`bring_up_to_date` then sums the quarters again, which fills their new columns."""
    for name, empty in (("earlier_sites", "[]"), ("from_fuel_log", "{}")):
        op.add_column("devices", sa.Column(name, sa.JSON(), nullable=False, server_default=empty))
    for name in ("burn_s", "latent_s", "idle_j_per_m3h", "idle_log_j_per_m3h"):
        op.add_column("quarters", sa.Column(name, sa.Double()))
    for name in ("load_pct_sum", "load_pct_s", "return_c_sum", "return_c_s"):
        op.add_column("quarters", sa.Column(name, sa.Double(), nullable=False, server_default="0"))

    def device(**options: bool) -> sa.Column[int]:
        key = sa.ForeignKey("devices.id", ondelete="CASCADE")
        return sa.Column("device_id", sa.Integer(), key, nullable=False, **options)  # type: ignore[arg-type]

    op.create_table(
        "fuel_log",
        sa.Column("id", sa.Integer(), primary_key=True),
        device(index=True),
        sa.Column("time_s", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("amount", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("price", sa.Double()),
        sqlite_autoincrement=True,
    )
    figures = sa.Column("figures", sa.JSON(none_as_null=True), nullable=False)
    op.create_table("fuel_figures", device(primary_key=True), figures)
