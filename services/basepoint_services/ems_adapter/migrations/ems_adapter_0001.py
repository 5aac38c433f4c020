"""The EMS's tables and latest scan, and the operators' overrides."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "ems_adapter_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA ems_adapter")
    op.create_table(
        "bus_tables",
        sa.Column("table_id", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("names", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("x", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("y", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("table_id"),
        schema="ems_adapter",
    )
    op.create_table(
        "deployments",
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("reserve", sa.Text(), nullable=False),
        sa.Column("mw", sa.Double(), nullable=False),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("resource", "reserve"),
        schema="ems_adapter",
    )
    op.create_table(
        "dispatches",
        sa.Column("sequence", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("sequence"),
        schema="ems_adapter",
    )
    op.create_table(
        "documents",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name"),
        schema="ems_adapter",
    )
    op.create_table(
        "latest_scan",
        sa.Column("only", sa.Boolean(), nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("bus_table", sa.Text(), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("loads", sa.LargeBinary(), nullable=False),
        sa.Column("reserve_holders", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("only"),
        schema="ems_adapter",
    )
    op.create_table(
        "overrides",
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("ldl", sa.Double(), nullable=True),
        sa.Column("hdl", sa.Double(), nullable=True),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("resource"),
        schema="ems_adapter",
    )
    op.create_table(
        "pages",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("page", sa.Integer(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("kind", "id", "page"),
        schema="ems_adapter",
    )
    op.create_table(
        "shift_factor_tables",
        sa.Column("table_id", sa.Text(), nullable=False),
        sa.Column("bus_table", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("length", sa.Integer(), nullable=False),
        sa.Column("used_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("table_id", "bus_table"),
        schema="ems_adapter",
    )
