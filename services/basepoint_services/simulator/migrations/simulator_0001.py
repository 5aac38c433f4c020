"""The simulator's state."""

import sqlalchemy as sa
from alembic import op

revision = "simulator_0001"
down_revision = None
depends_on = "runtime_0001"


def upgrade() -> None:
    op.execute("CREATE SCHEMA simulator")
    op.create_table(
        "state",
        sa.Column("world_id", sa.Text(), nullable=False),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.Column("from_mw", sa.LargeBinary(), nullable=False),
        sa.Column("to_mw", sa.LargeBinary(), nullable=False),
        sa.Column("run_sequence", sa.BigInteger(), nullable=False),
        sa.Column("deployed_mw", sa.JSON(), nullable=False),
        sa.Column("scanned_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("tables_sent", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("metered_until", sa.DateTime(timezone=True), nullable=False),
        sa.Column("priced_through", sa.Date(), nullable=True),
        sa.Column("filed_through", sa.Date(), nullable=True),
        sa.Column("awaited_answer", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("world_id"),
        schema="simulator",
    )
