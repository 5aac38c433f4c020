"""Settlement's inputs, and every revision of its LMPs and prices."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "spp_calculator_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA spp_calculator")
    op.create_table(
        "carried_lmps",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("run_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("inputs", sa.Text(), nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.Column("points", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "run_id"),
        schema="spp_calculator",
    )
    op.create_table(
        "definition_pages",
        sa.Column("set_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("page", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("event", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("set_id", "page"),
        schema="spp_calculator",
    )
    op.create_table(
        "definitions",
        sa.Column("effective", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("points", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("effective"),
        schema="spp_calculator",
    )
    op.create_table(
        "emergency_states",
        sa.Column("time", sa.DateTime(timezone=True), autoincrement=False, nullable=False),
        sa.Column("emergency", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("time"),
        schema="spp_calculator",
    )
    op.create_table(
        "intervals",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("emergency", sa.Boolean(), nullable=False),
        sa.Column("floor", sa.Double(), nullable=True),
        sa.Column("runs", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "revision"),
        schema="spp_calculator",
    )
    op.create_table(
        "meter_energy",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("meter", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("energy_mwh", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "meter"),
        schema="spp_calculator",
    )
    op.create_table(
        "point_lmps",
        sa.Column("run_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("lmp", sa.Double(), nullable=False),
        sa.Column("weight_mw", sa.Double(), nullable=False),
        sa.Column("de_energised_buses", sa.Integer(), nullable=False),
        sa.Column("averaged", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "revision", "name"),
        schema="spp_calculator",
    )
    op.create_table(
        "price_overrides",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("point", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("price", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "point"),
        schema="spp_calculator",
    )
    op.create_table(
        "prices",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("price", sa.Numeric(precision=14, scale=2), nullable=False),
        sa.Column("floor_lift", sa.Double(), nullable=False),
        sa.Column("provisional", sa.Boolean(), nullable=False),
        sa.Column("overridden", sa.Boolean(), nullable=False),
        sa.Column("lmps", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("weights", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "revision", "name"),
        schema="spp_calculator",
    )
    op.create_table(
        "progress",
        sa.Column("only", sa.Boolean(), autoincrement=False, nullable=False),
        sa.Column("open_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("last_run_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("waiting_since", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("only"),
        schema="spp_calculator",
    )
    op.create_table(
        "run_revisions",
        sa.Column("run_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("published_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("emergency", sa.Boolean(), nullable=False),
        sa.Column("adder", sa.Double(), nullable=False),
        sa.Column("rules", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("run_id", "revision"),
        schema="spp_calculator",
    )
    op.create_table(
        "runs",
        sa.Column("run_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("corrections", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("stale_reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("run_id"),
        schema="spp_calculator",
    )
    op.create_index(
        "runs_by_time", "runs", ["time", "sequence"], unique=False, schema="spp_calculator"
    )
    op.create_index(
        "runs_stale",
        "runs",
        ["time"],
        unique=False,
        schema="spp_calculator",
        postgresql_where=sa.text("stale_reason IS NOT NULL"),
    )
    op.create_table(
        "stale_intervals",
        sa.Column(
            "interval_start", sa.DateTime(timezone=True), autoincrement=False, nullable=False
        ),
        sa.Column("reason", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("interval_start", "reason"),
        schema="spp_calculator",
    )
