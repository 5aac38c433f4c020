"""The hour's findings and the monitor's designations."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "cct_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA cct")
    op.create_table(
        "designations",
        sa.Column("constraint_name", sa.Text(), nullable=False),
        sa.Column("designation", sa.Text(), nullable=False),
        sa.Column("start_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end_time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("constraint_name"),
        schema="cct",
    )
    op.create_table(
        "hour_memory",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("hour_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("non_competitive", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("mitigated", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("run_id"),
        schema="cct",
    )
